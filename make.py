"""Set up a private environment in .venv, then do one job in it. Needs only Python 3.11 to 3.14.

python make.py book [OPTIONS]   build the book; takes the options of fairstress build
python make.py serve [OPTIONS]  build it, and again at each edit; takes the options of fairstress serve
python make.py lab [OPTIONS]    open the chapters in JupyterLab; takes --real, and the options of jupyter lab
python make.py test [OPTIONS]   run the tests; takes the options of pytest, and --slow
python make.py lint             run ruff, mypy and import-linter
python make.py run COMMAND...   run any installed command, such as fairstress or jupyter-book

Each job installs what it needs, once, at the versions in requirements.txt.
"""

import hashlib
import os
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
SCRIPTS = VENV / ("Scripts" if os.name == "nt" else "bin")
OLDEST, NEWEST = (3, 11), (3, 14)
EXTRAS = {"lab", "lint", "live", "pdf", "test"}  # those of pyproject.toml that requirements.txt pins

# Annotations such as list[str] are quoted, so that an old Python gets as far as the message meant for it.


def call(command: "list[str]", folder: Path = ROOT, advice: str = "") -> None:
    """Run one of the environment's programs, and stop if it fails."""
    env = os.environ | {"PATH": f"{SCRIPTS}{os.pathsep}{os.environ.get('PATH', '')}"}
    try:
        process = subprocess.Popen([str(SCRIPTS / command[0]), *command[1:]], cwd=folder, env=env)
    except FileNotFoundError:
        sys.exit(f"{command[0]} is not installed in {VENV}. Check its name, or delete that folder and retry.")
    while True:
        try:
            status = process.wait()
            break
        except KeyboardInterrupt:  # the program got the signal too; let it tidy up
            continue
    if status:
        sys.exit(advice or status)


def set_up(extras: "set[str]") -> None:
    """Install this package with these extras, unless that was done already for the same pins and place."""
    pins = b"".join((ROOT / name).read_bytes() for name in ("requirements.txt", "pyproject.toml"))
    digest, stamp = hashlib.sha256(pins).hexdigest(), VENV / "fairstress-stamp"
    found = stamp.read_text(encoding="utf-8").splitlines() if stamp.exists() else []
    installed = set(found[0].split()) if found else set()  # the digest, and the extras
    moved = bool(found) and found[1:] != [str(ROOT)]  # its programs still name the old place's Python
    if installed >= {digest, *extras} and not moved:
        return
    names = sorted(extras | (installed & EXTRAS))  # new pins apply to all that is there
    print(f"Installing packages into {VENV}. This can take a few minutes, once.", flush=True)
    if moved or not found:
        venv.create(VENV, clear=moved, with_pip=True, symlinks=os.name != "nt")
    install = ["python", "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
    advice = (
        f"The packages could not be installed, for the reason above. Check the network, or delete {VENV} "
        "and retry. docs/limits.md lists the systems that have every package ready built."
    )
    package = f".[{','.join(names)}]" if names else "."
    call([*install, "--constraint", "requirements.txt", "--editable", package], advice=advice)
    stamp.write_text(f"{' '.join([digest, *names])}\n{ROOT}", encoding="utf-8")


def needs(command: "list[str]") -> "set[str]":
    """The extras that a command needs. One that we do not know may need any."""
    program, *words = command
    if program == "fairstress":
        return {name for name in ("pdf", "live") if f"--{name}" in words} | ({"lab"} & set(words[:1]))
    if program in ("jupyter-book", "jb", "jupytext", "papermill"):
        return {"pdf"} if any(word.endswith("pdfhtml") for word in words) else set()
    if program in ("ruff", "mypy", "lint-imports"):
        return {"lint", "pdf"}  # mypy checks our calls against Playwright's types
    if program == "pytest" or command[:3] == ["python", "-m", "pytest"]:
        return EXTRAS - {"lint"}
    return EXTRAS


def check_python() -> None:
    """Stop where pip would try to compile SciPy or PyArrow, and fail after many minutes."""
    if not OLDEST <= sys.version_info[:2] <= NEWEST:
        oldest, newest, this = (f"{each[0]}.{each[1]}" for each in (OLDEST, NEWEST, sys.version_info))
        program = f"py -{newest}" if os.name == "nt" else f"python{newest}"
        sys.exit(
            f"Fairstress needs Python {oldest} to {newest}, and this is {this}. "
            f"Install one of those, and run make.py with it, as in: {program} make.py book"
        )
    kind = {"win-arm64": "ARM", "win32": "32-bit"}.get(sysconfig.get_platform())
    if kind:
        sys.exit(
            f"Fairstress needs PyArrow, which is not built for {kind} Python on Windows. Install the 64-bit "
            "(x64) Python from python.org, which Windows 11 also runs on ARM, and run make.py with it."
        )


def main(arguments: "list[str]") -> None:
    check_python()
    job, rest = (arguments[0], arguments[1:]) if arguments else ("", [])
    jobs = {
        "book": [["fairstress", "build", *rest]],
        "serve": [["fairstress", "serve", *rest]],
        "lab": [["fairstress", "lab", "--", *rest]],
        "test": [["python", "-m", "pytest", "--numprocesses", "auto", "--maxprocesses", "4", *rest]],
        "lint": [["ruff", "check", "."], ["ruff", "format", "--check", "."], ["mypy"], ["lint-imports"]],
        "run": [rest] if rest else [],
    }
    if not jobs.get(job):
        sys.exit(__doc__)
    for command in jobs[job]:
        set_up(needs(command))
        call(command, ROOT if job in ("test", "lint") else Path.cwd())


if __name__ == "__main__":
    main(sys.argv[1:])

"""What make.py installs, and what it says on a Python for which the packages are not built."""

import hashlib
import re
import runpy
import shutil
import subprocess
import sys
import sysconfig
import tomllib
import venv
from types import SimpleNamespace

import pytest
import yaml
from packaging.requirements import Requirement
from packaging.specifiers import SpecifierSet


@pytest.fixture
def make(root, monkeypatch):
    monkeypatch.setattr(venv, "create", lambda *_, **__: pytest.fail("It began to install."))
    return runpy.run_path(str(root / "make.py"))


@pytest.mark.parametrize(
    ("version", "platform", "words"),
    [
        ((3, 9, 6), "macosx-14.0-arm64", r"needs Python 3\.11 to 3\.14, and this is 3\.9\. Install"),
        ((3, 15, 0), "linux-x86_64", r"needs Python 3\.11 to 3\.14, and this is 3\.15\. Install"),
        ((3, 13, 1), "win-arm64", r"ARM Python on Windows\. Install the 64-bit"),
        ((3, 13, 1), "win32", r"32-bit Python on Windows\. Install the 64-bit"),
    ],
)
def test_it_says_which_python_to_install(make, monkeypatch, version, platform, words):
    with pytest.raises(SystemExit, match=words), monkeypatch.context() as patch:
        patch.setattr(sys, "version_info", version)
        patch.setattr(sysconfig, "get_platform", lambda: platform)
        make["main"](["book"])


def test_the_range_is_the_same_everywhere(make, root):
    project = tomllib.loads((root / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    allowed = list(SpecifierSet(project["requires-python"]).filter(f"3.{n}" for n in range(30)))
    assert allowed == [f"3.{n}" for n in range(make["OLDEST"][1], make["NEWEST"][1] + 1)]
    for name in ("README.md", "make.py", "docs/limits.md"):
        stated = re.findall(r"Python (3\.\d+) to (3\.\d+)", (root / name).read_text(encoding="utf-8"))
        assert set(stated) == {(allowed[0], allowed[-1])}, name
    job = yaml.safe_load((root / ".github/workflows/test.yml").read_bytes())["jobs"]["test"]
    assert sorted({each["python"] for each in job["strategy"]["matrix"]["include"]}) == allowed


@pytest.fixture
def clone(root, tmp_path, monkeypatch):
    """Runs a copy of make.py that starts no program, and lists what it would have had pip install."""
    for name in ("make.py", "pyproject.toml", "requirements.txt"):
        shutil.copy(root / name, tmp_path)
    commands = []

    def start(command, **_):
        commands.append(command)
        return SimpleNamespace(wait=lambda: run.status)

    def create(folder, clear, **_):
        if clear:
            shutil.rmtree(folder)
        folder.mkdir(exist_ok=True)

    def run(words):
        commands.clear()
        runpy.run_path(str(tmp_path / "make.py"))["main"](words.split())
        installs = [" ".join(command) for command in commands if "install" in command]
        return [command.partition("--constraint requirements.txt --editable ")[2] for command in installs]

    run.status = 0
    monkeypatch.setattr(subprocess, "Popen", start)
    monkeypatch.setattr(venv, "create", create)
    return run


@pytest.mark.parametrize(
    ("words", "package"),
    [
        ("book --real --only lab", "."),
        ("serve", "."),
        ("run fairstress build", "."),
        ("run jupyter-book build .", "."),
        ("run jupyter-book build . --builder pdfhtml", ".[pdf]"),
        ("book --pdf", ".[pdf]"),
        ("serve --live", ".[live]"),
        ("run fairstress build --live --pdf", ".[live,pdf]"),
        ("lab", ".[lab]"),
        ("run fairstress lab", ".[lab]"),
        ("lint", ".[lint,pdf]"),
        ("test", ".[lab,live,pdf,test]"),
        ("run pytest", ".[lab,live,pdf,test]"),
        ("run jupyter lab", ".[lab,lint,live,pdf,test]"),
        ("run python script.py", ".[lab,lint,live,pdf,test]"),
    ],
)
def test_a_job_installs_what_it_needs_once(clone, words, package):
    assert clone(words) == [package]
    assert clone(words) == clone("book") == []


def test_new_pins_reach_all_that_was_installed(clone, tmp_path):
    clone("lab")
    assert clone("book --pdf") == [".[lab,pdf]"]
    (tmp_path / "requirements.txt").write_text("numpy==9", encoding="utf-8")
    assert clone("book") == [".[lab,pdf]"]


def test_an_install_that_failed_is_tried_again(clone):
    clone("book")
    clone.status = 1
    with pytest.raises(SystemExit, match="could not be installed"):
        clone("lab")
    clone.status = 0
    assert clone("lab") == [".[lab]"]


@pytest.mark.parametrize("moved", [False, True])
def test_the_releases_environment_is_kept_unless_it_was_moved(clone, tmp_path, moved):
    (theirs := tmp_path / ".venv" / "installed by hand").mkdir(parents=True)
    stamp = f"{hashlib.sha256(b'older pins').hexdigest()}\n{tmp_path.resolve()}{' before' * moved}"
    theirs.with_name("fairstress-stamp").write_text(stamp, encoding="utf-8")
    assert clone("book") == ["."]
    assert theirs.exists() != moved


def test_every_extra_that_it_installs_is_pinned(make, root):
    project = tomllib.loads((root / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    wanted = [each for name in make["EXTRAS"] for each in project["optional-dependencies"][name]]
    pins = dict(re.findall(r"^(\S+)==(\S+)", (root / "requirements.txt").read_text(encoding="utf-8"), re.M))
    for each in map(Requirement, wanted + project["dependencies"]):
        assert pins[each.name.lower()] in each.specifier

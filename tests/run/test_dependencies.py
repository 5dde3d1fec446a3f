"""The lower bounds work, and the pins can be installed elsewhere. These tests need a package index."""

import os
import shutil
import subprocess
import sys
from importlib.metadata import version

import pytest

pytestmark = [pytest.mark.book, pytest.mark.slow]

# The readers lean hardest on the packages' details. The rest bring in the estimators, SymPy and the plots.
TESTS = [
    "tests/tables",
    "tests/sources/filings/test_import.py",
    "tests/models/test_fit.py",
    "tests/inference/test_gap.py",
]
CHAPTERS = ["externalities", "data"]


def run(*command, **options):
    done = subprocess.run(
        [*map(str, command)], capture_output=True, encoding="utf-8", errors="replace", **options
    )
    assert done.returncode == 0, done.stdout[-5000:] + done.stderr[-5000:]
    return done


@pytest.fixture(scope="module")
def install(root, checkout_env, tmp_path_factory):
    """Installs wheels with uv, from whichever index this machine is set to use."""
    uv = shutil.which("uv", path=checkout_env["PATH"])
    if not uv:
        pytest.skip("uv is not installed")
    command = [uv, "pip", "install", "--quiet", "--only-binary", ":all:"]
    probe = ["--dry-run", "--no-cache", "--python", sys.executable, "--target", tmp_path_factory.mktemp("uv")]
    if subprocess.run([*command, *probe, "iniconfig"], capture_output=True).returncode:
        pytest.skip("no package index can be reached")
    return lambda *options, **env: run(*command, *options, cwd=root, env=os.environ | env)


@pytest.mark.parametrize("python", ["3.11", "3.14"])
@pytest.mark.parametrize(
    "platform",
    [
        "x86_64-manylinux_2_28",
        "aarch64-manylinux_2_28",
        "x86_64-apple-darwin",
        "aarch64-apple-darwin",
        "x86_64-pc-windows-msvc",
    ],
)
def test_every_pin_has_a_wheel(install, tmp_path, platform, python):
    target = ["--python-platform", platform, "--python-version", python, "--target", tmp_path]
    options = ["--dry-run", "--python", sys.executable, *target]
    install(*options, "-r", "requirements.txt", MACOSX_DEPLOYMENT_TARGET="13.0")


@pytest.mark.skipif(sys.version_info[:2] != (3, 11), reason="the oldest packages are built for Python 3.11")
def test_the_lower_bounds_work(install, root, checkout_env, tmp_path):
    run(sys.executable, "-m", "venv", "--without-pip", tmp_path / "oldest")
    python = tmp_path / "oldest" / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    tools = [f"{name}=={version(name)}" for name in ("pytest", "pytest-xdist", "hypothesis")]
    bounds = ["--resolution", "lowest-direct", "-r", "pyproject.toml", "--extra", "pdf"]
    install("--python", python, *bounds, *tools)
    env = {name: value for name, value in checkout_env.items() if name != "PYTHONDONTWRITEBYTECODE"}

    strict = ["-W", "error::FutureWarning", "-p", "no:cacheprovider", "--basetemp", tmp_path / "tests"]
    run(
        python,
        "-m",
        "pytest",
        "-q",
        "--disable-warnings",
        "-m",
        "not book",
        "--slow",
        *strict,
        *TESTS,
        cwd=root,
        env=env,
    )

    only = [word for name in CHAPTERS for word in ("--only", name)]
    out = tmp_path / "book"
    done = run(python, "-m", "fairstress_lib", "build", *only, "--out", out, cwd=root, env=env)
    assert not done.stderr
    for name in CHAPTERS:
        assert b'"name": "stderr"' not in (out / "notebooks" / f"{name}.ipynb").read_bytes(), name

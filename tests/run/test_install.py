"""Installed away from the checkout, the package builds the book in an empty folder and writes only there."""

import os
import shutil
import subprocess
import sys

import pytest

pytestmark = [pytest.mark.book, pytest.mark.slow]


def run(*command, cwd, env=None):
    done = subprocess.run(
        [*map(str, command)], cwd=cwd, env=env, capture_output=True, text=True, errors="replace"
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def repository(tmp_path_factory, root):
    """A copy of the working tree, so that changes not yet committed are tested too."""
    copy = tmp_path_factory.mktemp("source") / "fairstress"
    shutil.copytree(root, copy, ignore=shutil.ignore_patterns(".*", "_build", "__pycache__", "tests"))
    return copy


def wheel(repository, folder):
    run(
        sys.executable, "-m", "build", "--no-isolation", "--outdir", folder, cwd=repository
    )  # by way of the sdist
    return next(folder.glob("*.whl"))


def git_url(repository, folder):
    if not shutil.which("git"):
        pytest.skip("git is not installed")
    identity = ["-c", "user.name=test", "-c", "user.email=test@example.invalid", "-c", "commit.gpgsign=false"]
    for command in (["init", "-q"], ["add", "."], [*identity, "commit", "-qm", "Test"]):
        run("git", *command, cwd=repository)
    return f"git+{repository.as_uri()}"


@pytest.mark.parametrize("source", [wheel, git_url])
def test_build_in_an_empty_folder(source, repository, tmp_path):
    site, home, work = (tmp_path / name for name in ("site", "home", "work"))
    install = [sys.executable, "-m", "pip", "install", "--no-deps", "--no-index", "--no-build-isolation"]
    run(*install, "--target", site, source(repository, tmp_path / "dist"), cwd=tmp_path)
    home.mkdir()
    work.mkdir()
    env = {name: value for name, value in os.environ.items() if not name.startswith("XDG_")}
    env |= {"PYTHONPATH": str(site), "HOME": str(home), "USERPROFILE": str(home)}
    installed = sorted(site.rglob("*"))
    where = run(
        sys.executable, "-c", "from fairstress_lib.locations import BOOK; print(BOOK)", cwd=work, env=env
    )
    assert where.startswith(str(site))

    run(shutil.which("fairstress", path=site / "bin"), "build", "--only", "pooled_vs_feo", cwd=work, env=env)
    assert (work / "_build" / "html" / "index.html").exists()
    assert (work / "_build" / "results" / "coefficients.csv").exists()
    assert [path.name for path in work.iterdir()] == ["_build"]
    assert not list(home.rglob("*"))
    assert sorted(site.rglob("*")) == installed

"""Which tests a command line chooses."""

import re
import shutil
import subprocess
import sys

import pytest

MIXED = """
from pytest import mark
def test_quick(): ...
@mark.book
def test_book(): ...
@mark.book
@mark.slow
def test_long(): ...
"""


@pytest.mark.slow
@pytest.mark.parametrize(
    ("words", "chosen"),
    [
        ([], "quick book"),
        (["-m", "book"], "book"),
        (["-m", "slow"], "long alone"),
        (["--slow"], "quick book long alone"),
        (["tests/test_mixed.py"], "quick book long"),
        (["tests/test_mixed.py::test_long", "tests/test_mixed.py::test_quick"], "long quick"),
        (["tests/live"], "alone"),
    ],
)
def test_slow_tests_run_when_they_are_asked_for(root, checkout_env, tmp_path, words, chosen):
    (tmp_path / "tests" / "live").mkdir(parents=True)
    for name in ("pyproject.toml", "tests/conftest.py"):
        shutil.copy(root / name, tmp_path / name)
    (tmp_path / "tests/test_mixed.py").write_text(MIXED, encoding="utf-8")
    alone = "import pytest\npytestmark = pytest.mark.slow\ndef test_alone(): ..."
    (tmp_path / "tests/live/test_live.py").write_text(alone, encoding="utf-8")
    command = [sys.executable, "-m", "pytest", "--collect-only", "-q", *words]
    done = subprocess.run(command, cwd=tmp_path, env=checkout_env, capture_output=True, text=True, check=True)
    assert set(re.findall(r"::test_(\w+)", done.stdout)) == set(chosen.split())

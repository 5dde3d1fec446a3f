"""The release's calls, flags and parameters give what they gave, and the files that it wrote open whole."""

import json
import runpy
import shutil
from pathlib import Path

import pytest

from fairstress_lib.run.cli import main

STORED = Path(__file__).with_name("stored")
THEN = json.loads((STORED / "program.json").read_bytes())


@pytest.fixture(scope="module")
def now():
    return runpy.run_path(str(STORED.with_name("program.py")))["findings"]()


@pytest.mark.parametrize("name", THEN["results"])
def test_a_call_gives_the_released_numbers(now, name):
    for column, values in THEN["results"][name].items():
        # The audit's gaps are square roots, so rounding leaves up to 1e-7 where they are zero.
        slack = 1e-5 if name.startswith("audit") else 1e-9
        expected = values if isinstance(values[0], str) else pytest.approx(values, 1e-7, slack, nan_ok=True)
        assert now["results"][name][column] == expected, column


@pytest.mark.parametrize("name", THEN["signatures"])
def test_arguments_keep_their_order_and_defaults_and_new_ones_are_optional(now, name):
    old, new = THEN["signatures"][name], now["signatures"][name]
    assert new[: len(old)] == old
    assert not any("_empty" in added for added in new[len(old) :])


@pytest.mark.parametrize("part", ["flags", "parameters", "parameter file"])
def test_options_keep_their_names_defaults_and_readings(now, part):
    assert {name: now[part].get(name, "gone") for name in THEN[part]} == THEN[part]


def test_no_new_flag_of_a_released_command_is_required(now):
    commands = {flag.split()[0] for flag in THEN["flags"]}
    required = {flag for flag, how in now["flags"].items() if how.split()[1] == "True"}
    assert {flag for flag in required if flag.split()[0] in commands} <= THEN["flags"].keys()


def test_a_released_assignment_folder_takes_a_newcomer_and_changes_nobody(tmp_path, capsys):
    folder, roster = shutil.copytree(STORED / "class", tmp_path / "class"), tmp_path / "roster.csv"
    roster.write_bytes((STORED / "roster.csv").read_bytes() + b"Student Three,9\n")
    assert main(["assign", str(roster), "--out", str(folder)]) == 2
    assert "--seed 5" in capsys.readouterr().err
    assert main(["assign", str(roster), "--out", str(folder), "--seed", "5"]) == 0
    notebooks = list(STORED.glob("class/students/*.ipynb"))
    assert len(list(folder.glob("students/*.ipynb"))) == len(notebooks) + 1 == 3
    for old in notebooks:
        assert (folder / "students" / old.name).read_bytes() == old.read_bytes()
    assert (folder / "key/key.csv").read_bytes().startswith((STORED / "class/key/key.csv").read_bytes())

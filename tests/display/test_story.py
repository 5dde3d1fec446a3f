"""A story is set apart from a rerun, and a section that cannot be computed says so once."""

import pandas as pd
import pytest
from IPython.core.interactiveshell import InteractiveShell

from fairstress_lib.display import check_story, needed, output, table, tell
from fairstress_lib.display.checks import CheckFailed
from fairstress_lib.errors import InputError
from fairstress_lib.locations import DATA
from fairstress_lib.study.recorded import bank_names
from fairstress_lib.study.study import Study

SETUP = """
from fairstress_lib.display import needed
from fairstress_lib.errors import InputError

def rows(possible):
    if not possible:
        raise InputError("Too few rows.")
    return [1, 2, 3]
"""
CELLS = [
    "import math\ntotal = sum(found)",
    "def scaled(k):\n    return k * total",
    "doubled = [scaled(k) for k in (2,)]",
    "doubled = doubled + [0]",
    "apart = math.sqrt(4)",
]


@pytest.fixture
def shown(monkeypatch):
    texts = []
    monkeypatch.setattr(output, "display", lambda bundle, **_: texts.append(bundle["text/plain"]))
    return texts


@pytest.fixture
def run():
    shell = InteractiveShell.instance()

    def run(*cells):
        for cell in cells:
            shell.run_cell(cell).raise_error()
        return shell.user_ns

    yield run
    InteractiveShell.clear_instance()


def test_only_the_cells_that_need_a_missing_result_are_skipped_until_it_is_there(run, shown):
    names = run(SETUP, "found = needed(rows, False)", *CELLS)
    assert shown == ["Too few rows. The steps that need this are skipped."]
    assert (repr(names["doubled"]), names["apart"]) == ("<not computed>", 2)
    assert run("found = needed(rows, True)", *CELLS)["doubled"] == [12, 0]


def test_outside_a_notebook_the_error_is_raised():
    with pytest.raises(InputError, match="No bank has"):
        needed(Study.with_defaults(min_quarters=500).sample, "CC")


def test_the_story_is_labelled_unless_the_page_is_the_record(shown):
    for values in ({"panel": "real"}, {"panel": "real", "lag": 2}, {}):
        tell(Study.with_defaults(**values), "It is one bank.")
    assert shown[0] == "It is one bank."
    assert all("from our record" in text and "It is one bank." in text for text in shown[1:])


def test_a_story_that_has_become_false_stops_the_build():
    assert len(check_story({"One": [True], "Two": pd.Series([True, True])}).findings) == 2
    with pytest.raises(CheckFailed, match="Two"):
        check_story({"One": [True], "Two": [True, False]})


def test_a_table_names_our_categories_and_leaves_a_users_alone():
    made = table(pd.Series({"CC": 1, "auto": 2}).rename_axis("Category"), "")
    assert (list(made.cells.index), list(made.data.index)) == (["Credit cards", "auto"], ["CC", "auto"])


def test_each_of_the_papers_banks_has_a_name():
    assert set(bank_names()) == set(pd.read_csv(DATA / "banks.csv")["bank"])

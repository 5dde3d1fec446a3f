"""How benchmarks/run.py keeps docs/benchmarks.csv, and the table on its page."""

import shutil
from importlib import import_module

import pytest


@pytest.fixture
def run(root, tmp_path, monkeypatch):
    """The script, working on copies of its two files."""
    monkeypatch.syspath_prepend(root / "benchmarks")
    script = import_module("benchmarks.run")
    for name in ("DOC", "FIGURES"):
        path = getattr(script, name)
        monkeypatch.setattr(script, name, shutil.copy(path, tmp_path / path.name))
    return script


def test_the_page_shows_every_headline_as_it_was_measured(run):
    rows = run.read_rows()
    assert {row[1] for row in rows} >= run.HEADLINES
    assert f"{run.HEADER}{run.headlines(rows)}\n\n" in run.DOC.read_text(encoding="utf-8")


def test_a_group_replaces_its_own_rows_and_a_miss_reaches_the_page(run):
    others, page = [row for row in run.read_rows() if row[0] != "additive"], run.DOC.read_text("utf-8")
    ratios = [run.Ratio("Slow, at α", 3, at_most=2, detail="3 s"), run.Ratio("Quick", 1, at_most=2)]
    rows, met = run.report("additive", ratios)
    run.write_rows("additive", rows)
    assert not met and sorted(run.read_rows()) == sorted(others + rows)
    miss, written = "| Slow, at α | 3 | ≤ 2, **missed** | 3 s |\n", run.DOC.read_text("utf-8")
    assert miss in written and written.replace(miss, "") == page


def test_part_of_a_group_leaves_the_rest_of_it(run):
    *others, last = run.read_rows()
    changed = [*last[:2], "7", *last[3:]]
    run.write_rows(last[0], [changed], whole=False)
    assert run.read_rows() == [*others, changed]

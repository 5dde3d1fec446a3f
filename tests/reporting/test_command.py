"""fairstress report, on files as people save them, and on paper."""

import re
import shlex
from pathlib import Path

import numpy as np
import pytest
from bs4 import BeautifulSoup

from fairstress_lib.run.cli import main
from fairstress_lib.run.live import site, wheels

FLAGS = ["--group", "g", "--outcome", "y", "--features", "x"]


@pytest.fixture
def report(tmp_path, monkeypatch, capsys):
    """Saves any rows and runs the command. It returns what was printed."""
    monkeypatch.chdir(tmp_path)

    def run(rows, *flags, table="t.csv", status=0, base=FLAGS):
        if rows is not None:
            rows.to_csv(table, index=False)
        assert main(["report", table, *base, *flags]) == status
        return " ".join(" ".join(capsys.readouterr()).split())

    return run


def written():
    return Path("report.html").read_text(encoding="utf-8")


def test_every_way_of_saving_gives_the_same_answer(report, planted):
    rows = planted(gamma=1).assign(y=lambda rows: (rows.y + 3 * np.sin(rows.index) > 10).astype(int)).round(5)
    expected = report(rows)
    assert "logits" in expected
    rows.assign(y=rows.y == 1).to_excel("t.xlsx", index=False, startrow=2)
    rows.assign(y=rows.y == 1).to_parquet("t.parquet")
    rows.to_stata("t.dta", value_labels={"y": {0: "paid", 1: "late"}})
    rows.assign(y=rows.y.map({0: "No", 1: "YES"})).to_csv("t.txt", sep=";", decimal=",", encoding="utf-16")
    for name in "t.xlsx", "t.parquet", "t.dta", "t.txt":
        assert report(None, table=name).replace(name, "t.csv") == expected


def test_rows_left_out_are_counted(report, planted):
    rows = planted().assign(w=1)
    rows.loc[:23, "x"], rows.loc[30, "w"] = np.nan, 0
    printed = report(rows, "--weights", "w")
    for text in printed, " ".join(BeautifulSoup(written(), "html.parser").text.split()):
        assert (
            "left out 25 more rows with no value for x, or a weight of zero, and so lost 1 whole group."
            in text
        )
    assert "line 2, 3" in printed


@pytest.mark.parametrize(
    ("change", "flags", "message"),
    [
        ({}, ["--time", "g"], "given two parts. Name different columns in --group"),
        ({}, ["--features", "levle"], "no column levle. Did you mean level?"),
        ({}, ["--features", "level"], "no variation within groups.*Drop it from --features"),
        ({}, ["--features", "[a"], "not a list of columns"),
        ({}, ["--group", " "], "--group is empty"),
        (dict(g="all"), [], r"Check that --group \(g\)"),
        (dict(y=3), [], "never varies. Name another column in --outcome"),
        (dict(y=lambda rows: np.where(rows.x > 0, "good", "bad")), [], "'bad' or 'good'.*Write 1 or yes"),
        (dict(y=lambda rows: rows.x > 0), [], "'x' separates the outcomes.*Drop it from --features"),
        ({}, ["--out", "t.csv"], "the table itself"),
        ({}, ["--out", "."], "a folder"),
        ({}, ["--out", "report.pdf"], "print it from a browser"),
    ],
)
def test_a_mistake_gets_its_cause_and_cure_and_writes_nothing(report, planted, change, flags, message):
    printed = report(planted().assign(**change), *flags, status=2)
    assert re.search(message, printed) and not re.search("bank|own_|link=", printed)
    assert [path.name for path in Path().iterdir()] == ["t.csv"]


def test_only_its_own_report_is_replaced_and_only_by_a_whole_one(report, planted):
    Path("report.html").write_text("<!DOCTYPE html>mine", encoding="utf-8")
    assert "not a report that this command wrote" in report(planted(), status=2) and written().endswith(
        "mine"
    )
    Path("report.html").unlink()
    report(planted())
    first = written()
    report(planted().assign(y=0), status=2)
    assert written() == first
    report(planted(gamma=1))
    assert written() != first


def test_the_command_that_it_quotes_makes_it_again(report, planted):
    rows = planted(gamma=1).rename(columns={"x": "x, net"})
    report(
        rows, "--features", '["x, net"]', "--time", "t", base=FLAGS[:4], table=str(Path("t.csv").absolute())
    )
    first = written()
    report(None, base=shlex.split(BeautifulSoup(first, "html.parser").code.text)[3:])
    assert written() == first and Path.cwd().name not in first


def test_it_loads_nothing_of_the_book(fairstress, planted, tmp_path):
    planted().to_csv(tmp_path / "t.csv")
    done = fairstress("report", "t.csv", *FLAGS, cwd=tmp_path, env={"PYTHONPROFILEIMPORTTIME": "1"})
    loaded = set(re.findall(r"\| +(\w+)", done.stderr))
    assert "jinja2" in loaded
    assert not [name for name in loaded if re.match("sphinx|jupy|IPython|nbformat|papermill|sklearn", name)]


def test_a_rerun_in_the_browser_has_the_templates():
    assert "fairstress_lib/reporting/report.html.jinja" in wheels.library({}, {}, [], student=True).files
    assert {"jinja2", "markupsafe"} <= {wheel.name for wheel in wheels.installed(site._PURE, site._BUILT)}


@pytest.mark.book
@pytest.mark.parametrize(("groups", "periods", "terms"), [(5000, 3, 1), (15, 9, 30)])
def test_it_prints_on_two_pages_and_fits_a_phone(report, planted, browser, groups, periods, terms):
    rows, names = (
        planted(1, groups, periods),
        [f"a_long_name_for_the_feature_numbered_{n}" for n in range(terms)],
    )
    rows[names] = np.random.default_rng(1).normal(size=(len(rows), terms))
    rows.loc[0, "x"] = np.nan
    rows = rows.assign(g="The Northern and Western Regional Hospital Trust " + rows.g)
    report(rows, "--features", ",".join(names), "--time", "t")
    page, requests = browser.new_page(viewport={"width": 360, "height": 700}), []
    page.on("request", lambda request: requests.append(request.url))
    page.goto(address := Path("report.html").absolute().as_uri())
    assert requests == [address] and page.evaluate("document.documentElement.scrollWidth") == 360
    assert page.locator("svg").is_visible()
    for paper in "A4", "Letter":
        assert len(re.findall(rb"/Type /Page\b", page.pdf(format=paper))) == 2

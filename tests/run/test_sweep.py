"""fairstress sweep, on the real book's chapters and on a small one."""

import json

import pandas as pd
import pytest

import fairstress_lib as fs
from fairstress_lib.errors import InputError
from fairstress_lib.run.source import Book
from fairstress_lib.run.sweep.abridge import abridged
from fairstress_lib.run.sweep.grid import read_grid
from fairstress_lib.study.study import SPEC, Study


def test_a_grid_takes_the_declared_types():
    grid = read_grid([("lag", "1, 2,2"), ("categories", "[[CC, FL], CI]"), ("min_quarters", "None,8")])
    assert grid == {"lag": [1, 2], "categories": [["CC", "FL"], ["CI"]], "min_quarters": [None, 8]}


@pytest.mark.parametrize(
    ("pairs", "message"),
    [
        ([("lag", "1,x")], "whole number"),
        ([("lags", "1")], "Did you mean lag"),
        ([("lag", "1"), ("lag", "2")], "twice"),
        ([("lag", "[]")], "0 combinations"),
        ([("lag", "[1,")], "cannot be read"),
    ],
)
def test_a_bad_grid_is_explained(pairs, message):
    with pytest.raises(InputError, match=message):
        read_grid(pairs)


def test_abridging_keeps_every_table_and_drops_figures(root):
    chapters = {chapter.name: chapter for chapter in Book(root).chapters}
    assert abridged(chapters["introduction"]) is None
    whole, short = (
        "\n".join(cell.source for cell in chapter.notebook.cells)
        for chapter in (chapters["pooled_vs_feo"], abridged(chapters["pooled_vs_feo"]))
    )
    assert short.count("record(") == whole.count("record(") > 0
    assert "show.bank_lines(study)" in whole
    assert "show.bank_lines(study)" not in short


@pytest.mark.book
def test_a_sweep_reports_a_failure_finishes_the_rest_and_resumes(fairstress, tmp_path):
    def sweep(lags, status):
        fixed = ["-p", "categories", "CC", "-p", "start", "2012Q1", "-p", "draws", "19"]
        done = fairstress("sweep", "-g", "lag", lags, *fixed, "--out", "out", cwd=tmp_path, status=status)
        return done, json.loads((tmp_path / "out" / "run.json").read_bytes())

    done, record = sweep("1,40,2", status=1)
    assert "lag=40 failed" in done.stderr
    assert "Lower lag" in record["failed"][0]["error"]
    assert {"pooled_vs_feo", "testing"} <= set(record["chapters"])
    assert "pooling" not in record["chapters"]

    table = pd.read_csv(tmp_path / "out" / "results" / "sweep.csv")
    assert list(table.loc[table["error"].notna(), "lag"]) == [40]
    for lag in (1, 2):
        rows = Study.with_defaults(lag=lag, start="2012Q1").sample("CC")
        expected = fs.gap_test(rows, x=["past_due"], time="quarter", **SPEC)
        found = table[(table["lag"] == lag) & (table["model"] == "past_due")]
        assert found[expected.columns].to_numpy() == pytest.approx(expected.to_numpy())
    assert set(pd.read_csv(tmp_path / "out" / "results" / "coefficients.csv")["lag"]) == {1, 2}
    page = (tmp_path / "out" / "html" / "index.html").read_text(encoding="utf-8")
    assert all(
        words in page for words in ("Specification curve of the gap in CC", "Simulated data", "Lower lag")
    )

    done, record = sweep("1,2", status=0)
    assert (record["executed"], record["failed"]) == (0, [])
    assert "choose another --out" in fairstress("build", "--out", "out", cwd=tmp_path, status=2).stderr


@pytest.mark.book
def test_a_reused_kernel_forgets_and_survives_a_crash(small, fairstress):
    code = (
        "import os\nimport pandas as pd\nfrom fairstress_lib.display import record\n"
        "assert 'seen' not in globals()\nseen = True\n"
        "if lag == 2:\n    os._exit(1)\n"
        "record('t', pd.DataFrame({'lag': [10 * lag], 'bank': ['NA'], 'name': ['=1+1']}))"
    )
    small.chapter("a", "lag = 4", code)
    fairstress("sweep", "-g", "lag", "1,2,3,4,5", "--out", "out", cwd=small.folder, status=1)
    lines = ["lag,table_lag,bank,name", *(f"{lag},{lag}0,NA,'=1+1" for lag in (1, 3, 4, 5))]
    assert small.read("out/results/t.csv").splitlines() == lines
    refused = fairstress("sweep", "-g", "winsor", "0,0.1", "--out", "out", cwd=small.folder, status=2)
    assert "No recorded table depends on winsor" in refused.stderr

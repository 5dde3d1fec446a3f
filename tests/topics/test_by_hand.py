"""The empirical chapters' steps by hand agree with the library, and their checks notice when they do not."""

import numpy as np
import pytest

import fairstress_lib as fs
from fairstress_lib.display.checks import CheckFailed
from fairstress_lib.inference import gap, stabilize
from fairstress_lib.locations import BOOK
from fairstress_lib.run.read.source import Book
from fairstress_lib.study import sample
from fairstress_lib.topics.size_and_power import rates

CHAPTERS = {chapter.name: chapter for chapter in Book(BOOK).chapters}
SMALL = {"categories": "CC", "banks": [f"SIM{n:02}" for n in range(1, 7)], "draws": 19}


def run(name, through, **values):
    """A chapter's names once its code has run as far as the cell with this text, less the figures."""
    chapter = CHAPTERS[name]
    names = chapter.parameters | {key: SMALL[key] for key in SMALL.keys() & chapter.parameters} | values
    for cell in chapter.notebook.cells:
        tags = set(cell.metadata.get("tags", []))
        if cell.cell_type == "code" and not tags & {"parameters", "remove-input"}:
            exec(cell.source.partition("fig, ax =")[0], names)
            if through in cell.source:
                return names
    raise AssertionError(f"{name} has no cell with {through!r}")


@pytest.fixture(scope="module")
def holed(study, tmp_path_factory):
    """A panel that starts in mid-year and lacks one filing in eleven."""
    rows = study.panel.query("category == 'CC'").iloc[:, :7]
    rows = rows[(rows["quarter"] >= "2003Q3") & (rows["quarter"].array.asi8 % 11 > 0)]
    files = {name: str(tmp_path_factory.mktemp(name) / "simulated.csv") for name in ("panel", "macro")}
    rows.to_csv(files["panel"], index=False)
    study.macro.to_csv(files["macro"])
    return files


@pytest.mark.parametrize("flows", ["annualized", "quarterly", "year_to_date"])
@pytest.mark.parametrize("lag", [0, 1, 7])
def test_the_rows_by_hand_are_the_samples_across_missing_filings(holed, flows, lag):
    values = {"flows": flows, "lag": lag, "stress_ratio": 5, "pca_end": "2012Q2", "min_quarters": 20}
    names = run("data", "rates, lags and weights", **holed, **values)
    theirs = names["theirs"]
    assert len(theirs) > 20
    assert names["paired"].loc[theirs.index].to_numpy() == pytest.approx(theirs.to_numpy())


def test_a_lag_by_rows_is_noticed(holed, monkeypatch):
    monkeypatch.setattr(sample, "earlier", lambda rows, values, n: values.groupby(rows["bank"]).shift(n))
    with pytest.raises(CheckFailed, match="rates, lags and weights"):
        run("data", "rates, lags and weights", **holed, min_quarters=20)


def test_a_factor_fitted_on_other_years_is_noticed(monkeypatch):
    right = fs.macro_factor
    monkeypatch.setattr(fs, "macro_factor", lambda macro, _: right(macro, "2019Q3"))
    with pytest.raises(CheckFailed, match="factor is ours"):
        run("data", "factor is ours")


def test_an_unweighted_fit_is_noticed(monkeypatch):
    right = fs.fit
    monkeypatch.setattr(fs, "fit", lambda rows, **spec: right(rows, **spec | {"weights": None}))
    with pytest.raises(CheckFailed, match="lines are the ones above"):
        run("pooled_vs_feo", "lines are the ones above")


def test_only_mundlaks_jackknife_sees_the_planted_gap():
    p = run("our_tests", "jackknives by hand")["by_hand"].loc["p"]
    assert p["mundlak"] < 0.05 < p["jackknife"]


def test_a_jackknife_that_lets_the_share_move_is_noticed(monkeypatch):
    monkeypatch.setattr(gap.Held, "replicate", lambda _, sums: ([s.difference for s in sums], np.ones(1)))
    with pytest.raises(CheckFailed, match="both tests are the ones above"):
        run("our_tests", "jackknives by hand")


def test_turbulence_over_another_window_is_noticed(monkeypatch):
    monkeypatch.setattr(stabilize, "WINDOW", 3)
    with pytest.raises(CheckFailed, match="with these weights"):
        run("our_tests", "with these weights")


def test_a_wrong_exact_size_is_noticed(monkeypatch):
    right = rates.wald_size
    monkeypatch.setattr(rates, "wald_size", lambda banks, quarters: right(banks, 2 * quarters))
    with pytest.raises(CheckFailed, match="The size is"):
        run("size_and_power", "The size is", simulations=10)

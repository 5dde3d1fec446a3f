"""The evidence explorer's grid, against studies formed one at a time."""

import numpy as np
import pandas as pd
import pytest

from fairstress_lib.study.study import Study
from fairstress_lib.study.verdicts import study_verdicts
from fairstress_lib.topics.explore_evidence import grid, show


@pytest.fixture(scope="module")
def study():
    return Study.with_defaults(
        categories="CC", lag=11, stress_ratio=3, winsor=0.1, leave_out="SIM01,CC:2010Q1,SIM02:2005Q1-2012Q4"
    )


@pytest.fixture(scope="module")
def results(study):
    return grid.grid(study, method="mundlak")


def test_rows_are_those_of_a_study_with_the_same_parameters(study, results):
    assert len(results) == 3 * 5 * 9
    results = results.rename(columns={"low": "lower", "high": "upper", "n_banks": "banks"})
    for (category, flows, start, end, lag), row in results.iloc[::7].iterrows():
        alone = study.replace(flows=flows, start=start, end=end, lag=lag)
        expected = study_verdicts(alone, {"past_due": ["past_due"]}).iloc[0]
        assert row.drop("n_obs").to_dict() == pytest.approx(expected[row.index.drop("n_obs")].to_dict())
        assert row["n_obs"] == len(alone.sample(category))


def test_the_intervals_agree_with_the_p_values(results):
    counts = grid.tally(results).loc["CC"]
    assert counts["below"] + counts["above"] == (results["p_value"] < 0.05).sum()
    assert counts["tested"] == len(results) == counts.drop(["tested", "negative"]).sum()


def test_the_picture_of_signs_has_each_share_in_its_place():
    columns = ["category", "start", "end", "tested", "negative", "below", "above"]
    rows = [["FL", "u", "v", 8, 2, 1, 2], ["FL", "s", "t", 0, 0, 0, 0]]
    rows += [["B", "u", "v", 4, 4, 0, 0], ["B", "s", "t", 5, 0, 0, 0]]
    counts = pd.DataFrame(rows, columns=columns).set_index(columns[:3])
    (axes,) = show.signs(counts, "", caption="", source="").figure.axes
    down, across = (
        [label.get_text() for label in axis.get_ticklabels()] for axis in (axes.yaxis, axes.xaxis)
    )
    shown = {
        (down[int(t.get_position()[1])], across[int(t.get_position()[0])][0]): t.get_text()
        for t in axes.texts
    }
    assert shown == {
        ("Mortgages", "u"): "25%\n3 found",
        ("Mortgages", "s"): "No test",
        ("B", "u"): "100%",
        ("B", "s"): "0%",
    }


def test_windows_are_distinct_and_halve_the_data_that_there_are(study):
    assert grid.windows(study) == {
        ("2001Q1", "2021Q4"): "The book's",
        ("2001Q1", "2019Q4"): "Before 2020",
        ("2001Q1", "2011Q2"): "First half",
        ("2011Q3", "2021Q4"): "Second half",
        ("2000Q2", "2025Q4"): "All data",
    }
    late = grid.windows(study.replace(start="2022Q1", end="2040Q4"))
    assert list(late)[1:3] == [("2022Q1", "2023Q4"), ("2024Q1", "2025Q4")]
    assert "Before 2020" not in late.values()


def test_a_row_lacks_its_slopes_exactly_when_the_study_does(study):
    short = study.replace(start="2008Q1", end="2011Q4", lag=2, leave_out=None)
    rows = grid.grid(short, method="mundlak").sort_index().xs(("CC", "annualized", "2008Q1", "2009Q4"))
    for lag in range(1, 9):
        refused = short.variant(end="2009Q4", lag=lag) is None
        assert np.isnan(rows.loc[lag, "feo"]) == refused
    assert rows["feo"].isna().any()
    assert ((rows["note"] != "") == rows["p_value"].isna()).all()

"""The evidence explorer's grid, against studies formed one at a time."""

import re

import numpy as np
import pytest
from scipy import stats

import fairstress_lib as fs
from fairstress_lib.study.study import SPEC, Study
from fairstress_lib.topics.explore_evidence import grid


@pytest.fixture(scope="module")
def study():
    return Study.with_defaults(categories="CC", lag=11, stress_ratio=3, winsor=0.1)


@pytest.fixture(scope="module")
def results(study):
    return grid.grid(study)


def test_rows_are_those_of_a_study_with_the_same_parameters(study, results):
    assert len(results) == 3 * 5 * 9
    for (category, flows, start, end, lag), row in results.iloc[::7].iterrows():
        sample = study.replace(flows=flows, start=start, end=end, lag=lag).sample(category)
        test = fs.gap_test(sample, x="past_due", time="quarter", **SPEC)
        np.testing.assert_allclose(row[test.columns].astype(float), test.iloc[0], rtol=1e-9)
        assert (row["n_banks"], row["n_obs"]) == (sample["bank"].nunique(), len(sample))
        freedom = float(re.match(r"t\(([\d.]+)\)", test.attrs["distribution"])[1])  # three digits
        interval = stats.t.interval(0.95, freedom, scale=row["std_error"])
        np.testing.assert_allclose(
            row[["low", "high"]].astype(float) - row["difference"], interval, rtol=1e-3
        )


def test_the_intervals_agree_with_the_p_values(results):
    counts = grid.tally(results).loc["CC"]
    assert counts["below"] + counts["above"] == (results["p_value"] < 0.05).sum()
    assert counts["tested"] == len(results)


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
    short = study.replace(start="2008Q1", end="2011Q4", lag=2)
    rows = grid.grid(short).sort_index().xs(("CC", "annualized", "2008Q1", "2009Q4"))
    for lag in range(1, 9):
        refused = short.variant(end="2009Q4", lag=lag) is None
        assert np.isnan(rows.loc[lag, "feo"]) == refused
    assert rows["feo"].isna().any()
    assert ((rows["note"] != "") == rows["p_value"].isna()).all()

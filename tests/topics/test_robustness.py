import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf

import fairstress_lib as fs
from fairstress_lib.study.published import published
from fairstress_lib.study.study import SPEC, Study
from fairstress_lib.topics.robustness.variants import (
    SPECIFICATIONS,
    Robustness,
    beside_published,
    industry,
    slope_parts,
)


@pytest.fixture(scope="module")
def study():
    return Study.with_defaults(categories=["CC", "FL"], draws=19)


def with_panel(study, change):
    other = study.replace()
    other.whole_panel = change(study.whole_panel)
    return other


def test_every_specification_matches_statsmodels_on_the_short_window(study):
    check = Robustness(study)
    rows = study.replace(end="2019Q4").sample("FL")
    assert check.shortened
    assert str(check.samples["FL"].quarter.max()) == "2019Q4"
    for model, x in SPECIFICATIONS.items():
        ours = check.gaps.xs((model, "FL"), level=["model", "category"])
        for method, effects in {"pooled": "", "feo": " + C(bank)"}.items():
            theirs = smf.wls(f"loss_rate ~ {' + '.join(x)}{effects}", rows, weights=rows.weight).fit()
            assert ours[method].to_numpy() == pytest.approx(theirs.params[x])
    assert len(check.heterogeneity) == 2 * 12
    assert check.heterogeneity[["paper_p", "p_value"]].notna().all(axis=None)


def test_verdicts_use_the_books_test_the_gaps_published_for_2019_and_leave_out(study):
    check = Robustness(study.replace(leave_out="SIM01:CC,2010Q1")).with_methods()
    rows = study.replace(end="2019Q4").sample("CC")
    rows = rows[(rows.bank != "SIM01") & (rows.quarter != "2010Q1")]
    test = fs.gap_test(rows, x=["past_due", "allowance"], time="quarter", method="mundlak", **SPEC)
    ours = check.verdicts.xs(("past_due+allowance", "CC"), level=["model", "category"])
    assert ours[test.columns].to_numpy() == pytest.approx(test.to_numpy())
    assert ours["published"].tolist() == pytest.approx([-0.058 * 4 / 2.5, 0.003 * 4 / 2.5])


def test_the_allowance_rate_is_lagged_and_over_the_previous_total_loans(study):
    row = Robustness(study).with_allowance["CC"].iloc[20]
    bank = study.panel[study.panel.bank == row.bank].groupby("quarter").first()
    assert row.allowance == pytest.approx(
        100 * bank.allowance[row.quarter - 4] / bank.total_loans[row.quarter - 5]
    )


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"start": "2020Q1", "end": "2024Q4"}, "no quarters before the pandemic"),
        ({"start": "2019Q2", "end": "2024Q4"}, "cannot be fitted alone"),
        ({"min_quarters": 80}, "Lower min_quarters"),
    ],
)
def test_a_window_that_cannot_be_cut_is_used_whole_and_says_so(study, changes, words):
    check = Robustness(study.replace(**changes))
    assert not check.shortened
    assert words in check.notes[0]
    assert check.gaps.feo.notna().all()


def test_a_window_that_ends_early_is_not_extended(study):
    check = Robustness(study.replace(end="2015Q4"))
    assert (str(check.study.settings.end), check.notes) == ("2015Q4", [])


@pytest.mark.parametrize(
    "change", [lambda p: p.drop(columns="total_loans"), lambda p: p.assign(allowance=np.nan)]
)
def test_without_an_allowance_the_other_models_remain(study, change):
    check = Robustness(with_panel(study, change))
    assert "allowance and total_loans" in check.notes[0]
    assert list(check.gaps.index.unique("model")) == ["past_due", "past_due+macro"]


def test_rows_without_an_allowance_are_counted_and_kept_in_the_other_models(study):
    check = Robustness(with_panel(study, lambda p: p.assign(allowance=p.allowance.where(p.bank != "SIM01"))))
    rows = check.samples["CC"]
    assert f"{(rows.bank == 'SIM01').sum()} of {len(rows):,} CC rows" in check.notes[0]
    pd.testing.assert_frame_equal(check.gaps.loc["past_due"], Robustness(study).gaps.loc["past_due"])


@pytest.mark.parametrize("end", ["2015Q4", "2020Q1", "2021Q4"])
def test_the_parts_of_a_slope_add_up(study, end):
    rows = study.replace(end=end).sample("CC")
    parts = slope_parts(industry(study.replace(end=end), "CC"))
    slope = smf.wls("loss_rate ~ macro", rows, weights=rows.weight).fit().params["macro"]
    assert (parts.share.sum(), (parts.share * parts.slope).sum()) == pytest.approx((1, slope))


def test_the_published_table_is_consistent_with_itself():
    table = published("pre_covid_coefficients")
    assert len(table) == 32
    assert (table.pooled - table.feo - table.difference).abs().max() < 0.0011


def test_the_published_slopes_stand_beside_ours_on_year_to_date_flows(study):
    row = beside_published(study).loc["past_due+allowance", "allowance", "FL"]
    rows = study.replace(end="2019Q4", flows="year_to_date").sample("FL")
    fit = smf.wls("loss_rate ~ past_due + allowance + C(bank)", rows, weights=rows.weight).fit()
    assert (row.feo, row.published_feo) == pytest.approx((fit.params["allowance"], 0.307))


def test_real_gaps_have_the_published_signs(real_files):
    gaps = beside_published(Study.with_defaults(**real_files)).query("published_difference != 0")
    assert len(gaps) == 30
    assert (gaps.difference * gaps.published_difference > 0).all()

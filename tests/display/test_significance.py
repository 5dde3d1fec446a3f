import numpy as np
import pandas as pd

from fairstress_lib.display import significance
from fairstress_lib.display.gap_intervals import gap_intervals
from fairstress_lib.inference.designs import Design
from fairstress_lib.study.recorded import recorded
from fairstress_lib.study.significance import heterogeneity_table
from fairstress_lib.study.study import Study
from fairstress_lib.topics.additive import show
from fairstress_lib.topics.additive.fits import AdditiveStudy
from fairstress_lib.topics.revenue import show as revenue
from fairstress_lib.topics.revenue.fits import RevenueStudy
from fairstress_lib.topics.testing.show import p_values_table


def results(paper, ours):
    index = pd.MultiIndex.from_product(
        [["past_due"], ["past_due", "intercept"], ["ppnr", "A"]], names=["model", "term", "category"]
    )
    return pd.DataFrame({"paper_p": paper, "p_value": ours}, index)


def test_each_p_value_lands_under_its_own_category_and_test():
    cells = significance.side_by_side(results([0.1, 0.2, 0.3, 0.4], [0.5, 0.6, 0.7, np.nan]), "", "").cells
    assert list(cells.columns.unique(0)) == ["ppnr", "A"]
    assert cells.loc["Past due alone", "Past due"].tolist() == ["0.100", "0.500", "0.200", "0.600"]
    assert cells.loc["Past due alone", "Intercept"].tolist() == ["0.300", "0.700", "0.400", "–"]


def test_the_tally_counts_only_tests_that_ran():
    sentence = significance.tally(results([0.01, 0.05, 0.3, np.nan], np.nan), "equal slopes")
    assert sentence.endswith("rejects equal slopes in 2 of 3, and ours cannot be run.")
    assert significance.tally(results(np.nan, np.nan), "equal slopes").startswith("Neither")


def test_the_interval_drawn_for_a_gap_excludes_zero_just_when_its_test_rejects():
    gaps = recorded("robustness_gaps", ["model", "term", "category"]).xs("past_due", level="term")
    ours, paper = gap_intervals(gaps, "", "", "").figure.axes[0].collections
    rows = gaps.xs("CC", level="category")
    for bars, p in [(ours, rows.p_value), (paper, rows.paper_p)]:
        assert [ends[0, 0] * ends[1, 0] > 0 for ends in bars.get_segments()] == list(p < 0.05)


def test_each_published_p_value_stands_beside_its_own_case():
    gaps = recorded("gap_tests", ["model", "term", "category"])[::-1]
    row = p_values_table(gaps, "", "").data.loc["With factor", "Factor", "FL"]
    assert row.tolist() == [0.176, *gaps.loc[("past_due+macro", "macro", "FL"), ["paper_p", "p_value"]]]


def test_many_untestable_banks_get_one_short_note(monkeypatch):
    samples = {}
    for name, banks in ("CC", 60), ("FL", 70):
        rows = Design(banks=banks, quarters=20).panel(np.random.default_rng(0))
        samples[name] = rows.assign(y=rows.y.where(rows.bank >= banks // 3, 0))
    tests = heterogeneity_table(samples, {"past_due": ["x"]}, {"y": "y", "bank": "bank"}, draws=9, seed=0)
    monkeypatch.setattr(significance, "note", (shown := []).append)
    significance.show_notes(tests, tests)
    significance.show_notes(tests.assign(note=""))
    (text,) = shown
    assert "In credit cards and mortgages, banks that cannot be fitted alone" in text
    assert text.count("Wald test is undefined") == 1 and len(text) < 450


def test_nothing_is_drawn_for_models_that_could_not_be_fitted():
    study = Study.with_defaults(start="2020Q1", simulations=10)
    curves = AdditiveStudy(study)
    assert [show.bank_effects(curves), show.tests_table(curves)] == [None, None]
    bare = study.replace()
    bare.whole_panel = study.whole_panel.drop(columns="total_assets")
    models = RevenueStudy(bare)
    assert revenue.scatter(models) is None
    assert list(revenue.persistence_table(models).cells.index.unique(0)) == ["Published, trading revenue"]

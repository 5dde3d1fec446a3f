import numpy as np
import pandas as pd

from fairstress_lib.display import significance
from fairstress_lib.study.study import Study
from fairstress_lib.topics.additive import show
from fairstress_lib.topics.additive.fits import AdditiveStudy
from fairstress_lib.topics.revenue import show as revenue
from fairstress_lib.topics.revenue.fits import RevenueStudy
from fairstress_lib.topics.robustness import show as robustness
from fairstress_lib.topics.robustness.variants import Robustness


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
    check = Robustness(Study.with_defaults(categories=["CC"]))
    ours, paper = robustness.gaps(check).figure.axes[0].collections
    rows = check.gaps.xs("past_due", level="term")
    for bars, p in [(ours, rows.p_value), (paper, rows.paper_p)]:
        assert [ends[0, 0] * ends[1, 0] > 0 for ends in bars.get_segments()] == list(p < 0.05)


def test_nothing_is_drawn_for_models_that_could_not_be_fitted():
    study = Study.with_defaults(start="2020Q1", simulations=10)
    curves = AdditiveStudy(study)
    assert [show.bank_effects(curves), show.tests_table(curves)] == [None, None]
    bare = study.replace()
    bare.whole_panel = study.whole_panel.drop(columns="total_assets")
    models = RevenueStudy(bare)
    assert revenue.scatter(models) is None
    assert list(revenue.persistence_table(models).cells.index.unique(0)) == ["Published, trading revenue"]

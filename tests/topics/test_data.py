import numpy as np
import pytest

from fairstress_lib.study.descriptives import descriptives
from fairstress_lib.topics.data import show, steps
from fairstress_lib.topics.pooled_vs_feo.estimates import bank_lines


def test_each_banks_summary_has_the_share_that_the_fit_gives_it_and_the_mean_of_its_rows(study):
    banks = steps.bank_summaries(study).loc["CC"]
    fitted = bank_lines(study, "CC")["share"].sort_values(ascending=False)
    assert list(banks.index) == list(fitted.index)
    assert banks["share"].to_numpy() == pytest.approx(fitted.to_numpy())
    kept = study.stages("CC").kept
    rates = kept.loc[kept["bank"] == banks.index[0], "past_due"].to_numpy()
    expected = [rates.mean(), rates.std(ddof=1) / np.sqrt(len(rates))]
    assert banks.iloc[0][["mean", "error"]].tolist() == pytest.approx(expected)


def test_equal_weights_still_put_the_largest_balances_first(study):
    equal = study.replace(weighting="equal", categories="CC")
    balances = equal.sample("CC").groupby("bank")["balance"].sum()
    assert list(steps.bank_summaries(equal).loc["CC"].index[:4]) == list(balances.nlargest(4).index)


@pytest.mark.parametrize("count", [2, 4, 5, 9])
def test_the_bars_hold_all_of_the_weight(study, count):
    banks = steps.bank_summaries(study).loc[["CC"]].head(count).assign(share=1 / count)
    (axes,) = show.weight_shares(banks, "Title", "Source").figure.axes
    assert len(axes.patches) == len(axes.get_yticklabels()) == min(count, 5)
    assert sum(bar.get_width() for bar in axes.patches) == pytest.approx(1)


def test_each_published_row_lies_under_ours(study):
    rates = descriptives(study)
    means = show.rates_table(rates, "Caption", "Source", beside_published=True).data["All rows", "Mean"]
    assert means.iloc[:2].to_dict() == {
        ("Loss", "CC", "ours"): rates.loc[("loss_rate", "CC"), "mean"],
        ("Loss", "CC", "published"): 3.00,
    }

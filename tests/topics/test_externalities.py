import numpy as np
import pytest

from fairstress_lib._released.externalities import seesaw
from fairstress_lib.display.checks import CheckFailed
from fairstress_lib.models.linear.fit import fit
from fairstress_lib.models.linear.model import Model
from fairstress_lib.study.study import SPEC, Study
from fairstress_lib.theory.population import Population
from fairstress_lib.topics.externalities import bias, spillovers


@pytest.fixture(scope="module")
def simulated():
    return Study.with_defaults(categories=["FL"])


def refit(rows, method):
    return fit(rows, x="past_due", method=method, **SPEC)


@pytest.mark.parametrize("method", ["pooled", "feo"])
def test_an_intercept_effect_is_the_change_after_shifting_one_banks_losses(simulated, method):
    rows, effects = simulated.sample("FL"), spillovers.intercept_effects(simulated, "FL", method)
    means = spillovers.positions(simulated, "FL")
    for bank in means.index[[0, -1]]:
        shifted = rows.assign(loss_rate=rows["loss_rate"] + (rows["bank"] == bank))
        change = refit(shifted, method).predict(means) - refit(rows, method).predict(means)
        np.testing.assert_allclose(effects.loc[means.index, bank], change, atol=1e-10)


def test_a_negative_weight_is_a_bank_whose_steeper_slope_flattens_the_pooled_line(simulated):
    rows = simulated.sample("FL")
    before = refit(rows, "pooled").params["past_due"]
    steeper = (
        rows.assign(loss_rate=rows["loss_rate"] + rows["past_due"] * (rows["bank"] == bank))
        for bank in rows["bank"].unique()
    )
    flatter = sum(refit(data, "pooled").params["past_due"] < before for data in steeper)
    assert spillovers.negative_weights(simulated)["FL"] == flatter > 0


def test_the_papers_pair_is_not_invented_for_simulated_banks(simulated):
    assert not spillovers.has_example(simulated)


def test_the_papers_pair_on_the_real_panel(real_files):
    study = Study.with_defaults(**real_files, categories=["CC"])
    pooled, feo = spillovers.pairs(study).loc[("CC", "C", "JPM")]
    weight = study.sample("CC").groupby("bank")["weight"].sum()
    assert feo == pytest.approx(weight["JPM"] / weight.sum())
    assert 0 < pooled < feo
    assert spillovers.example(study)["pooled"].item() == pytest.approx(pooled)


def test_each_pair_of_banks_counts_both_ways_and_leave_out_is_obeyed(simulated):
    study = simulated.replace(leave_out="SIM01")
    effects = spillovers.intercept_effects(study, "FL", "pooled")
    above = effects.to_numpy()[np.triu_indices(len(effects), 1)]
    assert "SIM01" in set(simulated.sample("FL")["bank"]) - set(effects.index)
    assert list(spillovers.counts(study).loc["FL", ["pooled_negative", "pairs"]] / 2) == [
        (above < 0).sum(),
        len(above),
    ]


TOY = Population(
    [0.5, 0.3, 0.2], [0.2, 1, 2.4], [0.5, 0.3, 0.6], [1.5, 3.5, 6], [0.36, 0.81, 1.44], names=list("ABC")
)


@pytest.mark.parametrize(("alpha", "rises"), [([0.2, 1, 0.4], True), ([0.2, -1, 2.4], False)])
def test_the_seesaw_announces_a_rise_only_where_it_shows_one(alpha, rises):
    figure = seesaw(TOY, TOY.replace(alpha=alpha)).figure
    assert ("Bank A's pooled forecast rises" in figure.get_suptitle()) == rises
    assert ("Bank A\nrises 0.09" in [text.get_text() for text in figure.axes[0].texts]) == rises


def test_forecasts_that_are_too_high_everywhere_fail_the_average(monkeypatch):
    stated, predict = bias.stated_bias(TOY), Model.predict
    monkeypatch.setattr(Model, "predict", lambda model, rows: predict(model, rows) + 0.2)
    with pytest.raises(CheckFailed, match="average to zero"):
        bias.check_bias(TOY, stated + 0.2, rows=30_000)

import numpy as np
import pandas as pd
import pytest

import fairstress_lib as fs
from fairstress_lib.models.methods import METHODS
from fairstress_lib.study.sample import category_sample, rates, stress_weights, window
from fairstress_lib.study.study import SPEC, Study
from fairstress_lib.topics.price_of_fairness import backtest, scores
from fairstress_lib.topics.price_of_fairness.backtest import DIAL_COLUMNS, FEATURES, NAMELESS, Trial

ORIGIN = pd.Period("2008Q1")


@pytest.fixture(scope="module")
def short(study):
    return study.replace(categories="CI", end="2012Q4")


def with_data(study, panel, macro):
    other = Study(study.settings.values)
    other.whole_panel, other.macro = panel, macro
    return other


def made_by(today, trial):
    rows = trial.forecasts[trial.forecasts["made"] <= today]
    return rows.drop(columns="observed").reset_index(drop=True)


@pytest.mark.parametrize(
    ("today", "changes"),
    [("2007Q4", {}), ("2009Q2", {"lag": 2, "min_quarters": 20, "flows": "year_to_date"})],
)
def test_changing_later_data_changes_no_earlier_forecast(short, today, changes):
    study, today = short.replace(**changes), pd.Period(today)
    other = with_data(study, *backtest.rewrite_after(today, study.panel, study.macro, seed=1))
    other._outcomes = study._outcomes  # the categories to study, though half the banks now vanish
    true, rewritten = backtest.rolling_origin(study), backtest.rolling_origin(other)

    assert made_by(today, true)["origin"].nunique() > 3
    pd.testing.assert_frame_equal(made_by(today, rewritten), made_by(today, true), rtol=1e-12, atol=1e-12)
    both = true.forecasts.merge(rewritten.forecasts, on=["bank", "made"]).query("made > @today")
    assert len(both) and (both["feo_x"] != both["feo_y"]).mean() > 0.99


def leaky_sample(leak, rows, macro, settings):
    """``category_sample``, except that one step of the recipe sees all the data."""
    whole_factor = fs.macro_factor(macro, settings.pca_end).scores

    def sample(known, factor, then, name):
        if leak == "factor":
            factor = whole_factor
        if leak == "banks":
            known = known[known["bank"].isin(rows.loc[rows["quarter"] == settings.end, "bank"])]
        found = category_sample(known, factor, then, name)
        if leak == "clipping":
            bounds = rates(rows, settings.flows)["past_due"].quantile([0.3, 0.7])
            found.rows["past_due"] = found.rows["past_due"].clip(*bounds)
        if leak == "weights":
            spread = np.ptp(whole_factor[window(settings)])
            stress = stress_weights(factor, settings.stress_ratio ** (np.ptp(factor[window(then)]) / spread))
            found.rows["weight"] = found.rows["balance"] * found.rows["quarter"].map(stress)
        return found

    return sample


@pytest.mark.parametrize("leak", [None, "factor", "clipping", "weights", "banks"])
def test_rewriting_the_future_exposes_each_kind_of_leak(short, monkeypatch, leak):
    loans, found = short.panel[short.panel["category"] == "CI"], []
    for rows, macro in [(loans, short.macro), backtest.rewrite_after(ORIGIN, loans, short.macro, seed=1)]:
        monkeypatch.setattr(backtest, "category_sample", leaky_sample(leak, rows, macro, short.settings))
        forecasts = backtest.forecasts_from(ORIGIN, rows, macro, short.settings)
        found.append(forecasts.loc[forecasts["made"] == ORIGIN, "feo"])
    same = len(found[0]) == len(found[1]) and np.allclose(*found, rtol=1e-12, atol=0)
    assert same == (leak is None)


def test_every_rule_is_the_one_that_fit_gives_a_supervisor_at_the_origin(short):
    then = short.replace(end=str(ORIGIN), pca_end=str(ORIGIN))
    rows, kept = then.sample("CI"), then.stages("CI").kept
    today = kept[kept["quarter"] == ORIGIN]
    ours = backtest.rolling_origin(short).forecasts.query("made == @ORIGIN")
    assert list(ours["bank"]) == list(today["bank"])
    options = {"wate": {"bank_weights": np.ones(len(today))}, "ptf": {"form": "gaussian"}}
    for method in METHODS:
        model = fs.fit(rows, x=FEATURES, method=method, **SPEC, **options.get(method, {}))
        np.testing.assert_allclose(ours[method], model.predict(today), rtol=1e-9)
    np.testing.assert_allclose(ours[[DIAL_COLUMNS[0], DIAL_COLUMNS[-1]]], ours[["pooled", "feo"]], rtol=1e-9)

    money = short.panel.query("category == 'CI' and bank == 'SIM01'").set_index("quarter")
    net = money.loc["2009Q1", "charge_offs"] - money.loc["2009Q1", "recoveries"]
    assert ours["observed"].iloc[0] == pytest.approx(400 * net / money.loc["2008Q4", "balance"])


def test_a_bank_is_forecast_once_for_each_quarter_up_to_the_windows_end(short):
    quarters = backtest.rolling_origin(short).forecasts.query("bank == 'SIM01'")["quarter"]
    assert list(quarters) == list(pd.period_range("2005Q1", "2012Q4", freq="Q"))


def test_leaving_a_bank_out_equals_refitting_without_it(short):
    trial, rows = backtest.leave_one_bank_out(short), short.sample("CI")
    own = rows["bank"] == "SIM03"
    for method in NAMELESS:
        weights = np.ones(rows["bank"].nunique() - 1) if method == "wate" else None
        model = fs.fit(rows[~own], x=FEATURES, method=method, bank_weights=weights, **SPEC)
        ours = trial.forecasts.loc[trial.forecasts["bank"] == "SIM03", method]
        np.testing.assert_allclose(ours, model.predict(rows[own]), rtol=1e-9)


@pytest.mark.parametrize(
    ("changes", "message"),
    [({"lag": 0}, "Raise lag"), ({"start": "2010Q1"}, "needs a window of 16 quarters")],
)
def test_an_impossible_backtest_says_why(short, changes, message):
    with pytest.raises(fs.InputError, match=message):
        backtest.rolling_origin(short.replace(**changes))


def test_scores_weigh_errors_and_skip_what_was_not_observed():
    columns = {
        "category": "A",
        "bank": ["a", "b", "b"],
        "quarter": pd.PeriodIndex(["2001Q1", "2002Q1", "2003Q1"], freq="Q"),
        "weight": [3.0, 1.0, 50.0],
        "observed": [1.0, 1.0, np.nan],
        "pooled": [2.0, -2.0, 9.0],
        "feo": [3.0, 1.0, 9.0],
    }
    trial = Trial(pd.DataFrame(columns), {})
    np.testing.assert_allclose(scores.rmse(trial.scored, ["pooled", "feo"]), [[3**0.5, 3**0.5]])
    assert scores.worst_year(trial) == (2002, 0.75)
    price = scores.feo_price(scores.without_year(trial, 2002)).loc["A"]
    assert price["price"] == 100 and np.isnan(price["margin"])

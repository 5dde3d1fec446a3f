import warnings

import numpy as np
import pandas as pd
import pytest
from sklearn.ensemble import HistGradientBoostingRegressor, RandomForestRegressor
from sklearn.exceptions import ConvergenceWarning
from sklearn.linear_model import LinearRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.tree import DecisionTreeRegressor

import fairstress_lib as fs
from fairstress_lib._released.price_of_fairness import feo_price, without_year, worst_year
from fairstress_lib.models.linear.methods import METHODS
from fairstress_lib.study.sample import category_sample, rates, stress_weights, window
from fairstress_lib.study.study import SPEC, Study
from fairstress_lib.topics.price_of_fairness import backtest, contests, rivals, scores, show
from fairstress_lib.topics.price_of_fairness.backtest import DIAL_COLUMNS, FEATURES, NAMELESS, Trial
from fairstress_lib.topics.price_of_fairness.show import LABELS

ORIGIN = pd.Period("2008Q1")
TREES = HistGradientBoostingRegressor(max_iter=5, learning_rate=0.5, max_depth=3)


@pytest.fixture(scope="module")
def short(study):
    return study.replace(categories="CI", end="2012Q4")


@pytest.fixture(scope="module")
def guarded(short):
    return backtest.rolling_origin(short, guarded=True, learner=TREES)


def with_data(study, panel, macro):
    other = Study(study.settings.values)
    other.whole_panel, other.macro = panel, macro
    return other


def made_by(today, trial):
    rows = trial.forecasts[trial.forecasts["made"] <= today]
    return rows.drop(columns="observed").reset_index(drop=True)


@pytest.mark.parametrize(
    ("today", "changes"),
    [
        ("2007Q4", {}),
        ("2009Q2", {"lag": 2, "min_quarters": 20, "flows": "year_to_date", "leave_out": "2006Q2,SIM02:CI"}),
    ],
)
def test_changing_later_data_changes_no_earlier_forecast(short, today, changes):
    study, today = short.replace(end="2010Q4", **changes), pd.Period(today)
    other = with_data(study, *backtest.rewrite_after(today, study.panel, study.macro, seed=1))
    other._outcomes = study._outcomes  # the categories to study, though half the banks now vanish
    true, rewritten = (backtest.rolling_origin(each, guarded=True, learner=TREES) for each in (study, other))

    assert made_by(today, true)["origin"].nunique() > 3
    pd.testing.assert_frame_equal(made_by(today, rewritten), made_by(today, true), rtol=1e-12, atol=1e-12)
    both = true.forecasts.merge(rewritten.forecasts, on=["bank", "made"]).query("made > @today")
    assert len(both) and all((both[f"{rule}_x"] != both[f"{rule}_y"]).mean() > 0.6 for rule in LABELS)


def leaky_sample(leak, rows, macro, settings):
    """``category_sample``, except that one step of the recipe sees all the data."""
    whole_factor = fs.macro_factor(macro, settings.pca_end).scores

    def sample(known, factor, then, name, rules):
        if leak == "factor":
            factor = whole_factor
        if leak == "banks":
            known = known[known["bank"].isin(rows.loc[rows["quarter"] == settings.end, "bank"])]
        found = category_sample(known, factor, then, name, rules)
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


def test_rewriting_the_future_exposes_a_naive_forecast_that_peeks(short, monkeypatch):
    naive = rivals.naive
    monkeypatch.setattr(
        rivals, "naive", lambda losses, new, s: naive(losses, new.assign(made=new["made"] + 1), s)
    )
    loans, found = short.panel[short.panel["category"] == "CI"], []
    for rows, macro in [(loans, short.macro), backtest.rewrite_after(ORIGIN, loans, short.macro, seed=1)]:
        forecasts = backtest.forecasts_from(ORIGIN, rows, macro, short.settings, guarded=True)
        found.append(forecasts[forecasts["made"] == ORIGIN])
    assert not any(np.allclose(found[0][rule], found[1][rule]) for rule in rivals.NAIVE)


def test_guarded_forecasts_are_the_public_models_on_a_held_factor_and_floored(short, guarded):
    then = short.replace(end=str(ORIGIN), pca_end=str(ORIGIN))
    rows, kept = then.sample("CI"), then.stages("CI").kept
    ours = guarded.forecasts.query("origin == @ORIGIN")
    new = ours[["bank", "made"]].join(
        rates(short.panel.query("category == 'CI'"), "annualized").set_index(["bank", "quarter"]),
        on=["bank", "made"],
    )
    new["past_due"] = new["past_due"].clip(kept["past_due"].min(), kept["past_due"].max())
    new["macro"] = then.factor.scores[new["made"]].to_numpy()
    held = new.assign(macro=new["macro"].clip(rows["macro"].min(), rows["macro"].max()))
    assert (held["macro"] != new["macro"]).any()
    rows, held = (frame.assign(product=frame["past_due"] * frame["macro"]) for frame in (rows, held))
    for name, method in rivals.ADDITIVE.items():
        line = fs.fit(rows, x=FEATURES, method=method, **SPEC)
        curve = fs.fit_gam(rows, x=[*FEATURES, "product"], method=method, **SPEC)
        np.testing.assert_allclose(ours[backtest.UNGUARDED[method]], line.predict(new), atol=1e-9)
        np.testing.assert_allclose(ours[method], line.predict(held).clip(lower=0), atol=1e-9)
        np.testing.assert_allclose(ours[name], curve.predict(held).clip(lower=0), atol=1e-5)

    np.testing.assert_allclose(ours["own_last"], new["loss_rate"].clip(lower=0))
    means = new.groupby("made").apply(
        lambda q: np.average(q["loss_rate"], weights=q["balance"]), include_groups=False
    )
    np.testing.assert_allclose(ours["industry_last"], means[ours["made"]].clip(lower=0))
    assert guarded.forecasts[list(LABELS)].min(axis=None, skipna=False) == 0


def test_a_naive_forecast_skips_a_gap_and_scales_a_year_to_date_rate(short):
    quarters = pd.period_range("2005Q2", periods=2, freq="Q")
    losses = pd.DataFrame({"bank": ["a", "b"], "quarter": quarters, "loss_rate": [2.0, 9.0]})
    new = pd.DataFrame(
        {"bank": ["a", "b"], "made": quarters[1], "quarter": quarters[1] + 1, "balance": [3, 1]}
    )
    found = rivals.naive(losses, new, short.replace(flows="year_to_date", lag=1).settings)
    np.testing.assert_allclose([found[rule] for rule in rivals.NAIVE], [[4, 12], [6, 6]])


def test_a_loss_that_is_left_out_is_not_learnt_from_repeated_or_scored(short, guarded):
    study = short.replace(leave_out="2007Q2,SIM02:CI", end="2009Q4")
    panel = study.panel.copy()
    panel.loc[(panel["quarter"] == "2007Q2") | (panel["bank"] == "SIM02"), "charge_offs"] *= 1.5
    true, changed = (
        backtest.rolling_origin(each, guarded=True).forecasts
        for each in (study, with_data(study, panel, study.macro))
    )
    pd.testing.assert_frame_equal(true, changed)
    assert not ((true["quarter"] == "2007Q2") | (true["bank"] == "SIM02")).any()
    own = true.pivot(index="made", columns="bank", values="own_last")
    np.testing.assert_array_equal(own.loc["2007Q2"], own.loc["2007Q1"])
    assert "SIM02" in set(guarded.forecasts["bank"]) - set(
        backtest.leave_one_bank_out(study).forecasts["bank"]
    )


def test_a_contest_names_the_quarter_and_the_bank_that_do_most_to_reverse_it(guarded):
    found, rows = contests.contests(guarded).loc[("own_last", "CI")], guarded.scored

    def extra(rows):
        own, pooled = (
            np.average((rows[r] - rows["observed"]) ** 2, weights=rows["weight"])
            for r in ("own_last", "pooled")
        )
        return 100 * ((own / pooled) ** 0.5 - 1)

    assert found["lower"] < found["extra"] == pytest.approx(extra(rows), abs=1e-6)
    for kind in ("quarter", "bank"):
        rest = pd.Series({str(part): extra(rows[rows[kind] != part]) for part in rows[kind].unique()})
        assert found[kind] == (np.sign(found["extra"]) * rest).idxmin()
        assert found[f"without_{kind}"] == pytest.approx(rest[found[kind]])


def test_the_interval_seldom_finds_a_winner_between_equal_rules_with_common_shocks():
    rng, quarters = np.random.default_rng(0), pd.period_range("2005Q1", periods=60, freq="Q")
    rows = pd.MultiIndex.from_product(
        [range(100), range(12), quarters], names=["category", "bank", "quarter"]
    )
    rows = rows.to_frame(index=False).assign(observed=0.0, weight=lambda r: 0.7 ** r["bank"])
    for rule in ("pooled", "feo"):
        yearly = rng.normal(size=(100, 1, 15)).repeat(4, axis=2)
        rows[rule] = (yearly + rng.normal(size=(100, 12, 1)) + rng.normal(size=(100, 12, 60))).ravel()
    equal = scores.compare(Trial(rows, {}))
    assert ((equal["lower"] > 0) | (equal["upper"] < 0)).mean() <= 0.08
    assert (
        scores.compare(Trial(rows.query("category < 20").eval("feo = 3 * feo"), {}))["lower"] > 0
    ).mean() > 0.8


def test_the_figure_draws_each_error_as_a_multiple_of_poolings(guarded):
    rows = guarded.scored
    pooled, feo, naive = (
        np.average((rows[rule] - rows["observed"]) ** 2, weights=rows["weight"]) ** 0.5
        for rule in ("pooled", "feo", "own_last")
    )
    axes = show.contest_figure(contests.contests(guarded), "Title", "Source").figure.axes[0]
    drawn = [line.get_xdata()[0] for line in axes.lines]
    assert drawn == pytest.approx([1, feo / pooled, naive / pooled])


def test_a_price_from_two_banks_is_shown_without_an_interval(short, guarded):
    pair = Trial(guarded.forecasts.query("bank in ['SIM01', 'SIM02']"), {})
    prices = scores.prices({"All": guarded, "Two": pair})
    pooled, feo = scores.rmse(pair.scored, ["pooled", "feo"]).loc["CI"]
    assert prices.loc[("Two", "CI"), "price"] == pytest.approx(100 * (feo / pooled - 1), abs=1e-6)
    assert list(prices["margin"].isna()) == [False, True]
    assert repr(show.prices_table(short, scores.frontiers(short, None), prices)).count(" to ") == 1


def test_on_real_cards_the_guards_take_the_naive_forecasts_win_away(real_study):
    trial = backtest.rolling_origin(real_study.replace(categories="CC"), guarded=True)
    errors = 100 * scores.rmse(trial.scored, ["unguarded pooled", "own_last", "pooled"]).loc["CC"]
    np.testing.assert_allclose(errors[:2], [454, 379], atol=1)  # found independently, without any guard
    assert errors["pooled"] < errors["own_last"]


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


def test_a_bank_is_forecast_once_for_each_quarter_up_to_the_windows_end(guarded):
    quarters = guarded.forecasts.query("bank == 'SIM01'")["quarter"]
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
    assert worst_year(trial) == (2002, 0.75)
    price = feo_price(without_year(trial, 2002)).loc["A"]
    assert price["price"] == 100 and np.isnan(price["margin"])


def test_random_lines_beat_a_dial_that_is_turned_the_wrong_way(study, monkeypatch):
    moments, dial_line = scores.moments(study, "CC"), scores.dial_line
    assert scores.rival_margins(moments, np.random.default_rng(0)).min() > 0
    monkeypatch.setattr(scores, "dial_line", lambda banks, theta: dial_line(banks, 1 - theta))
    assert scores.rival_margins(moments, np.random.default_rng(0)).min() < 0


def test_a_line_as_the_learner_gives_the_backtests_own_lines(short):
    rows = backtest.rolling_origin(short, guarded=True, learner=LinearRegression()).forecasts
    apart = (rows["pooled"] - rows["feo"]).abs().mean()
    for method in ("pooled", "feo"):  # but for the rounding of the features
        assert (rows[f"boosted_{method}"] - rows[method]).abs().mean() < apart / 5


def test_the_fits_that_warned_are_marked(short, guarded):
    memory = backtest.rolling_origin(short, guarded=True, learner=DecisionTreeRegressor(random_state=0))
    assert memory.forecasts["warned"].any() and not guarded.forecasts["warned"].any()


def learnt(study, learner):
    rows = study.panel[study.panel["category"] == "CI"]
    found = backtest.forecasts_from(ORIGIN, rows, study.macro, study.settings, guarded=True, learner=learner)
    return found[["boosted_pooled", "boosted_feo", "warned"]]


def test_a_learner_with_no_seed_repeats_its_forecasts(short):
    """Or the chapter's check that the future changes no forecast would stop the build."""
    forest = RandomForestRegressor(3, max_depth=3)
    pd.testing.assert_frame_equal(learnt(short, forest), learnt(short, forest))


def test_the_learner_may_be_a_pipeline(short):
    scaled = make_pipeline(StandardScaler(), LinearRegression())
    pd.testing.assert_frame_equal(learnt(short, scaled), learnt(short, LinearRegression()))


def test_a_learners_own_warning_is_shown_and_not_counted_as_feos(short):
    class Grumbler(LinearRegression):
        def fit(self, X, y, sample_weight=None):
            warnings.warn("Scale the data.", ConvergenceWarning, stacklevel=2)
            return super().fit(X, y, sample_weight)

    with pytest.warns(ConvergenceWarning, match="Scale the data"):
        assert not learnt(short, Grumbler())["warned"].any()


@pytest.mark.slow
def test_with_shallower_trees_feo_is_clearly_better_nowhere_on_real_banks(real_study):
    """As the chapter on boosting says."""
    trees = HistGradientBoostingRegressor(max_iter=20, learning_rate=0.25, max_depth=2, early_stopping=False)
    trial = backtest.rolling_origin(real_study, guarded=True, learner=trees)
    found = scores.compare(trial, "boosted_feo", "boosted_pooled")
    assert len(found) == 4 and (found["upper"] > 0).all()
    assert list(found.index[found["lower"] > 0]) == ["CI"]

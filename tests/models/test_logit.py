"""fit with link="logit", against statsmodels' GLM with dummies."""

import tracemalloc

import numpy as np
import pandas as pd
import polars as pl
import pytest
import statsmodels.api as sm
from scipy.special import expit, logit

import fairstress_lib as fs

SPEC = dict(y="y", x=["x", "grade"], bank="bank", weights="w", link="logit")
TERMS = ["x", "grade[B]", "grade[C]"]

pytestmark = pytest.mark.filterwarnings("ignore:cov_type not fully supported with var_weights")


@pytest.fixture
def defaults():
    """Twelve banks over 20 quarters, with five loans in each."""
    rng = np.random.default_rng(0)
    bank, quarter = np.divmod(np.arange(1200) // 5, 20)
    level, grade = rng.normal(size=12)[bank], rng.integers(3, size=1200)
    x = level + rng.normal(size=1200)
    chance = expit(-1.5 + 0.5 * level + 0.7 * x + 0.4 * grade + 0.3 * rng.normal(size=20)[quarter])
    return pd.DataFrame(
        {
            "bank": bank,
            "quarter": quarter,
            "region": rng.choice(list("NSEW"), 1200),
            "x": x,
            "grade": np.array(list("ABC"))[grade],
            "y": (rng.random(1200) < chance).astype(float),
            "share": rng.binomial(4, chance) / 4,
            "w": rng.lognormal(size=1200),
        }
    )


def glm(data, groupings, y="y", cluster="bank"):
    design = pd.get_dummies(data[["x", "grade"]], drop_first=True, dtype=float).set_axis(TERMS, axis=1)
    for name in groupings:
        design = design.join(pd.get_dummies(data[name], prefix=name, drop_first=True, dtype=float))
    model = sm.GLM(data[y], design.assign(intercept=1.0), sm.families.Binomial(), var_weights=data["w"])
    return model.fit(tol=1e-13, cov_type="cluster", cov_kwds={"groups": pd.factorize(data[cluster])[0]})


def mean(values, data):
    return np.average(values, weights=data["w"])


@pytest.mark.parametrize("method", ["pooled", "feo"])
@pytest.mark.parametrize("effects", [[], ["quarter"], ["quarter", "region"]])
@pytest.mark.parametrize(("y", "cluster"), [("y", "bank"), ("share", "quarter")])
def test_slopes_and_errors_are_statsmodels_and_the_mean_is_kept(defaults, method, effects, y, cluster):
    model = fs.fit(defaults, **SPEC | {"y": y}, method=method, effects=effects, cluster=cluster)
    theirs = glm(defaults, ["bank"] * (method == "feo") + effects, y, cluster)
    terms = TERMS + ["intercept"] * (method == "pooled" and not effects)
    np.testing.assert_allclose(model.params[terms], theirs.params[terms], rtol=1e-8)
    np.testing.assert_allclose(model.std_errors[terms], theirs.bse[terms], rtol=1e-6)
    assert mean(model.predict(defaults), defaults) == pytest.approx(mean(defaults[y], defaults), rel=1e-9)


def test_params_are_the_log_odds_of_the_forecast_which_needs_no_bank(defaults):
    model = fs.fit(defaults, **SPEC, effects="quarter")
    new = pd.DataFrame({"x": [0, 2, -1e6, 1e6], "grade": list("ACAA")})
    a, b, _, c = model.params
    np.testing.assert_allclose(model.predict(new), [expit(a), expit(a + 2 * b + c), 0, 1])
    assert (model.bank_params == model.params).all(axis=None)
    assert repr(model).startswith("<feo logit (effects: quarter) on x, grade: 1,200 rows of 12 banks")


def test_booleans_and_polars_give_the_same_fit(defaults):
    table = pl.DataFrame(defaults.astype({"y": bool}).to_dict("list"))
    pd.testing.assert_frame_equal(fs.fit(table, **SPEC).summary(), fs.fit(defaults, **SPEC).summary())


def test_the_intercepts_error_matches_its_spread_when_outcomes_are_redrawn():
    rng = np.random.default_rng(1)
    bank, quarter = np.divmod(np.arange(900), 150)
    data = pd.DataFrame({"bank": bank, "quarter": quarter, "x": 2 + rng.normal(size=900) + 0.3 * bank})
    chance = expit(-5 + data["x"] + 0.4 * bank)
    fits = [
        fs.fit(data.assign(y=rng.random(900) < chance), "y", "x", "bank", link="logit", cluster="quarter")
        for _ in range(150)
    ]
    table = pd.DataFrame([fit.summary().loc["intercept"] for fit in fits])
    assert table["std_error"].mean() == pytest.approx(table["estimate"].std(), rel=0.15)


def test_banks_with_one_outcome_count_only_in_the_mean(defaults):
    defaults["y"] = defaults["y"].mask(defaults["bank"] < 2, 0).mask(defaults["bank"] == 5, 1)
    model, rest = fs.fit(defaults, **SPEC), defaults.query("bank not in (0, 1, 5)")
    theirs = glm(rest, ["bank"])
    np.testing.assert_allclose(model.params[TERMS], theirs.params[TERMS], rtol=1e-8)
    np.testing.assert_allclose(model.std_errors[TERMS], theirs.bse[TERMS], rtol=1e-6)
    pd.testing.assert_frame_equal(model.summary().loc[TERMS], fs.fit(rest, **SPEC).summary().loc[TERMS])
    assert mean(model.predict(defaults), defaults) == pytest.approx(mean(defaults["y"], defaults))
    assert model.bank_effects[[0, 1, 5]].tolist() == [-np.inf, -np.inf, np.inf]
    own = expit(logit(model.predict(rest)) + rest["bank"].map(model.bank_effects))
    np.testing.assert_allclose(own, theirs.fittedvalues, rtol=1e-7)


@pytest.mark.parametrize("method", ["pooled", "feo"])
def test_bank_effects_match_each_banks_mean_beside_the_centred_effects(defaults, method):
    model = fs.fit(defaults, **SPEC, method=method, effects="quarter")
    theirs = glm(defaults, ["bank"] * (method == "feo") + ["quarter"]).params
    cycle = defaults["quarter"].map(lambda quarter: theirs.get(f"quarter_{quarter}", 0))
    log_odds = logit(model.predict(defaults)) + cycle - mean(cycle, defaults)
    error = defaults["y"] - expit(log_odds + defaults["bank"].map(model.bank_effects))
    np.testing.assert_allclose((defaults["w"] * error).groupby(defaults["bank"]).sum(), 0, atol=1e-6)


def test_losing_a_level_can_leave_a_bank_with_no_default(defaults):
    defaults["y"] = defaults["y"].mask(defaults["bank"] == 0, 0).mask(defaults["quarter"] == 3, 1)
    theirs = glm(defaults.query("bank != 0 and quarter != 3"), ["bank", "quarter"])
    model = fs.fit(defaults, **SPEC, effects="quarter")
    np.testing.assert_allclose(model.params[TERMS], theirs.params[TERMS], rtol=1e-8)
    assert model.bank_effects.isna().tolist() == [True] + [False] * 11


def test_effects_that_separate_only_together_leave_the_slopes_finite(defaults):
    first, early = defaults["bank"] < 6, defaults["quarter"] < 10
    defaults["y"] = defaults["y"].mask(first & early, 0).mask(~first & ~early, 1)
    rest = defaults[first != early]
    ours, without = (fs.fit(data, **SPEC, effects="quarter").params[TERMS] for data in (defaults, rest))
    np.testing.assert_allclose(ours, without, rtol=1e-6)


@pytest.mark.parametrize("method", ["pooled", "feo"])
@pytest.mark.parametrize("outcome", [0, 1])
@pytest.mark.parametrize("extreme", [1e3, 1e9])
def test_an_extreme_value_is_not_taken_for_separation_or_for_convergence(defaults, method, outcome, extreme):
    defaults.loc[0, ["x", "y"]] = extreme, outcome
    model = fs.fit(defaults, **SPEC, method=method)
    own = model.bank_effects[defaults["bank"]].to_numpy()
    line = model.params["intercept"] + model.params["x"] * defaults["x"] + own * (method == "feo")
    line += defaults["grade"].map(lambda grade: model.params.get(f"grade[{grade}]", 0))
    parts = defaults["w"] * defaults["x"] * (defaults["y"] - expit(line))
    assert abs(parts.sum()) < 1e-5 * parts.abs().sum()


def test_units_offsets_tiny_rates_and_very_unequal_weights_cost_no_digits(defaults):
    slope = fs.fit(defaults, **SPEC).params["x"]
    assert fs.fit(defaults.eval("x = 1e9 * x + 1e13"), **SPEC).params["x"] == pytest.approx(slope / 1e9, 1e-8)
    exact = defaults.assign(y=expit(-22 + defaults["x"] + defaults["bank"] / 2), w=10.0 ** -defaults["bank"])
    np.testing.assert_allclose(fs.fit(exact, **SPEC).params[TERMS], [1, 0, 0], atol=1e-8)


@pytest.mark.parametrize("effects", [None, "quarter"])
@pytest.mark.parametrize("method", ["pooled", "feo"])
@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda d: d.assign(y=d.x > 0.3), "Feature 'x' separates.*Drop it from x"),
        (lambda d: d.assign(z=d.y * (d.index % 7 == 0)), "Feature 'z' separates"),
        (lambda d: d.assign(z=d.index == d.y.argmin()), "Feature 'z' separates"),
        (lambda d: d.assign(z=d.x + d.y * (d.index % 7 == 0)), "Features 'x', 'z' together separate"),
        (lambda d: d.assign(y=d.y * (d.grade != "C")), "Level 'C' of 'grade' .* only 0s.*Merge it"),
        (lambda d: d.assign(y=d.y.mask(d.grade == "A", 1)), "Level 'A' of 'grade' .* only 1s"),
        (lambda d: d.assign(y=d.share * (d.grade != "B")), "Level 'B' of 'grade'"),
    ],
)
def test_separation_is_named(defaults, change, message, method, effects):
    data = change(defaults)
    with pytest.raises(fs.InputError, match=message):
        fs.fit(data, **SPEC | {"x": data.filter(["x", "grade", "z"]).columns}, method=method, effects=effects)


def test_a_feature_may_separate_only_within_banks(defaults):
    defaults["y"] = defaults["x"] > defaults.groupby("bank")["x"].transform("median")
    assert fs.fit(defaults, **SPEC, method="pooled").params["x"] > 0
    with pytest.raises(
        fs.InputError, match="Feature 'x' separates the outcomes, given the effects of 'bank'"
    ):
        fs.fit(defaults, **SPEC)


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        (lambda d: d.assign(y=100 * d.share), {}, "column 'y' runs from 0 to 100.*Divide a percentage"),
        (lambda d: d.assign(y=2 * d.y - 1), {}, "runs from -1 to 1"),
        (lambda d: d.assign(y=0), {}, "'y' is 0 in every row"),
        (lambda d: d.assign(y=d.bank % 2), {}, "effects of 'bank' alone"),
        (
            lambda d: d.assign(y=d.y * (d.bank > 0), x=d.x * (d.bank == 0)),
            {},
            "in 'x' where the outcome varies",
        ),
        (lambda d: d.assign(x=d.bank), {}, "no variation within banks"),
        (lambda d: d.assign(x=d.quarter), {"effects": "quarter"}, "apart from the effects"),
        (lambda d: d, {"method": "seo"}, "'seo' has no logit form"),
        (lambda d: d, {"interactions": "x"}, "cannot have interactions"),
        (lambda d: d, {"link": "probit"}, "no link 'probit'.*identity, logit"),
    ],
)
def test_what_cannot_be_fitted_is_refused(defaults, change, options, message):
    with pytest.raises(fs.InputError, match=message):
        fs.fit(change(defaults), **SPEC | options)


def test_one_bank_with_defaults_gives_slopes_and_no_errors(defaults):
    model = fs.fit(defaults.eval("y = y * (bank == 2)"), **SPEC)
    assert model.params["x"] == pytest.approx(fs.fit(defaults.query("bank == 2"), **SPEC).params["x"])
    with pytest.raises(fs.InputError, match="one value of 'bank' has all the rows"):
        model.summary()


def test_audit_judges_the_probabilities_and_split_refuses(defaults):
    model = fs.fit(defaults, **SPEC)
    found = fs.audit([model, fs.fit(defaults, **SPEC | {"link": "identity"})])
    assert found["common_slope"].to_dict() == {"feo logit": False, "feo": True}
    assert found["no_misdirection"].to_dict() == {"feo logit": False, "feo": True}
    assert found["equal_treatment"].all()
    brier = mean((model.predict(defaults) - defaults["y"]) ** 2, defaults)
    assert found.loc["feo logit", "mse"] == pytest.approx(brier)
    with pytest.raises(fs.InputError, match="no such sum"):
        model.split(defaults)


def test_thousands_of_banks_and_levels_need_no_dummies():
    rng = np.random.default_rng(0)
    data = pd.DataFrame(rng.integers(2000, size=(40_000, 2)), columns=["bank", "level"])
    data["x"] = rng.normal(size=len(data))
    data["y"] = expit(data["x"] + np.sin(data["bank"]) + np.cos(data["level"]))
    tracemalloc.start()
    try:
        slope = fs.fit(data, "y", "x", "bank", effects="level", link="logit").params["x"]
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert slope == pytest.approx(1) and peak < 500 * len(data)

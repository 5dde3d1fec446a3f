from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import fairstress_lib as fs
from fairstress_lib.errors import InputError
from fairstress_lib.study.additive import FEATURES
from fairstress_lib.study.study import SPEC, Study
from fairstress_lib.topics.additive import fits, results, verdicts

REFERENCE = Path(__file__).parents[1] / "models" / "gam_reference"


@pytest.fixture(scope="module")
def simulated():
    return fits.AdditiveStudy(Study.with_defaults(categories=["CC"], simulations=40, draws=199))


def test_real_forecasts_and_f_tests_match_r(real_files):
    fitted = fits.AdditiveStudy(Study.with_defaults(**real_files)).fits
    forecasts = pd.read_csv(REFERENCE / "real_forecasts.csv", index_col="category")
    tests = pd.read_csv(REFERENCE / "real_f_tests.csv", index_col="case")
    assert list(fitted) == list(tests.index)
    for category, each in fitted.items():
        theirs = forecasts.loc[category]
        error = each.rows.sort_values(["bank", "quarter"])[theirs.columns].to_numpy() - theirs
        assert ((error**2).mean() ** 0.5 < 0.001 * theirs.std()).all()
        assert each.models["feo"].f_test().statistic == pytest.approx(tests.statistic[category], rel=1e-3)


def test_the_study_fits_what_the_public_function_fits(simulated):
    rows = simulated.focus.rows
    assert rows["product"].equals(rows.past_due * rows.macro)
    for method in ("pooled", "feo"):
        direct = fs.fit_gam(rows, x=FEATURES, **SPEC, method=method).predict(rows)
        assert rows[method].to_numpy() == pytest.approx(direct)


def test_the_f_test_fails_under_persistence_and_the_bootstrap_does_not(simulated):
    sizes = simulated.sizes
    assert sizes.f_test["assumed"] <= 0.15
    assert sizes.f_test["persistent"] > 0.5
    assert sizes.bootstrap["persistent"] <= 0.125


def test_the_bootstrap_finds_the_simulated_bank_effects(simulated):
    assert simulated.tests.p_value["CC"] <= 0.01


def test_the_verdict_is_the_bootstraps_and_says_what_it_could_have_seen(simulated):
    assert list(verdicts.judged_tests(simulated).verdict) == ["bank effects found"]
    rows = simulated.focus.rows
    faint = rows.assign(loss_rate=rows.loss_rate - 0.8 * rows.bank.map(simulated.focus.banks.effect))
    models = fits.AdditiveStudy(simulated.study)
    models.fits["CC"] = fits.fit_additive(faint, 4)
    tests = verdicts.judged_tests(models)
    assert tests.verdict["CC"] == "cannot tell"
    assert 1 < tests.multiple["CC"] <= 5  # five times restores the original


def test_a_bank_whose_arrears_never_move_does_not_stop_the_bootstrap(simulated):
    models, rows = fits.AdditiveStudy(simulated.study), simulated.focus.rows
    still = rows.assign(past_due=rows.past_due.mask(rows.bank == rows.bank.iloc[0], 2.0))
    models.fits["CC"] = fits.fit_additive(still, 4)
    assert models.tests.p_value["CC"] <= 0.05


def test_null_errors_have_the_stated_moments(simulated):
    each = simulated.focus
    errors = fits.null_errors(each.design.sample, each.period, 0.7, 200, np.random.default_rng(0))
    follows = (np.diff(each.period) == 1) & (np.diff(each.design.sample.bank) == 0)
    assert errors[each.period == 0].var() == pytest.approx(1, abs=0.06)
    assert (errors[1:] * errors[:-1])[follows].mean() == pytest.approx(0.7, abs=0.02)


def test_a_large_panel_is_simulated_on_its_largest_banks(monkeypatch):
    monkeypatch.setattr("fairstress_lib.topics.additive.fits.MOST_SIMULATED_BANKS", 5)
    assert (fits.AdditiveStudy(Study.with_defaults(categories=["CC"], simulations=10)).sizes.banks == 5).all()


def test_one_category_that_cannot_be_fitted_does_not_stop_the_others():
    study = Study.with_defaults(categories=["CC", "FL"], min_quarters=8)
    panel = study.whole_panel
    study.whole_panel = panel[(panel.category == "CC") | (panel.quarter >= "2019Q4")]
    models = fits.AdditiveStudy(study)
    assert list(models.fits) == ["CC"]
    assert "only 4 distinct values" in models.skipped["FL"]
    assert models.focus is None
    assert list(models.differences.index) == ["CC"]


def test_with_no_category_fitted_the_reason_is_raised():
    with pytest.raises(InputError, match=r"No category has an additive model.*spline_df"):
        results.fitted(Study.with_defaults(start="2020Q1"))


def test_the_distance_between_lines_is_that_of_straight_smooths(simulated):
    rows = simulated.focus.rows
    pooled, feo = (
        fs.fit_gam(rows, x=["past_due", "macro"], **SPEC, method=method, df=1).predict(rows)
        for method in ("pooled", "feo")
    )
    assert results.distances(simulated).lines_bp["CC"] == pytest.approx(100 * (pooled - feo).abs().mean())


def test_the_factors_curve_names_the_two_worst_quarters_before_the_lag(simulated):
    rows, path = simulated.focus.rows, results.factor_curves(simulated).loc["CC"]
    lagged = rows.quarter.unique() - simulated.study.settings.lag
    worst = simulated.study.factor.scores[lagged].nlargest(2)[::-1]
    ends = path.dropna()
    assert list(ends.seen_in) == list(worst.index.astype(str))
    assert list(ends.index) == pytest.approx(list(worst))
    assert path.index[-1] == ends.index[-1]
    arrears = np.average(rows.past_due, weights=rows.weight)
    new = pd.DataFrame({"past_due": arrears, "macro": path.index, "product": arrears * path.index})
    assert list(path.feo) == pytest.approx(list(fs.fit_gam(rows, x=FEATURES, **SPEC).predict(new)))


def test_the_thinned_smooths_span_each_features_range(simulated):
    spans = results.smooths(simulated).reset_index().groupby("feature").x.agg(["min", "max"])
    assert spans.loc[FEATURES].to_numpy() == pytest.approx(
        simulated.focus.rows[FEATURES].agg(["min", "max"]).T
    )

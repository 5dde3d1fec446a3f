import pickle
import subprocess
import sys
from contextlib import nullcontext

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import sklearn
import statsmodels.formula.api as smf
from scipy import sparse
from sklearn.base import clone
from sklearn.compose import make_column_transformer
from sklearn.ensemble import HistGradientBoostingRegressor, RandomForestRegressor
from sklearn.exceptions import ConvergenceWarning
from sklearn.linear_model import LinearRegression, LogisticRegression, Ridge
from sklearn.model_selection import GridSearchCV, GroupKFold
from sklearn.neighbors import KNeighborsRegressor
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import OneHotEncoder, StandardScaler
from sklearn.tree import DecisionTreeRegressor
from sklearn.utils.estimator_checks import check_dataframe_column_names_consistency, check_estimator

import fairstress_lib as fs

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
X = ["x0", "x1", "x2"]
TREES = HistGradientBoostingRegressor(max_iter=40, learning_rate=0.2, max_depth=4)


def curve(rows):
    return np.sin(rows["x0"]) + 0.3 * rows["x1"] ** 2


def panel(banks=12, each=150, features=3, apart=1.0, seed=0):
    rng, bank = np.random.default_rng(seed), np.repeat(np.arange(banks), each)
    means = rng.normal(size=(banks, features))
    rows = pd.DataFrame(apart * means[bank] + rng.normal(size=(len(bank), features))).add_prefix("x")
    effect = means[bank, 0] + 0.4 * rng.normal(size=banks)[bank]
    rows = rows.assign(bank=[f"b{s:02}" for s in bank], effect=effect - effect.mean())
    rows["y"] = curve(rows) + rows["effect"] + rng.normal(0, 0.5, len(bank))
    return rows.assign(w=rng.lognormal(size=len(bank))).sample(frac=1, random_state=seed)


@pytest.fixture(scope="module")
def rows():
    return panel()


def fitted(learner, rows, x=X, **options):
    return fs.FEORegressor(learner).fit(rows[x], rows["y"], groups=rows["bank"], **options)


@pytest.mark.parametrize("learner", [LinearRegression(), DecisionTreeRegressor()])
def test_scikit_learns_own_checks(learner):
    with pytest.warns(fs.InputWarning, match="no groups"):  # the checks pass none
        results = check_estimator(fs.FEORegressor(learner), on_skip=None)
        check_dataframe_column_names_consistency("FEORegressor", fs.FEORegressor(learner))
    assert sum(each["status"] == "passed" for each in results) > 50


@pytest.mark.parametrize(
    ("banks", "features", "apart"), [(2, 2, 1), (3, 5, 1), (12, 3, 1), (40, 25, 1), (200, 3, 2), (12, 3, 40)]
)
@pytest.mark.parametrize("seed", range(3))
def test_around_a_line_it_is_fit(banks, features, apart, seed):
    rows = panel(banks, 30, features, apart, seed)
    x = list(rows.filter(like="x"))
    rows.loc[rows.index[::7], "w"] = 0
    with pytest.warns(fs.InputWarning, match="not identified") if apart > 10 else nullcontext():
        ours = fitted(LinearRegression(), rows, x, sample_weight=rows["w"])
    exact = fs.fit(rows, "y", x, "bank", "w")
    np.testing.assert_allclose(ours.predict(rows[x]), exact.predict(rows), rtol=0, atol=1e-6)
    pd.testing.assert_series_equal(ours.bank_effects_, exact.bank_effects, rtol=0, atol=1e-6)


@pytest.mark.parametrize(("scale", "shift"), [(1e-9, 0), (1e9, 0), (1, 1e7)])
def test_the_losss_units_do_not_matter(rows, scale, shift):
    moved = fitted(LinearRegression(), rows.assign(y=scale * rows["y"] + shift))
    np.testing.assert_allclose(
        moved.bank_effects_ / scale, fs.fit(rows, "y", X, "bank").bank_effects, atol=1e-6
    )


def test_around_ridge_it_is_ridge_within_banks(rows):
    within = rows[[*X, "y"]] - rows.groupby("bank")[[*X, "y"]].transform("mean")
    expected = Ridge(500).fit(within[X], within["y"]).coef_
    np.testing.assert_allclose(fitted(Ridge(500), rows).estimator_.coef_, expected, atol=1e-8)


@pytest.mark.parametrize(
    "learner", [TREES, RandomForestRegressor(15, min_samples_leaf=5, random_state=0), KNeighborsRegressor(15)]
)
def test_a_flexible_learner_comes_near_an_oracle_and_pooling_does_not(rows, learner):
    fresh = rows[X] + np.random.default_rng(1).normal(0, 0.3, (len(rows), 3))
    pooled, oracle = (clone(learner).fit(rows[X], y) for y in (rows["y"], rows["y"] - rows["effect"]))
    feo = fitted(learner, rows)
    ours, theirs, best = (np.mean((m.predict(fresh) - curve(fresh)) ** 2) for m in (feo, pooled, oracle))
    assert ours < 1.25 * best < theirs / 2
    assert feo.n_iter_ <= 10 and abs(feo.bank_effects_.mean()) < 1e-12


def test_a_random_learner_is_seeded_once_and_the_users_copy_is_untouched(rows):
    forest = RandomForestRegressor(3, min_samples_leaf=30)
    seed = fitted(make_pipeline(StandardScaler(), forest), rows).estimator_[-1].random_state
    assert seed == 0 and forest.random_state is None and not hasattr(forest, "estimators_")


@pytest.mark.parametrize("routing", [False, True])
def test_a_pipeline_inside_takes_weights_and_text(rows, routing):
    rows = rows.assign(grade=pd.cut(rows["x1"], [-9, -1, 0, 9], labels=list("ABC")).astype(str))
    reference = smf.wls("y ~ x0 + grade + bank", rows, weights=rows["w"]).fit().params
    with sklearn.config_context(enable_metadata_routing=routing):
        line = LinearRegression().set_fit_request(sample_weight=True) if routing else LinearRegression()
        coder = make_column_transformer((OneHotEncoder(drop="first"), ["grade"]), remainder="passthrough")
        model = fitted(make_pipeline(coder, line), rows, ["x0", "grade"], sample_weight=rows["w"])
    np.testing.assert_allclose(model.estimator_[-1].coef_, reference[["grade[T.B]", "grade[T.C]", "x0"]])


def test_a_search_over_a_pipeline_routes_each_folds_groups_and_weights(rows):
    with sklearn.config_context(enable_metadata_routing=True):
        feo = (
            fs.FEORegressor(Ridge())
            .set_fit_request(sample_weight=True)
            .set_score_request(sample_weight=False)
        )
        pipeline = make_pipeline(StandardScaler().set_fit_request(sample_weight=False), feo)
        grid = {"feoregressor__estimator__alpha": [1e-9]}
        search = GridSearchCV(pipeline, grid, cv=GroupKFold(3), scoring=unweighted, error_score="raise")
        search.fit(rows[X], rows["y"], groups=rows["bank"], sample_weight=rows["w"])
    for fold, (train, test) in enumerate(GroupKFold(3).split(rows, groups=rows["bank"])):
        exact, held = fs.fit(rows.iloc[train], "y", X, "bank", "w"), rows.iloc[test]
        assert search.cv_results_[f"split{fold}_test_score"][0] == pytest.approx(
            unweighted(exact, held, held["y"])
        )
    np.testing.assert_allclose(
        search.predict(rows[X]), fs.fit(rows, "y", X, "bank", "w").predict(rows), atol=1e-6
    )


def unweighted(model, x, y):
    return -np.mean((model.predict(x) - y) ** 2)


def test_a_search_that_keeps_the_groups_to_itself_is_noticed(rows):
    search = GridSearchCV(fs.FEORegressor(Ridge()), {"estimator__alpha": [1]}, cv=GroupKFold(2))
    with pytest.warns(fs.InputWarning, match="pooled fit.*enable_metadata_routing"):
        search.fit(rows[X], rows["y"], groups=rows["bank"])


def test_it_pickles_and_is_audited_like_fit(rows):
    model = pickle.loads(pickle.dumps(fitted(LinearRegression(), rows)))
    bare = fs.FEORegressor(LinearRegression()).fit(rows[X].to_numpy(), rows["y"], rows["bank"])
    found = fs.audit([fs.fit(rows, "y", X, "bank"), model, bare], rows, y="y", x=X, bank="bank")
    assert found["no_misdirection"].all() and found["equal_treatment"].all()
    np.testing.assert_allclose(
        found.select_dtypes(float), found.select_dtypes(float).iloc[[0] * 3], atol=1e-6
    )


@pytest.mark.parametrize("convert", [pl.from_pandas, pa.Table.from_pandas])
def test_other_tables(rows, convert):
    table = convert(rows.astype({"bank": "category"}))
    model = fs.FEORegressor(LinearRegression()).fit(table.select(X), table["y"], table["bank"], table["w"])
    pd.testing.assert_series_equal(model.bank_effects_, fs.fit(rows, "y", X, "bank", "w").bank_effects)


@pytest.mark.parametrize("convert", [sparse.csr_array, np.float32])
def test_sparse_and_single_precision_features_converge(rows, convert):
    model = fs.FEORegressor(LinearRegression()).fit(
        convert(rows[X].to_numpy()), rows["y"], list(rows["bank"])
    )
    np.testing.assert_allclose(model.bank_effects_, fs.fit(rows, "y", X, "bank").bank_effects, atol=1e-4)


def test_a_bank_with_no_weight_has_no_effect(rows):
    model = fitted(LinearRegression(), rows, sample_weight=rows["bank"] != "b00")
    pd.testing.assert_series_equal(
        model.bank_effects_, fs.fit(rows[rows["bank"] != "b00"], "y", X, "bank").bank_effects
    )


@pytest.mark.parametrize("learner", [LinearRegression(), TREES])
@pytest.mark.parametrize("clue", ["size", "dummies", "far apart"])
def test_it_warns_when_the_features_give_the_bank_away(learner, clue):
    rows = panel(apart=30 if clue == "far apart" else 1)
    extra = {"size": rows[["effect"]] ** 3, "dummies": pd.get_dummies(rows["bank"]), "far apart": None}[clue]
    with pytest.warns(UserWarning) as caught:
        fs.FEORegressor(learner).fit(pd.concat([rows[X], extra], axis=1), rows["y"], rows["bank"])
    assert caught[0].category is fs.InputWarning and "not identified" in str(caught[0].message)
    assert caught[0].filename == __file__


@pytest.mark.parametrize("seed", range(5))
def test_it_warns_of_a_flag_for_one_bank_that_the_forecast_barely_uses(seed):
    rows = panel(28, 80, seed=seed)
    rows = rows.assign(y=rows["y"] + 3 * rows["x0"], flag=rows["bank"] == "b00")
    with pytest.warns(fs.InputWarning, match="not identified"):
        fitted(LinearRegression(), rows, ["x0", "flag"])


def test_it_warns_of_a_learner_that_memorizes(rows):
    with pytest.warns(fs.InputWarning, match="memorizes"):
        fitted(DecisionTreeRegressor(), rows)


def test_it_warns_when_it_runs_out_of_sweeps(rows):
    with pytest.warns(ConvergenceWarning, match="after 2 sweeps.*Raise max_iter"):
        fs.FEORegressor(TREES, max_iter=2).fit(rows[X], rows["y"], rows["bank"])


@pytest.mark.parametrize(
    ("settings", "arguments", "message"),
    [
        ({"estimator": LogisticRegression()}, {}, "Give a regressor"),
        ({"estimator": LinearRegression}, {}, "Give a regressor"),
        ({"estimator": KNeighborsRegressor()}, {"sample_weight": [1, 1, 1, 2]}, "takes no weights"),
        ({"max_iter": 0}, {}, "max_iter is 0"),
        ({"tol": -1}, {}, "tol is -1"),
        ({}, {"groups": "bank"}, "each of the 4 rows its bank"),
        ({}, {"groups": ["a", None, "b", "b"]}, "'groups' is missing in 1 of 4"),
        ({}, {"sample_weight": [1, -1, 1, 1]}, "negative"),
    ],
)
def test_mistakes(settings, arguments, message):
    model = fs.FEORegressor(**{"estimator": LinearRegression()} | settings)
    with pytest.raises(fs.InputError, match=message):
        model.fit([[1], [2], [3], [5]], [1, 2, 3, 4], **{"groups": list("aabb")} | arguments)


def test_the_rest_of_the_library_does_without_scikit_learn(root):
    code = (
        "import sys, fairstress_lib as fs\n"
        "[getattr(fs, name) for name in fs.__all__ if name != 'FEORegressor']\n"
        "assert 'sklearn' not in sys.modules\n"
        "fs.FEORegressor\n"
        "assert 'sklearn' in sys.modules"
    )
    subprocess.run([sys.executable, "-c", code], cwd=root, check=True)

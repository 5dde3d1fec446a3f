"""What audit hands to a user's own rule, and to a scikit-learn regressor."""

from types import SimpleNamespace

import numpy as np
import polars as pl
import pytest
from sklearn.compose import make_column_transformer
from sklearn.ensemble import HistGradientBoostingRegressor
from sklearn.linear_model import LinearRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import OneHotEncoder

import fairstress_lib as fs

SPEC = {"y": "y", "x": ["x", "grade", "secured"], "bank": "bank", "weights": "w"}
NUMBERS = SPEC | {"x": ["x", "secured"]}

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def encoded(levels, numbers):
    columns = make_column_transformer((OneHotEncoder(drop="first"), levels), ("passthrough", numbers))
    return make_pipeline(columns, LinearRegression())


@pytest.mark.parametrize("convert", [lambda data: data, pl.from_pandas])
def test_a_rule_sees_levels_as_levels_and_numbers_as_floats(loans, convert):
    def forecast(new):
        return (new.grade + new.bank == "CP") - new.secured

    expected = np.average((forecast(loans.astype({"secured": float})) - loans.y) ** 2, weights=loans.w)
    assert fs.audit(SimpleNamespace(predict=forecast), convert(loans), **SPEC).mse.item() == pytest.approx(
        expected
    )


@pytest.mark.parametrize(
    ("learner", "inputs", "spec"),
    [
        (LinearRegression(), lambda data: data[["secured", "x"]], SPEC),
        (LinearRegression(), lambda data: data[["x", "secured"]].to_numpy(float), NUMBERS),
        (encoded([1], [0, 2]), lambda data: data[SPEC["x"]].to_numpy(), SPEC),
        (encoded(["grade", "secured"], ["x"]), lambda data: data, SPEC),
        (encoded(["term"], ["x"]), lambda data: data[["term", "x"]], SPEC | {"x": ["x", "term"]}),
        (HistGradientBoostingRegressor(max_iter=5), lambda data: data[["grade", "x"]], SPEC),
    ],
)
def test_a_regressor_is_judged_on_its_own_forecasts(loans, learner, inputs, spec):
    loans = loans.astype({"grade": "category"}).assign(term=(loans.quarter % 3 * 0.1).astype(str))
    learner.fit(inputs(loans), loans.y)
    expected = np.average((learner.predict(inputs(loans)) - loans.y) ** 2, weights=loans.w)
    for table in fs.audit(learner, loans, **spec), fs.audit([learner, fs.fit(loans, **spec)]):
        assert table.mse.iloc[0] == pytest.approx(expected)
        assert table.equal_treatment.iloc[0]


def test_a_regressor_that_uses_the_bank_does_not_treat_banks_equally(loans):
    learner = encoded(["bank"], ["x"]).fit(
        loans[["bank", "x"]], loans.y, linearregression__sample_weight=loans.w
    )
    effects, shares = fs.fit(loans, **SPEC | {"x": "x"}).bank_effects, loans.groupby("bank").w.sum()
    found = fs.audit(learner, loans, **SPEC).treatment_gap.item()
    assert found == pytest.approx(np.sqrt(np.average(effects**2, weights=shares)))


def test_a_regressor_can_be_judged_on_a_population():
    world = fs.Population([0.6, 0.4], [0, 2], [0.5, 0.3], [2, 5], [1, 2], noise=0.5)
    data = world.sample(200)
    learner = LinearRegression().fit(data[["x"]], data[["y"]])
    assert world.mse(learner) == pytest.approx(world.mse(fs.fit(data, "y", "x", "bank", method="pooled")))


def test_a_regressor_whose_features_are_not_named_is_explained(loans):
    inputs = loans[["x", "secured", "quarter"]]
    for fitted_to, message in [
        (inputs, "fitted to quarter.*name all"),
        (inputs.to_numpy(), "array of 3 columns"),
    ]:
        with pytest.raises(fs.InputError, match=message):
            fs.audit(LinearRegression().fit(fitted_to, loans.y), loans, **NUMBERS)


def test_a_subclass_that_takes_the_whole_table_still_gets_it(loans):
    class Mine(LinearRegression):
        def predict(self, new):
            return super().predict(new[["x"]].to_numpy())

    spec = {"y": "y", "x": "x", "bank": "bank"}
    found = fs.audit(
        [Mine().fit(loans[["x"]].to_numpy(), loans["y"]), fs.fit(loans, **spec, method="pooled")],
        loans,
        **spec,
    )
    assert found["mse"].iloc[0] == pytest.approx(found["mse"].iloc[1])

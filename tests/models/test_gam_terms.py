"""Linear terms, levels and each feature's own df in an additive model."""

from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from statsmodels.regression.linear_model import WLS

import fairstress_lib as fs

REFERENCE = Path(__file__).parent / "gam_reference"
DATA = pd.read_csv(REFERENCE / "mixed.csv").assign(quarter=np.tile(np.arange(40), 7))
SPEC = {"y": "y", "x": ["x1", "x2", "secured", "grade"], "bank": "bank", "weights": "w"}
MIXED = SPEC | {"linear": "size", "df": {"x1": 2.5, "x2": 7}}
TERMS = ["secured", "grade[B]", "grade[C]", "grade[D]", "size"]


def dummies(rows, columns, *, banks=True):
    """Statsmodels on explicit dummies."""
    grades = {f"grade[{level}]": rows.grade == level for level in "BCD"}
    own = pd.get_dummies(rows.bank if banks else 0 * rows.bank)
    return WLS(rows.y, rows.assign(**grades)[columns].join(own).astype(float), rows.w).fit()


@pytest.mark.parametrize("method", ["pooled", "feo"])
def test_forecasts_and_coefficients_match_r(method):
    model = fs.fit_gam(DATA, **MIXED, method=method)
    assert np.abs(model.predict(DATA) - DATA[method]).max() < 0.001 * DATA[method].std()
    theirs = pd.read_csv(REFERENCE / "mixed_params.csv")[method].set_axis(["size", *TERMS[:-1]])
    assert model.params.to_dict() == pytest.approx(theirs.to_dict(), abs=2e-4)


def test_the_f_test_matches_r():
    ours, theirs = fs.fit_gam(DATA, **MIXED).f_test(), pd.read_csv(REFERENCE / "mixed_f_test.csv").iloc[0]
    assert ours.statistic == pytest.approx(theirs.statistic, rel=0.001)
    assert ours.iloc[1:3].tolist() == pytest.approx(theirs.iloc[1:3].tolist(), abs=0.01)
    assert np.log(ours.p_value) == pytest.approx(np.log(theirs.p_value), rel=0.001)


def test_a_model_of_lines_and_levels_is_least_squares_on_dummies():
    spec = SPEC | {"x": ["secured", "grade"], "linear": ["size"]}
    pooled, fixed = dummies(DATA, TERMS, banks=False), dummies(DATA, TERMS)
    for method, theirs in ("pooled", pooled), ("feo", fixed):
        model = fs.fit_gam(DATA, **spec, method=method)
        assert model.params.to_dict() == pytest.approx(theirs.params[TERMS].to_dict(), abs=1e-8)
        own = model.predict(DATA) + DATA.bank.map(model.bank_effects)
        assert own.to_numpy() == pytest.approx(theirs.fittedvalues, abs=1e-8)
    assert model.f_test().statistic == pytest.approx(fixed.compare_f_test(pooled)[0])
    assert model.smooths().empty and "effect" in model.smooths()

    changes = [dummies(DATA[DATA.bank != bank], TERMS).params - fixed.params for bank in range(1, 8)]
    expected = np.sqrt(sum(change[TERMS] ** 2 for change in changes) * 6 / 7)
    assert model.summary().std_error.to_dict() == pytest.approx(expected.to_dict())


def test_smooths_and_linear_terms_add_up_to_the_forecast():
    model = fs.fit_gam(DATA, **MIXED)
    terms = "s(x1, df=2.5) + s(x2, df=7) + secured + grade + size"
    assert repr(model) == f"<feo additive model: {terms}; 7 banks, 280 rows>"
    wide = model.smooths(points=4).assign(point=[*range(4)] * 2).pivot(index="point", columns="feature")
    new = wide.x.assign(secured=True, grade=list("DCBA"), size=[-50, 0, 9, 500])

    def coded(rows):
        return rows.assign(**{f"grade[{level}]": rows.grade == level for level in "BCD"})[TERMS].astype(float)

    lines = (coded(new) - np.average(coded(DATA), axis=0, weights=DATA.w)) @ model.params
    assert model.predict(new).to_numpy() == pytest.approx(model.intercept + wide.effect.sum(axis=1) + lines)


def test_a_feature_that_df_does_not_name_has_four_and_one_is_a_line():
    spec = SPEC | {"x": ["x1", "size"]}
    named = fs.fit_gam(DATA, **spec, df={"size": 1})
    listed = fs.fit_gam(DATA, **spec, df=4, linear=["size"])
    pd.testing.assert_series_equal(named.predict(DATA), listed.predict(DATA))
    pd.testing.assert_series_equal(named.params, listed.params)
    assert repr(named) == repr(listed)


@pytest.mark.parametrize(
    "convert",
    [
        pl.from_pandas,
        lambda rows: pl.from_pandas(rows).cast({"grade": pl.Categorical}),
        pa.Table.from_pandas,
        lambda rows: rows.set_index(["bank", "quarter"]),
        lambda rows: rows.astype({"grade": "category", "secured": "boolean"}),
        lambda rows: rows.astype({"secured": object}),
        lambda rows: rows.astype({"secured": "category"}),
        lambda rows: rows.convert_dtypes(dtype_backend="pyarrow"),
    ],
)
def test_every_kind_of_table_gives_the_same_model(convert):
    usual, other = (fs.fit_gam(rows, **MIXED, time="quarter") for rows in (DATA, convert(DATA)))
    pd.testing.assert_frame_equal(other.summary(), usual.summary())
    pd.testing.assert_frame_equal(other.smooths(), usual.smooths())
    assert other.predict(convert(DATA.tail(3))).to_numpy() == pytest.approx(usual.predict(DATA).tail(3))


def test_an_unseen_level_is_named():
    with pytest.raises(fs.InputError, match="'grade' has the level 'E'"):
        fs.fit_gam(DATA, **MIXED).predict(DATA.assign(grade="E"))


@pytest.mark.filterwarnings("ignore:The design matrix is rank-deficient")
def test_a_term_that_rests_on_one_block_of_time_costs_only_its_own_error():
    rows = DATA.assign(secured=DATA.quarter < 3)
    model = fs.fit_gam(rows, **SPEC | {"x": ["size", "secured"]}, df={"size": 1}, time="quarter")
    assert model.summary().std_error.isna().to_dict() == {"size": False, "secured": True}

    def slope(some):
        return dummies(some, ["size", "secured"]).params["size"]

    variance = 0
    for labels in rows.bank, rows.quarter * 6 // 40:
        changes = np.array([slope(rows[labels != part]) - slope(rows) for part in set(labels)])
        variance += (changes**2).sum() * (1 - 1 / len(changes))
    assert model.summary().std_error["size"] == pytest.approx(np.sqrt(variance))
    bands = fs.fit_gam(rows, **SPEC, time="quarter").smooths()
    assert set(bands.feature) == {"x1", "x2"} and (bands.std_error > 0).all()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"df": {"x3": 2}}, "df names 'x3', which is not a feature"),
        ({"df": {"x1": 0}}, "The df of 'x1' must be a number from 1"),
        ({"df": {"grade": 3}}, "'grade' has levels, so it cannot have df=3"),
        ({"df": {"secured": 3}}, "'secured' is boolean"),
        ({"df": {"x1": 3}, "linear": "x1"}, "'x1' is named in linear"),
        ({"linear": "sise"}, "no column 'sise'.*size"),
        ({"linear": "bank"}, "'bank' has no variation within banks"),
    ],
)
def test_bad_terms_are_explained(options, message):
    with pytest.raises(fs.InputError, match=message):
        fs.fit_gam(DATA, **SPEC, **options)

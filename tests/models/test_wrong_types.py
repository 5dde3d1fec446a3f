"""Every public argument, given every wrong kind of value, works or raises InputError."""

import inspect
import warnings
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import LinearRegression

import fairstress_lib as fs

BANKS = {"p": [0.5, 0.3, 0.2], "alpha": [0, 1, 2], "beta": [1, 2, 1], "mu": [1, 2, 4], "cov": [1, 2, 3]}
WORLD = fs.Population(**BANKS, noise=1, names=list("ABC"))
RANDOM = np.random.default_rng(0)
DATA = pd.DataFrame(
    {"bank": np.repeat(list("ABC"), 12), "q": np.tile(np.arange(12), 3), "w": 1.0}
    | {name: RANDOM.normal(size=36) for name in "xy"}
)
SPEC = {"data": DATA, "y": "y", "x": "x", "bank": "bank", "weights": "w"}
MODEL, OWN, GAM = fs.fit(**SPEC), fs.fit(**SPEC, method="seo"), fs.fit_gam(**SPEC, df=2)
STORED = Path(__file__).parents[1] / "release" / "stored"
MACRO = fs.read_macro(STORED / "macro.csv")

WRONG = {
    "a column": DATA["q"],
    "a column of text": DATA["bank"],
    "an array": DATA["x"].to_numpy(),
    "an array with no axes": np.array(1.0),
    "an array of names": np.array(["feo", "x"]),
    "a matrix": DATA[["x", "y"]].to_numpy(),
    "a list of columns": [DATA["x"], DATA["y"]],
    "a tuple of columns": (DATA["x"], DATA["y"]),
    "nested lists": [["x"], ["y"], ["w"]],
    "a table": DATA[["x", "y"]],
    "an index": DATA.columns,
    "a dictionary": {"x": DATA["x"]},
    "a dictionary of lists": {"A": [1], "B": [1, 2], "C": "z"},
    "a set": {"x"},
    "an empty list": [],
    "a list of missing values": [pd.NA, None, np.nan],
    "a slice": slice(1),
    "a function": len,
    "a model": MODEL,
    "a class": pd.DataFrame,
    "a date": date(2008, 12, 31),
    **{repr(value): value for value in (None, pd.NA, np.nan, np.inf, True, -1, 2.5, 1j, "", "a\0", b"x")},
    "a number beyond floats": -(10**400),
}


def regress(estimator, max_iter=9, tol=1e-9, y=DATA["y"], groups=DATA["bank"], sample_weight=None):
    """X is the estimator's to judge."""
    return fs.FEORegressor(estimator, max_iter=max_iter, tol=tol).fit(DATA[["x"]], y, groups, sample_weight)


CALLS = {
    "FEORegressor": (regress, {"estimator": LinearRegression()}),
    "fit": (fs.fit, SPEC),
    "fit wate": (fs.fit, SPEC | {"method": "wate", "bank_weights": [1, 2, 3]}),
    "fit ptf": (fs.fit, SPEC | {"method": "ptf"}),
    "fit_gam": (fs.fit_gam, SPEC | {"df": 2}),
    "gap_test": (fs.gap_test, SPEC | {"time": "q"}),
    "compare": (fs.compare, SPEC | {"time": "q"}),
    "compare by logit": (fs.compare, SPEC | {"time": "q"} | {"link": "logit"}),
    "heterogeneity_test": (fs.heterogeneity_test, SPEC | {"time": "q", "draws": 9}),
    "audit": (fs.audit, SPEC | {"rules": MODEL}),
    "audit of a fit": (fs.audit, {"rules": MODEL}),
    "macro_factor": (fs.macro_factor, {"macro": MACRO}),
    "read_macro": (fs.read_macro, {}),
    "read_panel": (fs.read_panel, {}),
    "Population": (fs.Population, BANKS),
    "Population.fit": (WORLD.fit, {}),
    "Population.mse": (WORLD.mse, {}),
    "Population.bias": (WORLD.bias, {}),
    "Population.sample": (WORLD.sample, {"n": 5}),
    "Population.sensitivity": (WORLD.sensitivity, {"method": "feo", "of": "forecast", "to": "mu", "x": 1}),
    "predict": (MODEL.predict, {}),
    "predict by bank": (OWN.predict, {}),
    "split": (MODEL.split, {}),
    "additive predict": (GAM.predict, {}),
    "smooths": (GAM.smooths, {}),
    "additive summary": (GAM.summary, {}),
}


def bare_errors(attempts):
    errors = []
    for what, function, arguments in attempts:
        try:
            with warnings.catch_warnings(action="ignore"):
                function(**arguments)
        except fs.InputError:
            pass
        except Exception as error:
            errors.append(f"{what}: {error!r:.90}")
    return errors


def test_every_public_function_is_tried():
    assert set(fs.__all__) - set(CALLS) == {"InputError", "InputWarning"}


@pytest.mark.parametrize("call", CALLS)
def test_no_argument_ends_in_a_bare_error(call):
    function, given = CALLS[call]
    names = [name for name in inspect.signature(function).parameters if name != "options"]
    errors = bare_errors(
        (f"{name}={kind}", function, given | {name: value}) for name in names for kind, value in WRONG.items()
    )
    assert not errors, "\n".join(errors)


CELLS = {
    "lists": [[n % 12] for n in range(36)],
    "tuples": [(2005, n % 12) for n in range(36)],
    "dictionaries": [{"a": n} for n in range(36)],
    "mixed": [1, "a", date(2008, 1, 1), 2.5] * 9,
    "huge": pd.Series([10**400 + n for n in range(36)], dtype=object),
    "extreme": np.resize([-1.7e308, 1.7e308, 0], 36),
    "complex": DATA["x"] * 1j,
    "intervals": pd.cut(DATA["x"], 3),
    "durations": pd.to_timedelta(DATA["q"], unit="D"),
    "bytes": DATA["bank"].str.encode("ascii"),
    "half": DATA["q"].astype("float16"),
    "sparse": DATA["q"].astype("Sparse[float]"),
    "nothing": None,
    "zones": [pd.Timestamp("2008", tz="UTC"), pd.Timestamp("2009"), date(2010, 1, 1)] * 12,
}


@pytest.mark.parametrize("call", ["fit", "compare", "fit_gam", "gap_test", "heterogeneity_test", "audit"])
def test_no_kind_of_cell_ends_in_a_bare_error(call):
    function, given = CALLS[call]
    parts = {"y", "x", "bank", "weights", "time", "cluster"} & set(inspect.signature(function).parameters)
    errors = bare_errors(
        (f"{part} of {kind}", function, given | {"data": DATA.assign(odd=cells), part: "odd"})
        for part in sorted(parts)
        for kind, cells in CELLS.items()
    )
    assert not errors, "\n".join(errors)


def test_no_kind_of_cell_in_a_forecast_or_a_macro_table_ends_in_a_bare_error():
    tables = [DATA.assign(**{name: cells}) for name in ("x", "bank") for cells in CELLS.values()]
    attempts = [(f, f, {"new": new}) for f in (OWN.predict, MODEL.split, GAM.predict) for new in tables]
    macros = [
        *(MACRO.assign(**{name: cell}) for name in ("dow", "inflation") for cell in ("a", None, np.inf, 1j)),
        *(pd.concat([MACRO, MACRO], axis=axis) for axis in (0, 1)),
        MACRO.set_axis(MACRO.index.asfreq("M")),
        MACRO.astype("Float64"),
        MACRO.astype(object),
    ]
    attempts += [(n, fs.macro_factor, {"macro": macro}) for n, macro in enumerate(macros)]
    errors = bare_errors(attempts)
    assert not errors, "\n".join(errors)


@pytest.mark.parametrize(
    "options", [{"cluster": DATA["q"]}, {"x": DATA["x"].to_numpy()}, {"x": DATA["q"]}, {"x": [DATA["x"]]}]
)
def test_values_in_place_of_a_name_are_called_that(options):
    with pytest.raises(fs.InputError, match="pass that column's name"):
        fs.fit(**SPEC | options)

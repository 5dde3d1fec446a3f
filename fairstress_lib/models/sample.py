"""A table of observations, checked and turned into arrays and bank moments."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import cast

import numpy as np
import pandas as pd

from fairstress_lib.errors import InputError, listing, require_among
from fairstress_lib.models.moments import FloatArray, IntArray, Moments


@dataclass(frozen=True)
class Sample:
    """Weighted observations of banks.

    ``x`` and the moments are measured from ``origin``, the features' mean, so that a large offset
    costs no digits. Slopes are unaffected; an intercept a becomes a − βᵀorigin in the user's units.
    """

    y: FloatArray  # (n,)
    x: FloatArray  # (n, d), less the origin
    origin: FloatArray  # (d,)
    weight: FloatArray  # (n,), positive, with mean one
    bank: IntArray  # (n,), positions in ``banks``
    banks: pd.Index
    features: tuple[str, ...]
    rows: IntArray  # (n,), positions in the user's table; rows of zero weight are not among them

    def bank_sums(self, values: FloatArray) -> FloatArray:
        """Add up (n,) values by bank to (S,), or (n, k) values to (S, k)."""
        if values.ndim == 2:
            return np.stack([self.bank_sums(column) for column in values.T], axis=-1)
        return np.asarray(np.bincount(self.bank, values, len(self.banks)), dtype=np.float64)

    @cached_property
    def moments(self) -> Moments:
        """Each bank's weighted moments, with p_s its share of the total weight."""
        total = self.bank_sums(self.weight)
        columns = [*self.x.T, self.y]
        # Products go into one reused buffer: on a large sample, fresh arrays cost more than the arithmetic.
        product, weighted = np.empty((2, len(self.y)))
        means = [self.bank_sums(np.multiply(self.weight, column, out=product)) / total for column in columns]
        centred = [
            column - mean.take(self.bank, out=product, mode="clip")
            for column, mean in zip(columns, means, strict=True)
        ]
        second = np.empty((len(total), len(columns), len(columns)))
        for i, left in enumerate(centred):
            np.multiply(self.weight, left, out=weighted)
            for j in range(i + 1):
                second[:, i, j] = second[:, j, i] = (
                    self.bank_sums(np.multiply(weighted, centred[j], out=product)) / total
                )
        return Moments(
            share=total / total.sum(),
            mean_x=np.stack(means[:-1], axis=-1),
            mean_y=means[-1],
            var_x=second[:, :-1, :-1],
            cov_xy=second[:, :-1, -1],
            var_y=second[:, -1, -1],
        )


def column(data: pd.DataFrame, name: str) -> pd.Series:
    """One column of the user's table, with no missing value."""
    values = _lookup(data, name)
    _require_complete(values)
    return values


def _lookup(data: pd.DataFrame, name: str) -> pd.Series:
    if not isinstance(data, pd.DataFrame):
        raise InputError(f"The data must be a pandas DataFrame, not a {type(data).__name__}.")
    if not isinstance(name, Hashable):
        raise InputError(
            f"The name of one column is needed, not a {type(name).__name__}. "
            "Put the values in the table and pass that column's name."
        )
    require_among(name, data.columns, f"The data have no column {name!r}.")
    values = data[name]
    if isinstance(values, pd.DataFrame):
        raise InputError(f"The data have {values.shape[1]} columns called {name!r}. Rename all but one.")
    return values


def _require_complete(values: pd.Series) -> None:
    missing = values.isna()
    if missing.any():
        raise InputError(
            f"Column {values.name!r} is missing in {missing.sum()} of {len(values)} rows "
            f"(index {listing(values.index[missing], 3)}). Fill them, or drop them with data.dropna()."
        )


def numbers(data: pd.DataFrame, name: str) -> FloatArray:
    """One column of the user's table as finite numbers."""
    values = _lookup(data, name)
    try:
        if values.dtype.kind in "mMc":
            raise TypeError(f"its type is {values.dtype}")
        array: FloatArray = values.to_numpy(dtype=np.float64)
    except (TypeError, ValueError) as error:
        _require_complete(values)
        raise InputError(f"Column {name!r} is not numeric ({error}). Convert it to numbers.") from None
    if not np.isfinite(array).all():
        _require_complete(values)
        where = listing(data.index[~np.isfinite(array)], 3)
        raise InputError(f"Column {name!r} is not finite at index {where}. Correct or drop those rows.")
    return array


def read_sample(
    data: pd.DataFrame, y: str, x: str | Sequence[str], bank: str, weights: str | None = None
) -> Sample:
    """Check the named columns and gather them. A row of zero weight counts as no observation."""
    features = _feature_names(x)
    outcome = numbers(data, y).copy()
    if len(data) == 0:
        raise InputError("The sample is empty. Pass a table with at least one row for each bank.")
    weight = np.ones(len(data)) if weights is None else _weights(data, weights)
    design = np.array([numbers(data, name) for name in features])
    labels = _lookup(data, bank)
    rows = np.flatnonzero(weight)
    if len(rows) < len(data):
        _require_complete(labels)
        outcome, design, weight, labels = outcome[rows], design[:, rows], weight[rows], labels.iloc[rows]
    codes, names = _bank_codes(labels)
    origin = design.mean(axis=1)
    design -= origin[:, None]
    return Sample(outcome, design.T, origin, weight / weight.mean(), codes, names, features, rows)


def _bank_codes(labels: pd.Series) -> tuple[IntArray, pd.Index]:
    """The banks' names in sorted order, and each row's position among them."""
    codes, found = labels.array.factorize()
    if codes.min() < 0:
        _require_complete(labels)
    plain = np.asarray(found) if isinstance(found, pd.Categorical | pd.arrays.NumpyExtensionArray) else found
    names = pd.Index(plain, name=labels.name)
    try:
        order = names.argsort()
    except TypeError:  # numbers mixed with text
        order = names.astype(str).argsort()
    return order.argsort().take(codes), names.take(order)


def feature_tuple(names: str | Sequence[str] | None) -> tuple[str, ...]:
    """No name, one name or several, as a tuple."""
    if names is None:
        return ()
    return tuple(names) if pd.api.types.is_list_like(names) else (cast(str, names),)


def _feature_names(x: str | Sequence[str]) -> tuple[str, ...]:
    features = feature_tuple(x)
    if not features:
        raise InputError("x names no feature. Give at least one column.")
    if len(set(features)) < len(features):
        raise InputError(f"x names a feature twice: {listing(features)}. List each once.")
    if "intercept" in features:
        raise InputError("A feature is called 'intercept', which every model adds itself. Drop or rename it.")
    return features


def _weights(data: pd.DataFrame, name: str) -> FloatArray:
    weight = numbers(data, name)
    if (weight < 0).any():
        raise InputError(
            f"Column {name!r} has a negative weight at index {listing(data.index[weight < 0], 3)}. "
            "Weights must be zero or positive: correct or drop those rows."
        )
    if not weight.any():
        raise InputError(f"Every weight in column {name!r} is zero. Give some rows a positive weight.")
    return weight

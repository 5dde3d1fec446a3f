"""A time column, however it is written, as positions on a calendar."""

import re
import warnings
from datetime import date
from numbers import Real

import numpy as np
import pandas as pd

from fairstress_lib.errors import InputError, InputWarning
from fairstress_lib.models.moments import FloatArray, IntArray
from fairstress_lib.models.sample import column
from fairstress_lib.tables.periods import CODES, timelines

# A longer stretch in which no bank reports is shortened to this, so that a stray date costs no memory.
LONGEST_STEP = 24
_NUMBER = re.compile(r"\s*-?\d+(\.\d+)?\s*")


def read_periods(data: pd.DataFrame, time: str, rows: IntArray) -> IntArray:
    """The period of each of these rows, counted from zero in the panel's usual step.

    A period in which no bank reports keeps its place, so neighbours here are neighbours in time.
    """
    values = column(data, time)
    if isinstance(values.dtype, pd.PeriodDtype):
        codes, labels = pd.factorize(values.array.asi8[rows])
    else:
        codes, labels = pd.factorize(values.to_numpy()[rows])
    try:
        first, *others = map(_positions, _instants(labels, values.dtype))
    except (TypeError, ValueError) as error:
        raise InputError(f"Column {time!r} cannot be put in order of time. {error}") from None
    if any((other != first).any() for other in others):
        doubt = f"In column {time!r}, either the month or the day could come first. We took the month."
        warnings.warn(f"{doubt} If that is wrong, write dates like 2008-12-31.", InputWarning, stacklevel=3)
    return first[codes]


def _positions(instants: FloatArray) -> IntArray:
    calendar = np.array(sorted(set(instants.tolist())))
    steps = calendar[1:] - calendar[:-1]
    if len(steps):
        usual = np.sort(steps)[(len(steps) - 1) // 2]
        steps = np.rint(steps / usual).clip(1, LONGEST_STEP)
    return np.concatenate([[0], steps.cumsum()]).astype(np.intp)[calendar.searchsorted(instants)]


def _instants(labels: np.ndarray, dtype: object) -> list[FloatArray]:
    """Each way to read distinct labels as numbers whose differences measure time."""
    if isinstance(dtype, pd.PeriodDtype):
        return [labels.astype(np.float64)]
    if labels.dtype.kind == "M" or all(isinstance(value, date) for value in labels):
        dates = pd.DatetimeIndex(labels)
        return [np.asarray((dates - dates.min()) / pd.Timedelta(days=1))]
    if labels.dtype.kind in "biuf" or all(isinstance(v, Real) or _NUMBER.fullmatch(str(v)) for v in labels):
        numbers = labels.astype(np.float64)
        if not np.isfinite(numbers).all():
            raise ValueError("It holds an infinite value. Correct or drop those rows.")
        if not any(all(code.fullmatch(f"{number:.12g}") for number in numbers) for code in CODES):
            return [numbers]  # they count periods
        labels = np.char.mod("%.12g", numbers)
    return list(np.array(timelines([str(label).strip() for label in labels])))

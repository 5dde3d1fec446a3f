"""The user's table, whichever library made it, read one named column at a time as a pandas Series."""

from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from fairstress_lib.errors import InputError, is_name, require_among
from fairstress_lib.models.moments import IntArray

Data: TypeAlias = Any  # a pandas or Polars DataFrame or an Arrow Table; only pandas is sure to be installed


class Table:
    """Columns by name. The named levels of a pandas index count too, unless a column has their name."""

    def __init__(self, data: Data) -> None:
        self._pandas = isinstance(data, pd.DataFrame)
        self._frame = data if self._pandas else _foreign(data)
        self.index: pd.Index = data.index if self._pandas else pd.RangeIndex(len(self._frame))
        self._columns = self._frame.columns
        self._levels = [name for name in self.index.names if name is not None]

    @classmethod
    def of(cls, data: Data) -> "Table":
        return data if isinstance(data, cls) else cls(data)

    def __len__(self) -> int:
        return len(self.index)

    def __contains__(self, name: object) -> bool:
        return name in self._columns or name in self._levels

    def column(self, name: str, rows: IntArray | None = None) -> pd.Series:
        """One column, or the rows of it at these increasing positions."""
        if not is_name(name):
            raise not_a_name(name)
        if name not in self:
            require_among(name, [*self._columns, *self._levels], f"The data have no column {name!r}.")
        if not self._pandas:
            values = _converted(self._frame.get_column(name))
        elif name in self._columns:
            values = self._frame[name]
        elif self._levels.count(name) == 1:
            values = self.index.get_level_values(name).to_series(self.index)
        else:
            raise InputError(f"The index has several levels called {name!r}. Rename all but one.")
        if isinstance(values, pd.DataFrame):
            raise InputError(f"The data have {values.shape[1]} columns called {name!r}. Rename all but one.")
        return values if rows is None or len(rows) == len(values) else values.iloc[rows]


def is_table(data: object) -> bool:
    """Whether it is meant as a table. Asking a lazy one for its columns would start work, so its class is asked."""
    return hasattr(type(data), "columns")


def not_a_name(value: object) -> InputError:
    return InputError(
        f"The name of one column is needed, not a {type(value).__name__}. "
        "Put the values in the table and pass that column's name."
    )


def is_text(values: pd.Series) -> bool:
    """Whether a categorical was plain text in the user's table, and holds codes only for speed."""
    return "text" in values.attrs


def _foreign(data: Data) -> Any:
    import narwhals as nw  # only here, so that the book in a browser need not download it

    try:
        frame = nw.from_native(data, pass_through=True)
    except nw.exceptions.DuplicateError:
        raise InputError("The data have several columns of one name. Rename all but one.") from None
    if isinstance(frame, nw.LazyFrame):
        raise InputError(
            f"The data are a {type(data).__name__}, which is a query and has no rows yet. "
            "Run it once and pass the table, such as data.collect()."
        )
    if not isinstance(frame, nw.DataFrame):
        raise InputError(
            f"The data must be a pandas or Polars DataFrame or an Arrow Table, not a {type(data).__name__}."
        )
    return frame


def _converted(series: Any) -> pd.Series:
    """Polars would convert through pyarrow, which it does not require, so its columns go through NumPy."""
    import narwhals as nw

    if not series.implementation.is_polars():
        return series.to_pandas().reset_index(drop=True)
    dtype = series.dtype
    if isinstance(dtype, nw.String | nw.Categorical | nw.Enum):
        values = pd.Series(_categorical(series.to_native(), dtype), name=series.name, copy=False)
        if isinstance(dtype, nw.String):
            values.attrs["text"] = True
        return values
    values = pd.Series(
        series.to_list() if dtype.is_nested() else series.to_numpy(), name=series.name, copy=False
    )
    zone = getattr(dtype, "time_zone", None)
    return values.dt.tz_localize("UTC").dt.tz_convert(zone) if zone else values


def _categorical(text: Any, dtype: Any) -> pd.Categorical:
    """Polars text as codes, with no Python string for each row. Only an Enum declares an order."""
    import polars as pl

    declared = hasattr(dtype, "categories")
    if not declared:
        text = text.cast(pl.String)
        text = text.cast(pl.Enum(text.unique().drop_nulls().sort()))
    codes = text.to_physical().cast(pl.Int32).fill_null(-1).to_numpy()
    levels = pd.Index(np.array(text.dtype.categories.to_list(), dtype=object))
    return pd.Categorical.from_codes(codes, levels, ordered=declared, validate=False)

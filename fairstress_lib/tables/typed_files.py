"""Parquet and Stata files, a column at a time, so that a column which we do not use cannot stop the read.

Two Stata codes with one label stay apart, as First (1) and First (2). A file that is cut short is refused, unless its
format is older than 117 and the cut falls exactly before a set of labels: it then shows codes.
"""

import io
import re
import warnings
from collections import Counter
from collections.abc import Callable, Mapping
from contextlib import suppress
from datetime import datetime, timedelta
from typing import Any

import pandas as pd

from fairstress_lib.errors import InputError
from fairstress_lib.tables import limits
from fairstress_lib.tables.cells import Labelled, Unusable, cell_text
from fairstress_lib.tables.storage import HAS_ARROW, pa

_EPOCH = datetime(1960, 1, 1)
_STATA_DATES: dict[str, Callable[[int], datetime]] = {
    "c": lambda n: _EPOCH + timedelta(milliseconds=n),
    "d": lambda n: _EPOCH + timedelta(days=n),
    "w": lambda n: datetime(1960 + n // 52, 1, 1) + timedelta(weeks=n % 52),
    "m": lambda n: datetime(1960 + n // 12, n % 12 + 1, 1),
    "q": lambda n: datetime(1960 + n // 4, 3 * (n % 4) + 1, 1),
    "h": lambda n: datetime(1960 + n // 2, 6 * (n % 2) + 1, 1),
    "y": lambda n: datetime(n, 1, 1),
}


def read_parquet(name: str, data: bytes) -> list[pd.Series]:
    if not HAS_ARROW:
        raise InputError(
            f"{name} is a Parquet file, and reading one needs pyarrow, which is not installed here. "
            "Save it as CSV."
        )
    from pyarrow import parquet

    pa.array(pd.array([], dtype="period[Q]"))  # This makes pandas tell Arrow of its type for periods.
    try:
        file = parquet.ParquetFile(io.BytesIO(data), page_checksum_verification=True)
    except pa.ArrowNotImplementedError as error:
        raise InputError(
            f"{name} has a type of column that pyarrow cannot open ({error}). "
            "If it is Polars' Int128, cast it to Int64 or to text. Or save the table as CSV."
        ) from None
    about = file.metadata
    limits.check_rows(name, about.num_rows)
    size = sum(about.row_group(group).total_byte_size for group in range(about.num_row_groups))
    limits.check_size(name, size, limits.TABLE_BYTES, unpacked=True)
    table = file.read()
    if len(table) != about.num_rows:
        raise ValueError(f"it holds {len(table)} of its {about.num_rows} rows")
    columns = [
        _arrow_column(values).rename(field.name) for field, values in zip(table.schema, table, strict=True)
    ]
    from_pandas = table.schema.pandas_metadata or {}
    declared = {
        c.get("field_name") for c in from_pandas.get("columns", []) if c["pandas_type"] == "categorical"
    }
    for column in columns:
        if column.name in declared and column.dtype.kind in "if":  # Arrow restores only categories of text.
            column.attrs["dtype"] = pd.CategoricalDtype()
    for index in from_pandas.get("index_columns", []):
        if isinstance(index, dict) and index["name"]:  # Evenly spaced, so pandas stored only its ends.
            values = range(index["start"], index["stop"], index["step"])
            if len(values) == len(table):
                columns.insert(0, pd.Series(values, name=index["name"]))
    return columns


def _arrow_column(values: "pa.ChunkedArray") -> pd.Series:
    if not pa.types.is_nested(getattr(values.type, "storage_type", values.type)):
        with suppress(Exception):  # Such as an unknown time zone, or text that is not UTF-8.
            values.validate(full=True)
            column: pd.Series = values.to_pandas(integer_object_nulls=True)
            if pa.types.is_temporal(values.type):
                return pd.Series(map(cell_text, column), dtype=object)
            return column
    problem = f"we cannot read a value of type {values.type}. Store one number, date or text in each cell."
    return pd.Series([Unusable(problem)] * len(values), dtype=object)


class _Whole(io.BytesIO):
    """Stata's formats before 117 have no end mark, and pandas takes what is left of a label that is cut."""

    def read(self, size: int | None = -1, /) -> bytes:
        part = super().read(size)
        if size and len(part) < size and (part or size > 4):  # pandas asks for 4 bytes to find the end.
            raise ValueError("its end is missing")
        return part


def read_stata(name: str, data: bytes) -> list[pd.Series]:
    if data.startswith(b"<stata_dta>") and b"</stata_dta>" not in data:
        raise ValueError("its end, which holds the labels, is missing")
    reader: Any = pd.read_stata(_Whole(data), iterator=True)
    with reader, warnings.catch_warnings(action="ignore"):
        frame = reader.read(convert_dates=False, convert_categoricals=False)
        labels = reader.value_labels()
    limits.check_rows(name, len(frame))
    # pandas has no public way to say which labels and format belong to a column.
    return [
        _as_shown(column, labels.get(label_set, {}), form)
        for (_, column), label_set, form in zip(frame.items(), reader._lbllist, reader._fmtlist, strict=True)
    ]


def _as_shown(column: pd.Series, labels: Mapping[Any, str], form: str) -> pd.Series:
    """Numbers with their labels or dates. Two numbers never share a text, since they are two groups."""
    unit = re.match(r"%-?t?(d)|%-?t([cCwmqhy])", form)
    if column.dtype.kind not in "iuf" or not (labels or unit):
        return column
    codes, distinct = pd.factorize(column.to_numpy())
    values = list(map(cell_text, distinct))
    given = [_date(number, unit) or labels.get(number, "").strip() for number in distinct]
    texts = [label or value for label, value in zip(given, values, strict=True)]
    shared = Counter(texts if labels else [])
    cells = [
        Labelled(f"{text} ({value})" if shared[text] > 1 else text, value) if label else value
        for label, text, value in zip(given, texts, values, strict=True)
    ]
    shown = pd.Series([*cells, ""], dtype=object).take(codes).rename(column.name)  # -1 is a missing value.
    shown.attrs["dtype"] = column.dtype
    return shown


def _date(number: float, unit: re.Match[str] | None) -> str:
    with suppress(OverflowError, ValueError):
        return str(_STATA_DATES[unit[0][-1].lower()](int(number))) if unit else ""
    return ""

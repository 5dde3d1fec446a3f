"""The one tolerant reader behind every table that a user gives us."""

import os
import re
import unicodedata
from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa

from fairstress_lib.errors import InputError, listing, suggestion
from fairstress_lib.tables.decoding import warn_if_guessed
from fairstress_lib.tables.export import unguard
from fairstress_lib.tables.numerals import NumberError, parse_numbers
from fairstress_lib.tables.periods import PeriodError, quarter_ordinals
from fairstress_lib.tables.sheets import Row, Sheet, open_sheets, read_bytes

Columns = Mapping[str, Sequence[str]]  # Our name for each column, and the other headers that it goes by.
TITLE_ROWS = 50  # How far down the header may be.
TEXT = "string[pyarrow]"
EMPTY = "the cell is empty. Fill it in, or delete the row if it is a total or a note."
_RSSD_ID = r"[0-9]{1,10}(?:\.0{1,2})?|[0-9]{1,3}(?:[,. '][0-9]{3}){1,2}"
_BATCH = 500  # Rows held as Python objects at once.
_DECORATION = re.compile(r"\s*|-{3,}|```\w*")


@dataclass(frozen=True)
class Table:
    """The wanted columns of a file as text, indexed by line number."""

    name: str
    cells: pd.DataFrame
    sheet: Sheet

    def __contains__(self, column: str) -> bool:
        return column in self.cells

    def error(self, line: int, problem: str, column: str | None = None) -> InputError:
        place = f"{self.name}, {'line' if self.sheet.separator else 'row'} {line}"
        return InputError(f"{place}, column {column}: {problem}" if column else f"{place}: {problem}")

    def refuse(self, bad: pd.Series, column: str, problem: str) -> None:
        """Stop at the first bad row, if there is one. ``{cell}`` in the problem stands for its text."""
        if bad.any():
            line = bad.idxmax()
            raise self.error(line, problem.replace("{cell}", repr(self.cells[column][line])), column)

    def labels(self, column: str, *, allow_empty: bool = False) -> pd.Series:
        """Text as it was written, NA included, less stray spaces and control characters."""
        cells = self.cells[column]
        labels = cells.map({cell: _label(cell) for cell in cells.unique()}).astype(str)
        if not allow_empty:
            self.refuse(labels == "", column, EMPTY)
        warn_if_guessed(self.name, self.sheet.guessed_encoding, labels.unique())
        return labels

    def numbers(self, columns: Sequence[str], *, unit: str = "") -> pd.DataFrame:
        """Floats, NaN where not reported. Columns read together share one decimal mark."""
        stacked = pd.concat([self.cells[column] for column in columns])
        try:
            values = parse_numbers(stacked, unit=unit, point_by_default=self.sheet.separator == ",")
        except NumberError as error:
            column, row = divmod(error.position, len(self.cells))
            raise self.error(self.cells.index[row], str(error), columns[column]) from None
        return pd.DataFrame(values.reshape(len(columns), -1).T, self.cells.index, list(columns), copy=True)

    def ids(self, column: str) -> pd.Series:
        """RSSD ids, as integers; 0 where the cell is empty."""
        cells = self.cells[column]
        if not cells.str.fullmatch("[0-9]{0,10}").all():
            cells = cells.str.normalize("NFKC").map(_without_exponent).astype(TEXT)
            bad = ~cells.str.fullmatch(f"(?:{_RSSD_ID})?")
            self.refuse(bad, column, "{cell} is not an RSSD id. Write a whole number, such as 1039502.")
            cells = cells.str.replace(r"\.0{1,2}$|[^0-9]", "", regex=True)
        return ("0" + cells).astype("int64[pyarrow]").astype("int64")

    def quarters(self, column: str, *, allow_empty: bool = False) -> pd.Series:
        cells = self.cells[column]
        given = cells[cells != ""] if allow_empty else cells
        codes, distinct = pd.factorize(given)
        try:
            ordinals = np.array(quarter_ordinals(distinct.tolist()), dtype=np.int64)[codes]
        except PeriodError as error:
            cure = " If the row is a total or a note, delete it."
            raise self.error(
                given.index[np.argmax(codes == error.position)], f"{error}{cure}", column
            ) from None
        return pd.Series(pd.PeriodIndex.from_ordinals(ordinals, freq="Q"), given.index).reindex(cells.index)


@dataclass(frozen=True)
class Header:
    sheet: Sheet
    line: int
    cells: Sequence[str]
    positions: dict[str, int]


def read_table(path: str | os.PathLike[str], columns: Columns, *, required: Collection[str]) -> Table:
    """Read CSV, TSV, Excel, Parquet or Stata, finding the header by the names in ``columns``."""
    path = Path(path).expanduser()
    return parse_table(str(path), open_sheets(str(path), read_bytes(path)), columns, required=required)


def parse_table(name: str, sheets: Sequence[Sheet], columns: Columns, *, required: Collection[str]) -> Table:
    header = _find_header(name, sheets, columns, required)
    if header.sheet.title and len(sheets) > 1:
        name = f"{name}, sheet {header.sheet.title}"
    rows, lines = _data_rows(name, header), []
    pieces: dict[str, list[pa.Array]] = {column: [] for column in header.positions}
    while batch := dict(islice(rows, _BATCH)):
        lines += list(batch)
        for column, position in header.positions.items():
            pieces[column].append(pa.array([row[position] for row in batch.values()], pa.string()))
    if not lines:
        raise InputError(f"{name} has column names but no rows. Save or download it again.")
    cells = {column: pd.array(pa.concat_arrays(parts), dtype=TEXT) for column, parts in pieces.items()}
    stripped = pd.DataFrame(cells, np.array(lines)).apply(lambda column: column.str.strip())
    return Table(name, stripped, header.sheet)


def header_key(text: str) -> str:
    """What is left of a column's name without its letter case, spaces and punctuation."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", text).casefold())


def headers(sheets: Sequence[Sheet], columns: Columns) -> list[Header]:
    """The likeliest header of each sheet that is not empty."""
    keys = {column: [header_key(text) for text in (column, *others)] for column, others in columns.items()}
    return [header for sheet in sheets if (header := _best_header(sheet, keys))]


def _find_header(name: str, sheets: Sequence[Sheet], columns: Columns, required: Collection[str]) -> Header:
    candidates = headers(sheets, columns)
    if not candidates:
        raise InputError(f"{name} is empty. Save or download it again.")
    complete = [header for header in candidates if set(required) <= set(header.positions)]
    if len(titles := [h.sheet.title for h in complete if h.sheet.title and h.positions]) > 1:
        raise InputError(
            f"{name} has more than one sheet with this table's columns: {listing(titles)}. "
            "Save the one that you mean in a file of its own."
        )
    header = max(complete or candidates, key=lambda header: (len(header.positions), len(header.cells)))
    if missing := [column for column in required if column not in header.positions]:
        unused = [cell.strip() for i, cell in enumerate(header.cells) if i not in header.positions.values()]
        found = listing((cell.strip()[:50] for cell in header.cells if cell.strip()), 20)
        raise InputError(
            f"{name} has no column {listing(missing, 20)}.{suggestion(missing[0], unused)} "
            f"Its columns are: {found}. Add or rename columns so that it has {listing(required, 20)}."
        )
    counts = Counter(map(header_key, header.cells))
    if twice := [column for column, i in header.positions.items() if counts[header_key(header.cells[i])] > 1]:
        raise InputError(
            f"{name} has more than one column named {listing(twice)}. Delete or rename all but one."
        )
    return header


def _best_header(sheet: Sheet, keys: Columns) -> Header | None:
    """The first of the top rows that names the most wanted columns."""
    best = None
    try:
        for line, cells in islice((row for row in sheet.rows() if any(row[1])), TITLE_ROWS):
            places = {header_key(cell): i for i, cell in enumerate(cells)}
            positions = {
                column: places[key] for column in keys for key in reversed(keys[column]) if key in places
            }
            if best is None or len(positions) > len(best.positions):
                best = Header(sheet, line, cells, positions)
            if len(positions) == len(keys):
                break
    except InputError:  # Split at the wrong separator, a file can seem to have an unclosed quotation mark.
        pass
    return best


def _data_rows(name: str, header: Header) -> Iterator[Row]:
    """The rows below the header. A row that does not line up is an error, never shifted."""
    named = max(i for i, cell in enumerate(header.cells) if cell.strip() or i == 0) + 1
    width = None
    for line, cells in header.sheet.rows():
        if line <= header.line or cells == header.cells:
            continue
        if not (cells and cells[0].isalnum()) and all(map(_DECORATION.fullmatch, cells)):
            continue
        if header.sheet.separator is None:
            cells = [*cells, *[""] * (named - len(cells))]
        elif len(cells) != len(header.cells):
            width = width or len(cells)  # Rows may all differ from the header by trailing separators.
            if len(cells) != width or len(cells) < named or "".join(cells[named:]).strip():
                raise InputError(
                    f"{name}, line {line} has {len(cells)} cells, but the header has {named}. Put quotation "
                    f"marks around a cell that holds {header.sheet.separator!r}, complete a row that was cut "
                    "short, or delete the line if it is a note."
                )
        else:
            width = width or len(cells)
        yield line, cells


def _without_exponent(cell: str) -> str:
    """1.039502E+06 as 1039502. A form that has lost digits, such as 1.04E+06, stays as it is."""
    match = re.fullmatch(r"([1-9])\.([0-9]+)[eE]\+?([0-9]{1,2})", cell)
    return str(round(float(cell))) if match and len(match[2]) >= int(match[3]) else cell


def _label(cell: str) -> str:
    visible = re.sub(r"\x1b\[[0-9;]*m|[\x00-\x08\x0e-\x1f\x7f\u200b\ufeff]", "", cell)
    return unguard(" ".join(unicodedata.normalize("NFC", visible).split()))

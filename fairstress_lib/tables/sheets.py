"""Any table file as rows of text. The format is recognised by content, never by the file's name."""

import csv
import gzip
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import islice
from pathlib import Path, PurePosixPath

import numpy as np
import pandas as pd

from fairstress_lib.errors import InputError, listing
from fairstress_lib.tables import limits
from fairstress_lib.tables.decoding import decode, refuse_web_page

Row = tuple[int, Sequence[str]]
SEPARATORS = ",;\t|^"
ZIP, GZIP = (b"PK\x03\x04", b"PK\x05\x06"), b"\x1f\x8b"
_OLD_EXCEL, _PARQUET = b"\xd0\xcf\x11\xe0", b"PAR1"
_STATA = re.compile(rb"<stata_dta>|[\x68-\x73][\x01\x02]\x01")


@dataclass(frozen=True)
class Sheet:
    """One way to see a file as numbered rows: a worksheet, or the text split at one separator."""

    rows: Callable[[], Iterator[Row]]
    title: str = ""
    separator: str | None = None
    guessed_encoding: str | None = None


def read_bytes(path: Path) -> bytes:
    """The content of a table file, or a message that says why there is none."""
    try:
        if path.is_dir():
            raise InputError(f"{path} is a folder. Give the path of one file.")
        limits.check_size(str(path), path.stat().st_size, limits.TABLE_BYTES)
        return path.read_bytes()
    except FileNotFoundError:
        raise InputError(
            f"There is no file {path}. Check the path; a relative one starts at {Path.cwd()}."
        ) from None
    except OSError as error:
        raise InputError(
            f"{path} cannot be read ({error.strerror}). Check the path and its permissions."
        ) from None


def is_binary_table(start: bytes) -> bool:
    return start.startswith((_OLD_EXCEL, _PARQUET)) or bool(_STATA.match(start))


def is_workbook(archive: zipfile.ZipFile) -> bool:
    return "xl/workbook.xml" in archive.namelist()


def is_hidden(member: str) -> bool:
    """Whether a path names what an operating system or a spreadsheet leaves beside the real files."""
    return any(part.startswith((".", "~$", "__MACOSX")) for part in PurePosixPath(member).parts)


def open_sheets(name: str, data: bytes, *, unpack: bool = True) -> list[Sheet]:
    try:
        if data.startswith(ZIP) and is_workbook(archive := zipfile.ZipFile(io.BytesIO(data))):
            return _workbook(name, archive, data)
        if unpack and data.startswith((*ZIP, GZIP)):
            return open_sheets(name, _unpacked(name, data), unpack=False)
        if data.startswith(_OLD_EXCEL):
            return _old_workbook(data)
        if data.startswith(_PARQUET):
            return [_parquet(name, data)]
        if _STATA.match(data):
            return [_frame_sheet(name, pd.read_stata(io.BytesIO(data)))]
    except (InputError, MemoryError):
        raise
    except Exception as error:  # Each format's library has its own errors for a damaged file.
        raise InputError(
            f"{name} is damaged, cut short or locked with a password ({error}). Save or download it again."
        ) from error
    return _text(name, data)


def _text(name: str, data: bytes) -> list[Sheet]:
    refuse_web_page(name, data)
    limits.check_rows(name, max(data.count(b"\n"), data.count(b"\r")))
    text, guessed = decode(data)
    if not text.strip():
        raise InputError(f"{name} is empty. Save or download it again.")
    if len(re.findall("[\x01-\x08\x0e-\x19]", text[:2000])) > 8:
        raise InputError(f"{name} is not a table that we can read. Save it as CSV, Excel, Parquet or Stata.")
    utf8 = text.replace("\0", "").rstrip("\x1a").encode()
    return [Sheet(partial(_split, name, utf8, mark), "", mark, guessed) for mark in SEPARATORS]


def _split(name: str, utf8: bytes, separator: str) -> Iterator[Row]:
    lines = io.TextIOWrapper(io.BytesIO(utf8), encoding="utf-8", newline="")
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            if reader.line_num > line and _swallowed_a_row(cells, separator):
                raise csv.Error
            yield line, cells
            line = reader.line_num + 1
    except csv.Error:
        raise InputError(
            f"{name}, line {line}: a cell never ends. Look for an unclosed quotation mark."
        ) from None


def _swallowed_a_row(cells: list[str], separator: str) -> bool:
    later_lines = (line for cell in cells for line in cell.splitlines()[1:])
    return any(line.count(separator) >= len(cells) - 1 for line in later_lines)


def _unpacked(name: str, data: bytes) -> bytes:
    if data.startswith(GZIP):
        content = gzip.GzipFile(fileobj=io.BytesIO(data)).read(limits.TABLE_BYTES + 1)
        limits.check_size(name, len(content), limits.TABLE_BYTES, unpacked=True)
        return content
    archive = zipfile.ZipFile(io.BytesIO(data))
    members = [m for m in archive.infolist() if not m.is_dir() and not is_hidden(m.filename)]
    if len(members) != 1:
        raise InputError(
            f"{name} holds {len(members)} files ({listing(m.filename for m in members)}), not one table. "
            "Unpack it and give the table's path, or save the table as CSV or Excel."
        )
    limits.check_size(name, members[0].file_size, limits.TABLE_BYTES, unpacked=True)
    return archive.read(members[0])


def _workbook(name: str, archive: zipfile.ZipFile, data: bytes) -> list[Sheet]:
    import openpyxl

    limits.check_size(name, sum(m.file_size for m in archive.infolist()), limits.TABLE_BYTES, unpacked=True)
    for member in archive.namelist():
        uncomputed = rb'<c r="(\w+)"(?![^>]*t="str")[^>]*><f[^<]*</f>(<v ?/>|<v></v>)?</c>'
        if member.startswith("xl/worksheets/") and (cell := re.search(uncomputed, archive.read(member))):
            raise InputError(
                f"{name}: cell {cell[1].decode()} holds a formula that was never calculated. "
                "Open the workbook in a spreadsheet program and save it, or store the cell as text."
            )
    with warnings.catch_warnings(action="ignore"):  # About styles and extensions, which we do not use.
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        for sheet in book.worksheets:
            sheet.reset_dimensions()  # Some programs record the wrong extent.
        return [_typed_sheet(sheet.iter_rows(values_only=True), sheet.title) for sheet in book.worksheets]


def _old_workbook(data: bytes) -> list[Sheet]:
    import xlrd

    book = xlrd.open_workbook(file_contents=data, logfile=io.StringIO())

    def value(cell: xlrd.sheet.Cell) -> object:
        if cell.ctype == xlrd.XL_CELL_DATE:
            return xlrd.xldate_as_datetime(cell.value, book.datemode)
        return xlrd.error_text_from_code[cell.value] if cell.ctype == xlrd.XL_CELL_ERROR else cell.value

    return [
        _typed_sheet((map(value, row) for row in sheet.get_rows()), sheet.name) for sheet in book.sheets()
    ]


def _typed_sheet(rows: Iterable[Iterable[object]], title: str) -> Sheet:
    cells = [[_cell_text(value) for value in row] for row in islice(rows, limits.ROWS + 1)]
    limits.check_rows(f"Sheet {title}", len(cells))
    return Sheet(lambda: enumerate(cells, start=1), title)


def _parquet(name: str, data: bytes) -> Sheet:
    from pyarrow import parquet

    about = parquet.read_metadata(io.BytesIO(data))
    limits.check_rows(name, about.num_rows)
    size = sum(about.row_group(group).total_byte_size for group in range(about.num_row_groups))
    limits.check_size(name, size, limits.TABLE_BYTES, unpacked=True)
    return _frame_sheet(name, pd.read_parquet(io.BytesIO(data)))


def _frame_sheet(name: str, frame: pd.DataFrame) -> Sheet:
    limits.check_rows(name, len(frame))
    frame = frame.reset_index([level for level in frame.index.names if level and level not in frame] or [])

    def rows() -> Iterator[Row]:
        yield 0, [str(column) for column in frame.columns]
        columns = [column.array for _, column in frame.items()]
        for number, values in enumerate(zip(*columns, strict=True), start=1):
            yield number, [_cell_text(value) for value in values]

    return Sheet(rows)


def _cell_text(value: object) -> str:
    if isinstance(value, str):
        return value
    if value is None or value is pd.NA or value != value:
        return ""
    if isinstance(value, float | np.floating) and float(value).is_integer():
        return str(int(value))
    # A stored 1.234 is certainly a decimal; a fourth place keeps it from reading as thousands.
    return re.sub(r"^-?\d+\.\d{3}$", r"\g<0>0", str(value))

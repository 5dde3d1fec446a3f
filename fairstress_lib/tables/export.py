"""Files out: tables that are safe to open in a spreadsheet, written whole or not at all."""

import os
import re
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from fairstress_lib.errors import InputError
from fairstress_lib.tables.numerals import PLAIN

_BATCH = 20_000
_FORMULA = re.compile(r"'*\s*[=+\-@]")


def guard(cell: object) -> object:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    if isinstance(cell, str) and _FORMULA.match(cell) and not re.fullmatch(PLAIN, cell):
        return "'" + cell
    return cell


def unguard(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell


def csv_text(frame: pd.DataFrame) -> str:
    """The table as CSV, with numbers in full and text guarded. A named index is included."""
    return "".join(_csv_pieces(frame))


def write_csv(path: Path, frame: pd.DataFrame) -> None:
    """Write what ``csv_text`` gives, without holding it all in memory."""
    with path.open("w", encoding="utf-8", newline="") as file:
        file.writelines(_csv_pieces(frame))


def _csv_pieces(frame: pd.DataFrame) -> Iterator[str]:
    if any(frame.index.names):
        frame = frame.reset_index()
    yield frame.iloc[:0].rename(columns=guard).to_csv(index=False, lineterminator="\n")
    for start in range(0, 0 if frame.empty else len(frame), _BATCH):
        columns = [_cells(column) for _, column in frame.iloc[start : start + _BATCH].items()]
        yield "\n".join(pc.binary_join_element_wise(*columns, ",").to_pylist()) + "\n"


def _cells(column: pd.Series) -> pa.Array:
    """A column as CSV cells. Panels are long, so whole numbers and repeated labels are written at once."""
    if column.dtype == float:
        values = column.to_numpy()
        whole = (values == np.trunc(values)) & (np.abs(values) < 2**53)
        if (whole | np.isnan(values)).all():
            return pa.array(values, from_pandas=True).cast(pa.int64()).cast(pa.string()).fill_null("")
    if isinstance(column.dtype, pd.StringDtype | pd.PeriodDtype):
        codes, distinct = pd.factorize(column, use_na_sentinel=False)
        return pa.array(map(_cell, distinct), pa.string()).take(codes)
    return pa.array(map(_cell, column), pa.string())


def _cell(value: object) -> str:
    if pd.isna(value) is True:
        return ""
    text = str(value).removesuffix(".0") if isinstance(value, float) else str(guard(value))
    return '"' + text.replace('"', '""') + '"' if re.search(r'[",\r\n]', text) else text


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A temporary path beside ``path``, which takes its place only if the block finishes."""
    target = Path(os.path.realpath(path))
    draft = target.with_name(f".{target.name}.{secrets.token_hex(4)}.part")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            yield draft
            with draft.open("rb+") as file:
                os.fsync(file.fileno())
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(
            f"{path} cannot be written ({error.strerror}). "
            "Close it in other programs, check the space and permissions, or choose another place."
        ) from error


def write_atomic(path: Path, content: str | bytes) -> None:
    """Write text as UTF-8, or bytes. An existing file is replaced only by a complete one."""
    with replacing(path) as draft:
        draft.write_bytes(content.encode("utf-8") if isinstance(content, str) else content)

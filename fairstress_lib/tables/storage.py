"""How pandas holds a column of cells: in Arrow, which is quicker and smaller, or without it, as in a browser.

Both must give the same result. Arrow and Python differ on the case of some letters, and on what a pattern's
classes for digits, spaces and words match, so use none of those through ``Series.str``.
"""

from collections.abc import Sequence
from itertools import chain

import pandas as pd

try:
    import pyarrow as pa
except ImportError:
    pa = None

HAS_ARROW = pa is not None
TEXT = pd.StringDtype("pyarrow" if HAS_ARROW else "python")


def pack(cells: list[str]) -> Sequence[str]:
    """Part of a column, in little memory."""
    return pa.array(cells, pa.string()) if HAS_ARROW else cells


def join(parts: list[Sequence[str]]) -> pd.api.extensions.ExtensionArray:
    """The column whose parts were packed."""
    return pd.array(pa.concat_arrays(parts) if HAS_ARROW else list(chain(*parts)), dtype=TEXT)


def as_numbers(digits: pd.Series, dtype: str) -> pd.Series:
    """Plainly written numbers as ``int64`` or ``float64``."""
    return (digits.astype(f"{dtype}[pyarrow]") if HAS_ARROW else digits).astype(dtype)

"""Tables, with a caption and numbers at a readable precision."""

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass
from itertools import groupby
from numbers import Integral, Real
from typing import Any

import numpy as np
import pandas as pd

from fairstress_lib.display.output import as_html
from fairstress_lib.display.words import category_title, signed

Format = int | Callable[[Any], str]


@dataclass(frozen=True)
class Table:
    """``data`` holds the numbers in full; ``cells`` holds the text that is shown."""

    data: pd.DataFrame
    cells: pd.DataFrame
    caption: str
    credit: str = ""  # the end of the caption, which is set more quietly

    def __repr__(self) -> str:
        return f"{self.caption}\n{self.cells.to_string()}"

    def _repr_html_(self) -> str:
        return (
            '<div class="fs-table tex2jax_ignore mathjax_ignore">'
            f'<p class="fs-caption">{self._caption()}</p><div class="fs-scroll" tabindex="0">'
            f"<table><thead>{self._head()}</thead><tbody>{self._body()}</tbody></table></div></div>"
        )

    def _caption(self) -> str:
        if not (self.credit and self.caption.endswith(self.credit)):
            return as_html(self.caption)
        words = as_html(self.caption.removesuffix(self.credit))
        return f'{words}<small class="fs-credit">{as_html(self.credit)}</small>'

    @property
    def _row_labels(self) -> list[Hashable]:
        """The names of the index's levels; none for a table whose rows are merely numbered."""
        index = self.cells.index
        return [] if index.dtype.kind == "i" and index.name is None else list(index.names)

    @property
    def _classes(self) -> list[str]:
        """Words align left and numbers right."""
        wordy = [any(sum(map(str.isalpha, cell)) > 3 for cell in cells) for _, cells in self.cells.items()]
        return ["fs-words" if words else "fs-number" for words in wordy]

    def _head(self) -> str:
        labels = [_levels(label) for label in self.cells.columns]
        depth, rows = self.cells.columns.nlevels, []
        for level in range(depth - 1):
            groups = [
                (key[-1], len(list(run))) for key, run in groupby(label[: level + 1] for label in labels)
            ]
            cells = [f'<th class="fs-group" colspan="{span}">{as_html(text)}</th>' for text, span in groups]
            rows.append("<td></td>" * len(self._row_labels) + "".join(cells))
        last = [("fs-words", name or "") for name in self._row_labels]
        last += zip(self._classes, (label[-1] for label in labels), strict=True)
        rows.append("".join(f'<th scope="col" class="{kind}">{as_html(text)}</th>' for kind, text in last))
        return "".join(f"<tr>{row}</tr>" for row in rows)

    def _body(self) -> str:
        rows, classes = [], self._classes
        above: tuple[Hashable, ...] = ()
        for label, *cells in self.cells.itertuples(name=None):
            key = _levels(label)[: len(self._row_labels)]
            shown = [
                "" if i < len(key) - 1 and key[: i + 1] == above[: i + 1] else k for i, k in enumerate(key)
            ]
            row = [f'<th scope="row" class="fs-words">{_label(text)}</th>' for text in shown]
            row += [
                f'<td class="{kind}">{as_html(cell)}</td>' for kind, cell in zip(classes, cells, strict=True)
            ]
            rows.append(f"<tr>{''.join(row)}</tr>")
            above = key
        return "".join(rows)


def _label(text: object) -> str:
    """A short label, such as Bank A, stays on one line."""
    return f'<span class="fs-short">{as_html(text)}</span>' if len(str(text)) <= 10 else as_html(text)


def _levels(label: Hashable) -> tuple[Hashable, ...]:
    return label if isinstance(label, tuple) else (label,)


def p_value(value: float) -> str:
    return "<0.001" if value < 0.001 else f"{value:.3f}"


def table(
    frame: pd.DataFrame | pd.Series,
    caption: str,
    *,
    source: str | None = None,
    digits: int = 3,
    formats: Mapping[Any, Format] | None = None,
) -> Table:
    """A table for the page. Everything in it is plain text, never markup.

    ``formats`` gives some columns their own digits or function, by any level of their label.
    Rows or columns that are labelled as categories show their names, not their codes.
    """
    data = frame.to_frame() if isinstance(frame, pd.Series) else frame
    columns = []
    for label, values in data.items():
        keys = [label, *label] if isinstance(label, tuple) else [label]
        style = next((formats[key] for key in keys if formats and key in formats), digits)
        columns.append([_cell(value, style) for value in values])
    cells = pd.DataFrame(
        list(zip(*columns, strict=True)), index=data.index, columns=data.columns, dtype=object
    )
    for axis in ("index", "columns"):
        for level in {"category", "Category"}.intersection(getattr(cells, axis).names):
            cells = cells.rename(category_title, axis=axis, level=level)
    return Table(data, cells, f"{caption} {source}.", f"{source}.") if source else Table(data, cells, caption)


def _cell(value: Any, style: Format) -> str:
    if pd.api.types.is_scalar(value) and pd.isna(value):
        return "–"
    if callable(style):
        return style(value)
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if isinstance(value, Real):
        return signed(float(value), 0 if isinstance(value, Integral) else style)
    return str(value)

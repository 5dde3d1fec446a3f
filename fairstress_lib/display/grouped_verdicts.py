"""A table of verdicts that still fits the page when its rows have two labels."""

from dataclasses import replace

import pandas as pd

from fairstress_lib.display.tables import Table
from fairstress_lib.display.verdicts import SCALED, verdicts_table
from fairstress_lib.display.words import category_name


def span(values: pd.Series) -> str:
    """'6.0 to 7.8', or one number if both ends read the same."""
    return " to ".join(dict.fromkeys(f"{end:.1f}" for end in (values.min(), values.max())))


def grouped_verdicts(gaps: pd.DataFrame, by: str, caption: str, source: str, scale: str = SCALED) -> Table:
    """The effective banks go in the caption, for each value of the level ``by``. Intervals stand for p."""
    groups = gaps["effective_banks"].dropna().groupby(by, sort=False)
    if len(groups):
        spans = (f"{category_name(str(name))} {span(banks)}" for name, banks in groups)
        caption += f" Effective banks: {'; '.join(spans)}."
    whole, moved = verdicts_table(gaps, caption, source, scale=scale), ["p", "Effective banks"]
    return replace(whole, data=whole.data.drop(columns=moved), cells=whole.cells.drop(columns=moved))

"""Which items of form FR Y-9C make each column of the panel."""

from functools import cache

import numpy as np
import pandas as pd

from fairstress_lib.locations import DATA

ASSETS = "BHCK2170"
TIER = "BHCK9802"
NESTED = 2  # The tier of a company whose parent also files, and consolidates it.
WHOLE_BANK = ""  # The category of an item that belongs to no loan category.


@cache
def item_table() -> pd.DataFrame:
    """One row per item: its category, panel column, code, sign, quarters in use and description."""
    return pd.read_csv(DATA / "items.csv", keep_default_na=False, encoding="utf-8")


@cache
def item_codes() -> list[str]:
    """Every item that an import reads."""
    return [*item_table()["code"], TIER]


def measures(filings: pd.DataFrame) -> pd.DataFrame:
    """Add each filing's items up to (category, column) pairs. A sum that lacks a term is missing."""
    quarters = filings.index.get_level_values("quarter")
    sums: dict[tuple[str, str], np.ndarray] = {}
    for item in item_table().itertuples():
        in_use = np.ones(len(filings), dtype=bool)
        if item.first_quarter:
            in_use &= quarters >= pd.Period(item.first_quarter).ordinal
        if item.last_quarter:
            in_use &= quarters <= pd.Period(item.last_quarter).ordinal
        term = np.where(in_use, item.sign * filings[item.code], 0.0)
        sums[item.category, item.column] = sums.get((item.category, item.column), 0.0) + term
    return pd.DataFrame(sums, filings.index)

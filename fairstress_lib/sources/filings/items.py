"""Which items of form FR Y-9C make each column of the panel, and which of the Call Report stand for them.

From 2020 a small filer's combined CI lines stand in, where BHCK1763 is empty, or is zero while BHCKKX56 is not. The
past-due items are the same for every filer.
"""

from functools import cache

import numpy as np
import pandas as pd

from fairstress_lib.locations import DATA

ASSETS = "BHCK2170"
TIER = "BHCK9802"
NESTED = 2  # The tier of a company whose parent also files, and consolidates it.
CI_BALANCE = "BHCK1763"
WHOLE_BANK = ""  # The category of an item that belongs to no loan category.


@cache
def item_table() -> pd.DataFrame:
    """One row per item: its category, panel column, code, sign, quarters in use and description.

    ``combined`` is the line, for US and foreign borrowers together, that small filers fill in instead.
    ``schedule`` and ``call`` say where the Call Report has the item: see ``call_recipe``.
    """
    return pd.read_csv(DATA / "items.csv", keep_default_na=False, encoding="utf-8")


@cache
def item_codes() -> list[str]:
    """Every item that an import reads."""
    return [*item_table()["code"], *combined_codes().values(), TIER]


@cache
def combined_codes() -> dict[str, str]:
    return {item.code: item.combined for item in item_table().itertuples() if item.combined}


@cache
def call_recipe(code: str) -> list[list[str]]:
    """The sums of Call Report items that can stand for an item. The first that a bank reports in full counts.

    The sum of nothing, zero, stands for the second half of a line that the first already includes.
    """
    if code in combined_codes().values() or code == TIER:
        return []
    recipes = dict(zip(item_table()["code"], item_table()["call"], strict=True))
    ways = recipes.get(code, f"RCFD{code[4:]} or RCON{code[4:]}").split(" or ")
    return [way.replace("+", " ").split() for way in ways]


def uses_combined(filings: pd.DataFrame) -> pd.Series:
    """Which filings have their CI loans on the combined lines. Some put zeros on the lines not in use."""
    split, combined = filings[CI_BALANCE], filings[combined_codes()[CI_BALANCE]]
    return (split.isna() & combined.notna()) | ((split == 0) & (combined > 0))


def item_values(filings: pd.DataFrame, code: str) -> pd.Series:
    """The item, from whichever line each filing uses."""
    if combined := combined_codes().get(code):
        return filings[code].mask(uses_combined(filings), filings[combined])
    return filings[code]


def in_use(first: str, last: str, quarters: np.ndarray) -> np.ndarray:
    """Which of the ordinals lie between an item's first and last quarters, either of which may be empty."""
    start, end = pd.Period(first).ordinal if first else -np.inf, pd.Period(last).ordinal if last else np.inf
    return (start <= quarters) & (quarters <= end)


def measures(filings: pd.DataFrame) -> pd.DataFrame:
    """Add each filing's items up to (category, column) pairs. A sum that lacks a term is missing."""
    quarters = filings.index.get_level_values("quarter").to_numpy()
    sums: dict[tuple[str, str], np.ndarray] = {}
    for item in item_table().itertuples():
        used = in_use(item.first_quarter, item.last_quarter, quarters)
        total = sums.setdefault((item.category, item.column), np.zeros(len(filings)))
        np.add(total, item.sign * item_values(filings, item.code).to_numpy(), out=total, where=used)
    return pd.DataFrame(sums, filings.index, copy=False)

"""Our projections beside the Federal Reserve's published ones."""

import pandas as pd

from fairstress_lib.display.tables import Format, Table, table
from fairstress_lib.display.words import ours
from fairstress_lib.topics.who_pays.capital import FLOOR, NEAR
from fairstress_lib.topics.who_pays.fed_comparison import FEWEST_TO_RANK, FedComparison
from fairstress_lib.topics.who_pays.show import plus_minus


def credit(comparison: FedComparison, source: str) -> str:
    return f"Published: Federal Reserve, {comparison.exercise}. {ours(source)}"


def category_table(comparison: FedComparison, source: str) -> Table:
    frame = comparison.by_category
    if len(frame) > 1:
        frame = pd.concat([frame, pd.DataFrame([comparison.overall], ["Total"])])
    headings = {
        "banks": ("", "Banks"),
        "loans": ("", "Our loans, %"),
        "published": ("Loss rate, %", "Published"),
        "pooled": ("Loss rate, %", "Pooled"),
        "feo": ("Loss rate, %", "FEO"),
        "pooled_rank": ("Rank correlation", "Pooled"),
        "feo_rank": ("Rank correlation", "FEO"),
    }
    if frame["loans"].isna().all():
        del headings["loans"]
    frame = frame[list(headings)].set_axis(pd.MultiIndex.from_tuples(list(headings.values())), axis=1)
    caption = (
        "Nine-quarter loss rates of the matched banks, all weighted by our balances, and Spearman's "
        f"correlation of our rates with the published ones, which needs {FEWEST_TO_RANK} banks."
    ) + " Our loans are in percent of those that the published losses and rates imply." * (
        "loans" in headings
    )
    formats: dict[object, Format] = {"Our loans, %": 0}
    return table(
        frame.rename_axis("Category"), caption, source=credit(comparison, source), digits=2, formats=formats
    )


def buffers_table(buffers: pd.DataFrame, source: str) -> Table:
    shown = buffers[buffers["decline"] >= FLOOR - NEAR]
    frame = pd.DataFrame(
        {
            "Decline, %": shown["decline"],
            "Dividends needed, %": (FLOOR - shown["decline"]).clip(lower=0),
            "Gap, bp": shown["gap_bp"],
            "95%": shown["margin_bp"],
        }
    )
    caption = (
        f"Banks whose published decline in the CET1 ratio is at least {FLOOR - NEAR}%, with our gap in basis "
        "points of their published risk-weighted assets. Dividends of more than the amount needed put "
        "the buffer above its floor. Published: Federal Reserve."
    )
    return table(
        frame.rename_axis("Bank"), caption, source=ours(source), digits=1, formats={"95%": plus_minus}
    )

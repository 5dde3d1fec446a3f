"""Our projections beside the Federal Reserve's published ones."""

import pandas as pd

from fairstress_lib.display import style
from fairstress_lib.display.style import GREY, METHODS, MOST_NAMES, Picture, finish
from fairstress_lib.display.tables import Table, table
from fairstress_lib.display.words import ours
from fairstress_lib.topics.who_pays.fed_comparison import FEWEST_TO_RANK, RATE_COLUMNS, FedComparison


def _credit(comparison: FedComparison, source: str) -> str:
    return f"Published: Federal Reserve, {comparison.exercise}. {ours(source)}"


def category_table(comparison: FedComparison, source: str) -> Table:
    frame = comparison.by_category
    if len(frame) > 1:
        frame = pd.concat([frame, pd.DataFrame([comparison.overall], ["Total"])])
    headings = {
        "banks": ("", "Banks"),
        "published": ("Loss rate, %", "Published"),
        "pooled": ("Loss rate, %", "Pooled"),
        "feo": ("Loss rate, %", "FEO"),
        "pooled_rank": ("Rank correlation", "Pooled"),
        "feo_rank": ("Rank correlation", "FEO"),
    }
    frame = frame[list(headings)].set_axis(pd.MultiIndex.from_tuples(list(headings.values())), axis=1)
    caption = (
        "Nine-quarter loss rates of the matched banks, all weighted by our balances, and Spearman's "
        f"correlation of our rates with the published ones, which needs {FEWEST_TO_RANK} banks."
    )
    return table(frame.rename_axis("Category"), caption, source=_credit(comparison, source), digits=2)


def bank_table(comparison: FedComparison, source: str) -> Table:
    banks = comparison.by_bank
    rates = banks[RATE_COLUMNS].set_axis(["Published", "Pooled", "FEO"], axis=1)
    frame = pd.concat(
        {"Loss rate, %": rates, "Rank": rates.rank(ascending=False, method="min").astype(int)}, axis=1
    )
    some = f", for the {MOST_NAMES} largest" if len(banks) > MOST_NAMES else ""
    return table(
        frame[frame.index.isin(banks.nlargest(MOST_NAMES, "balance").index)].rename_axis("Bank"),
        f"Each bank's loss rate on its matched loans, with the categories weighted by our balances{some}.",
        source=_credit(comparison, source),
        digits=2,
    )


def scatter(comparison: FedComparison, source: str) -> Picture:
    figure, grid = style.category_panels(comparison.by_category.index, 2.6, "Published (%)", "Ours (%)")
    for name, axes in grid.items():
        pairs = comparison.pairs.loc[name]
        diagonal = axes.axline((0, 0), slope=1, color=GREY, lw=0.9, ls=":", label="Agreement")
        hollow = axes.plot(pairs["published"], pairs["pooled"], **METHODS["pooled"].point, ms=7, mfc="none")
        solid = axes.plot(pairs["published"], pairs["feo"], **METHODS["feo"].point, ms=3.5)
    style.legend_below(figure, [*hollow, *solid, diagonal])
    below, total = int((comparison.pairs["feo"] < comparison.pairs["published"]).sum()), len(comparison.pairs)
    return finish(
        figure,
        f"FEO is below the published loss rate for {below} of {total} portfolios",
        caption=f"Each bank's nine-quarter loss rate by our two models, against the Federal Reserve's in "
        f"{comparison.exercise}. A dot inside a square means that our models agree. "
        "The two axes have different scales.",
        alt=f"Scatter plots by category, with {below} of {total} FEO points below the line of agreement.",
        source=ours(source),
    )

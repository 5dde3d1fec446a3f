"""A figure and sentences on the Federal Reserve's results that only released chapters show."""

import pandas as pd

from fairstress_lib.display import style
from fairstress_lib.display.style import GREY, METHODS, Picture, finish
from fairstress_lib.display.words import count, ours, plain
from fairstress_lib.errors import listing
from fairstress_lib.topics.who_pays.capital import FLOOR, NEAR
from fairstress_lib.topics.who_pays.fed_comparison import FedComparison
from fairstress_lib.topics.who_pays.projection import Projection, totals
from fairstress_lib.topics.who_pays.variants import CARDS, MAIN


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


def definitions_sentence(narrow: pd.DataFrame, matched: pd.DataFrame) -> str:
    """What the wider loans do to commercial real estate. Both tables are by category."""
    if "CRE" not in narrow.index:
        return ""
    before, after = narrow.loc["CRE"], matched.loc["CRE"]
    if before.equals(after):
        return "We have no construction or multifamily loans to add, so our CRE is narrower than the Fed's. "
    return (
        "Adding construction and multifamily loans to CRE takes FEO's rate there from "
        f"{before['feo']:.1f} to {after['feo']:.1f}%, against a published {after['published']:.1f}%"
        + (
            f", and our loans from {before['loans']:.0f} to {after['loans']:.0f}% of the Fed's. "
            if pd.notna(after["loans"])
            else ". "
        )
    )


def buffers_sentences(buffers: pd.DataFrame) -> str:
    decline, size = buffers["decline"], buffers["gap_bp"].abs()
    above, far = decline >= FLOOR, decline < FLOOR - NEAR
    text = (
        f"Among {count(len(buffers), 'bank')} with published results, the decline reaches the floor by itself "
        f"for {above.sum() or 'none'}, and is within a point of it for {(~above & ~far).sum() or 'no'} more. "
    )
    if far.any():
        text += "The rest stay at the floor unless their dividends add more than a point. "
    if not far.all():
        most = size[~far].idxmax()
        text += (
            f"Where the decline is near the floor or above it, the largest gap is {plain(most)}'s, at "
            f"{size[most]:.1f} basis points of its published risk-weighted assets. "
        )
    if far[size.idxmax()]:
        most = size.idxmax()
        text += f"The largest of all is {plain(most)}'s, at {size[most]:.1f}, but its decline is only "
        text += f"{decline[most]:.1f}%. "
    return text


def assets_sentence(buffers: pd.DataFrame) -> str:
    """How the panel's risk-weighted assets compare with the published ones."""
    share = buffers["our_assets"].dropna()
    if share.empty:
        return ""
    odd = {"under 75% for": share.index[share < 0.75], "over 110% for": share.index[share > 1.1]}
    cases = [f"{words} {plain(listing(banks, 12))}" for words, banks in odd.items() if len(banks)]
    return (
        f"At the median bank the panel's risk-weighted assets are {share.median():.0%} of the published ones."
        + (
            f" They are {'; and '.join(cases)}. A panel of Call Reports lacks a company's other arms, such as its "
            "broker, and may count a later merger."
            if cases
            else ""
        )
    )


def cards_sentence(found: pd.DataFrame, variants: pd.DataFrame, projection: Projection) -> str:
    """That variant changes the card models alone, so all of its change in the total is theirs."""
    if CARDS not in variants.index or "CC" not in found.index:
        return ""
    change = variants.loc[CARDS, "feo"] - variants.loc[MAIN, "feo"]
    share = found.loc["CC", "feo"] / found.loc["CC", "published"]
    share *= 1 + change / totals(projection.severe, "category").loc["CC", "feo"]
    return f"Without the inflated card losses of 2010Q1, CC's share would be about {share:.0%}. "

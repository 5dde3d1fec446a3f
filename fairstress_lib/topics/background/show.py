"""Figures that show how banks differ in their business."""

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.ticker import MaxNLocator

from fairstress_lib.display.style import GREY, Picture, canvas, finish, short
from fairstress_lib.display.words import category_title, count, itemised
from fairstress_lib.errors import InputError
from fairstress_lib.study.study import Study
from fairstress_lib.topics.background import mix


def business_mix(study: Study) -> Picture:
    counts = mix.business_mix(study)
    kinds = len(counts.drop(mix.UNLABELLED, errors="ignore"))
    if not kinds:
        raise InputError(
            "We know the line of business only of the paper's banks, by their tickers, and this panel has "
            "none of them. So there is no chart of businesses."
        )
    figure, axes = canvas(1.7 + 0.32 * len(counts))
    axes.bar_label(axes.barh(counts.index, counts, color=GREY), padding=4)
    axes.invert_yaxis()
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.set_xlabel("Number of banks")
    whose = "The paper's real banks" if study.simulated else "The panel's banks"
    return finish(
        figure,
        f"One test covers {count(kinds, 'kind')} of bank",
        caption=f"{whose} by main line of business (model-labelled: a language model sorted them), "
        "after the paper's Figure 2.1, left.",
        alt=f"Bar chart of banks by business: {itemised(counts, 0, ', ')}.",
        source="Banks: Glasserman and Li's list" if study.simulated else study.source,
    )


def loan_shares(study: Study) -> Picture:
    return shares_map(*mix.loan_shares(study), study.source)


def shares_map(shares: pd.DataFrame, quarter: object, base: str, source: str) -> Picture:
    if np.allclose(shares.fillna(100), 100):
        raise InputError(
            "Each of these banks has all its reported loans in one category, so there is no mix to show. "
            "Give the panel more categories, or a total_loans column."
        )
    figure, axes = canvas(1.6 + 0.36 * len(shares))
    sns.heatmap(
        shares,
        ax=axes,
        annot=True,
        fmt=".0f",
        cmap="Blues",
        vmin=0,
        cbar=False,
        linewidths=2,
        xticklabels=[category_title(name).replace(" ", "\n", 1) for name in shares.columns],
        yticklabels=[short(name, 16) for name in shares.index],
    )
    axes.set(xlabel=f"Percent of {base}", ylabel="")
    axes.tick_params(length=0, labelrotation=0)
    widest = (shares.max() - shares.min()).fillna(0).idxmax()
    low, high = shares[widest].min(), shares[widest].max()
    return finish(
        figure,
        f"{category_title(widest)}: from {low:.0f}% to {high:.0f}% of a large bank's lending",
        caption=f"Loans by category in {quarter}, after the paper's Figure 2.1, right."
        + " An empty cell is not reported, or is left out." * bool(shares.isna().any(axis=None)),
        alt=f"Shaded table of loan shares by bank and category. They differ most in {widest}, "
        f"from {low:.0f} to {high:.0f} percent.",
        source=source,
    )

"""Figures and tables of forecast errors, and of what fairness adds to them."""

import numpy as np
import pandas as pd
from matplotlib.ticker import MaxNLocator

from fairstress_lib.display import style
from fairstress_lib.display.style import GREY, INK, METHODS, Picture, finish
from fairstress_lib.display.tables import Table, table
from fairstress_lib.display.words import FLOW_WORDS, category_title, count, itemised, signed
from fairstress_lib.models.linear.methods import METHODS as RULES
from fairstress_lib.study.study import Study
from fairstress_lib.topics.price_of_fairness import scores
from fairstress_lib.topics.price_of_fairness.backtest import Trial

LABELS = {rule: METHODS[rule].label for rule in RULES} | {
    "additive_pooled": "Additive pooled",
    "additive_feo": "Additive FEO",
    "boosted_pooled": "Boosted pooled",
    "boosted_feo": "Boosted FEO",
    "own_last": "Own last rate",
    "industry_last": "Industry's last",
}


def forecast_paths(study: Study, trial: Trial) -> Picture:
    paths = scores.industry_paths(trial)
    figure, grid = style.category_panels(trial.categories, 2.4, ylabel="Loss rate (%)")
    for name, axes in grid.items():
        path = paths.loc[name]
        years = path.index.year + (path.index.quarter - 1) / 4
        dot = "." if len(path) < 9 else ""
        observed = axes.plot(years, path["observed"], color=INK, lw=1, label="Observed", marker=dot)
        if "industry_last" in path:
            label = LABELS["industry_last"]
            observed += axes.plot(years, path["industry_last"], color=GREY, lw=1, ls=":", label=label)
        for method in ("feo", "pooled"):
            axes.plot(years, path[method], **METHODS[method].line, lw=1.5, marker=dot)
        axes.set_xlim(years[0] // 1 - 0.2, years[-1] // 1 + 1)
        axes.xaxis.set_major_locator(MaxNLocator(4, integer=True))
        axes.ticklabel_format(axis="x", useOffset=False)
    style.legend_below(figure, [*observed, *style.method_handles("pooled", "feo")], columns=4)
    apart, off = ((paths["pooled"] - paths[other]).abs().mean() for other in ("feo", "observed"))
    return finish(
        figure,
        "Pooling and FEO are closer to each other than to the outcome"
        if apart < off
        else "Pooling and FEO differ by more than pooling misses",
        caption=f"The industry's {FLOW_WORDS[study.settings.flows]} loss rate, weighted by balance, and the "
        f"forecasts of it made {count(study.settings.lag, 'quarter')} before.",
        alt=f"Lines over time. The two models are {apart:.2f} points apart on average, and the pooled one "
        f"is {off:.2f} points from the outcome.",
        source=study.source,
    )


def contest_figure(contests: pd.DataFrame, title: str, source: str) -> Picture:
    """FEO's error and the naive forecast's, as multiples of pooling's, from the table of ``contests``."""
    names = contests.loc["feo"].index
    figure, axes = style.canvas(max(1.9 + 0.62 * len(names), 3.0))
    naive = {"label": "The bank's last loss rate", "color": INK, "marker": "D", "linestyle": "none"}
    axes.axvline(1, **METHODS["pooled"].line, lw=1.2)
    for rule, look, shift in (("feo", METHODS["feo"].point, -0.19), ("own_last", naive, 0.19)):
        found, heights = contests.loc[rule].reindex(names), np.arange(len(names)) + shift
        ratio = 1 + found[["extra", "lower", "upper"]] / 100
        axes.hlines(heights, ratio["lower"], ratio["upper"], color=look["color"], lw=1.4)
        axes.plot(ratio["extra"], heights, **look, ms=5.5)
        for height, extra in zip(heights, found["extra"], strict=True):
            axes.annotate(
                f" {_percent(extra)}",
                (1, height),
                xycoords=("axes fraction", "data"),
                va="center",
                color=look["color"],
            )
    axes.set_xscale("log", base=2)
    low, high = axes.get_xlim()
    axes.set(xlim=(min(low, 0.45), max(high, 2.2)), xlabel="Error, as a multiple of pooling's")
    axes.xaxis.set_major_formatter("{x:g}")
    axes.set_yticks(range(len(names)), [style.short(category_title(name), 20) for name in names])
    axes.set_ylim(len(names) - 0.5, -0.5)
    axes.grid(False, axis="y")
    style.legend_below(figure, axes.get_legend_handles_labels()[0])
    extras = contests["extra"].rename(category_title, level="category")
    return finish(
        figure,
        title,
        caption="Root mean squared errors in the backtest, with 95% intervals. Left of one, a rule beats "
        "pooling. The percentages say how far each dot is above or below pooling's error.",
        alt=f"Dots with intervals. In percent above pooling's, FEO's error is: {itemised(extras['feo'], 1)}. "
        f"The last loss rate's is: {itemised(extras['own_last'], 1)}.",
        source=source,
    )


def prices_table(study: Study, frontiers: pd.DataFrame, prices: pd.DataFrame) -> Table:
    """FEO's extra error in sample, and in each trial of ``prices``, the table of ``scores.prices``."""
    cells = prices["price"].map(_percent)
    ends = prices[["lower", "upper"]].dropna()
    for key, lower, upper in ends.itertuples():
        cells[key] += f" ({signed(lower, 1)} to {signed(upper, 1)})"
    columns = {"In sample": frontiers.xs(0.0, level="theta")["in_sample"].map(lambda x: _percent(x, 2))}
    columns |= {trial: cells[trial] for trial in cells.index.unique("trial")}
    return table(
        pd.DataFrame(columns).reindex(study.categories).rename_axis("Category"),
        "The price: FEO's error above pooling's, with 95% intervals.",
        source=study.source,
    )


def _percent(value: float, digits: int = 1) -> str:
    return f"{value:+z,.{digits}f}%".replace("-", "−") if np.isfinite(value) else "–"

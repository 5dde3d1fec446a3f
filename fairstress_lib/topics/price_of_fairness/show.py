"""Figures and tables of forecast errors, and of what fairness adds to them."""

import numpy as np
import pandas as pd
from matplotlib.ticker import MaxNLocator

from fairstress_lib.display import style
from fairstress_lib.display.comparison import draw_frontier
from fairstress_lib.display.style import GREY, INK, METHODS, Picture, finish
from fairstress_lib.display.tables import Table, table
from fairstress_lib.display.words import FLOW_WORDS, count, itemised, of_categories, signed
from fairstress_lib.models.methods import METHODS as RULES
from fairstress_lib.study.study import Study
from fairstress_lib.topics.price_of_fairness import scores
from fairstress_lib.topics.price_of_fairness.backtest import Trial


def frontier_figure(study: Study, frontiers: pd.DataFrame, *, backtest: bool) -> Picture:
    figure, grid = style.category_panels(study.categories, 2.4, "Misdirection (bp)", "Extra error (%)")
    for name, axes in grid.items():
        line = frontiers.loc[name]
        handles = draw_frontier(axes, line["misdirection"], line["in_sample"])
        if backtest:
            handles += axes.plot(
                line["misdirection"], line["backtest"], color=GREY, ls="-.", label="In the backtest"
            )
    style.legend_below(figure, handles, columns=4)
    column = "backtest" if backtest else "in_sample"
    ends = frontiers.xs(0.0, level="theta")[column].dropna()
    title = f"In sample, removing all misdirection raises the error by {ends.max():z.2f}% at most"
    if backtest:
        title = f"In the backtest, FEO beats pooling in {of_categories((ends < 0).sum(), len(ends))}"
    return finish(
        figure,
        title,
        caption="Root mean squared error, in percent above pooling's, as the dial turns from pooled at the "
        "right to FEO at the left. Misdirection is that of the fit to the whole sample. Each panel has its "
        "own scales.",
        alt=f"A curve for each category. FEO's extra error in percent is: {itemised(ends, 2)}.",
        source=study.source,
    )


def forecast_paths(study: Study, trial: Trial) -> Picture:
    paths = scores.industry_paths(trial)
    figure, grid = style.category_panels(trial.categories, 2.4, ylabel="Loss rate (%)")
    for name, axes in grid.items():
        path = paths.loc[name]
        years = path.index.year + (path.index.quarter - 1) / 4
        dot = "." if len(path) < 9 else ""
        observed = axes.plot(years, path["observed"], color=INK, lw=1, label="Observed", marker=dot)
        for method in ("feo", "pooled"):
            axes.plot(years, path[method], **METHODS[method].line, lw=1.5, marker=dot)
        axes.set_xlim(years[0] // 1 - 0.2, years[-1] // 1 + 1)
        axes.xaxis.set_major_locator(MaxNLocator(4, integer=True))
        axes.ticklabel_format(axis="x", useOffset=False)
    style.legend_below(figure, [*observed, *style.method_handles("pooled", "feo")])
    apart, off = ((paths["pooled"] - paths[other]).abs().mean() for other in ("feo", "observed"))
    return finish(
        figure,
        "The two forecasts are closer to each other than to the outcome"
        if apart < off
        else "The two forecasts differ by more than pooling misses",
        caption=f"The industry's {FLOW_WORDS[study.settings.flows]} loss rate, weighted by balance, and the "
        f"forecasts of it made {count(study.settings.lag, 'quarter')} before.",
        alt=f"Lines over time. The two forecasts are {apart:.2f} points apart on average, and the pooled one "
        f"is {off:.2f} points from the outcome.",
        source=study.source,
    )


def errors_table(study: Study, trial: Trial, caption: str) -> Table:
    errors = scores.rmse(trial.scored, [rule for rule in RULES if rule in trial.forecasts])
    frame = (
        scores.above_pooled(errors).drop(columns="pooled").rename(columns=lambda rule: METHODS[rule].label)
    )
    frame.insert(0, "Pooled error, bp", 100 * errors["pooled"])
    return table(
        frame.T.rename_axis(index="Rule", columns=None),
        f"{caption} The first row is pooling's root mean squared error, and the others are in percent above "
        "it.",
        source=study.source,
        digits=1,
    )


def price_figure(study: Study, trials: dict[str, Trial], frontiers: pd.DataFrame) -> Picture:
    in_sample = frontiers.xs(0.0, level="theta")["in_sample"].to_frame("price").assign(margin=np.nan)
    prices = {"In sample": in_sample} | {label: scores.feo_price(trial) for label, trial in trials.items()}
    rows, height = np.arange(len(prices)), 0.9 + 0.3 * len(prices)
    figure, grid = style.category_panels(study.categories, height, "FEO's extra error (%)", sharey=True)
    for name, axes in grid.items():
        own = pd.concat([frame.reindex([name]) for frame in prices.values()])
        axes.axvline(0, color=INK, lw=0.8)
        axes.hlines(rows, own["price"] - own["margin"], own["price"] + own["margin"], color=GREY, lw=1.2)
        axes.plot(own["price"], rows, **METHODS["feo"].point)
        axes.set_ylim(len(prices) - 0.5, -0.5)
        axes.set_yticks(rows, list(prices))
    unseen = pd.concat(prices).drop("In sample", level=0)
    low, high = signed(unseen["price"].min(), 1), signed(unseen["price"].max(), 1)
    return finish(
        figure,
        "On unseen rows, FEO's extra error "
        + (f"is {low}%" if low == high else f"runs from {low}% to {high}%"),
        caption="FEO's root mean squared error in percent above pooling's. Left of zero, FEO forecasts "
        "better. Lines are 95% intervals, where there are at least three banks and three quarters.",
        alt=f"Dots with intervals. {itemised(unseen['price'].set_axis(unseen.index.map(', '.join)), 1)}.",
        source=study.source,
    )

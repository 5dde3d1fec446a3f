"""What only the released copies of the chapter `price_of_fairness` call."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from fairstress_lib._released.topics.price_of_fairness.scores import above_pooled
from fairstress_lib.display import style
from fairstress_lib.display.comparison import draw_frontier
from fairstress_lib.display.style import GREY, INK, METHODS, Picture, finish
from fairstress_lib.display.tables import Table, table
from fairstress_lib.display.words import itemised, of_categories, signed
from fairstress_lib.study import leave_out
from fairstress_lib.study.study import Study
from fairstress_lib.topics.price_of_fairness import scores
from fairstress_lib.topics.price_of_fairness.backtest import Trial
from fairstress_lib.topics.price_of_fairness.contests import CHECKS
from fairstress_lib.topics.price_of_fairness.rivals import NAIVE
from fairstress_lib.topics.price_of_fairness.show import LABELS

_INTERVALS = "Lines are 95% intervals, where there are at least three banks and three quarters."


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
        title = f"In the backtest, the whole dial is within {frontiers[column].abs().max():.1f}% of pooling's error"
    return finish(
        figure,
        title,
        caption="Root mean squared error, in percent above pooling's, as the dial turns from pooled at the "
        "right to FEO at the left. Misdirection is that of the fit to the whole sample. Each panel has its "
        "own scales.",
        alt=f"A curve for each category. FEO's extra error in percent is: {itemised(ends, 2)}.",
        source=study.source,
    )


def errors_table(study: Study, trial: Trial, caption: str) -> Table:
    errors = scores.rmse(trial.scored, [rule for rule in LABELS if rule in trial.forecasts])
    frame = above_pooled(errors).drop(columns="pooled").rename(columns=LABELS)
    frame.insert(0, "Pooled error, bp", 100 * errors["pooled"])
    caption += " The first row is pooling's root mean squared error, and the others are in percent above it."
    in_sample = (study.sample(name)["bank"].nunique() for name in study.categories)
    if max(*in_sample, *trial.forecasts.groupby("category")["bank"].nunique()) > leave_out.MOST_BANKS:
        caption += f" The conditional rule learns from a category's {leave_out.MOST_BANKS} banks of most weight alone."
        if "origin" not in trial.forecasts:
            caption += " Only those are left out in turn."
    return table(frame.T.rename_axis(index="Rule", columns=None), caption, source=study.source, digits=1)


def _intervals(study: Study, found: dict[str, pd.DataFrame], xlabel: str, **point: Any) -> Figure:
    """A panel for each category, with a row for each table of extra errors and their intervals."""
    rows = np.arange(len(found))
    figure, grid = style.category_panels(study.categories, 0.9 + 0.3 * len(rows), xlabel, sharey=True)
    for name, axes in grid.items():
        own = pd.concat([frame.reindex([name]) for frame in found.values()])
        axes.axvline(0, color=INK, lw=0.8)
        axes.hlines(rows, own["lower"], own["upper"], color=GREY, lw=1.2)
        axes.plot(own["extra"], rows, **point)
        axes.set_ylim(len(rows) - 0.5, -0.5)
        axes.set_yticks(rows, list(found))
    return figure


def _alt(extra: pd.Series) -> str:
    return f"Dots with intervals. {itemised(extra.set_axis(extra.index.map(', '.join)), 1)}."


def rivals_figure(study: Study, contests: pd.DataFrame) -> Picture:
    found = {
        LABELS[rule]: contests.loc[rule] for rule in (*NAIVE, "additive_pooled", "boosted_pooled", "feo")
    }
    own = contests.loc["own_last", "extra"]
    return finish(
        _intervals(study, found, "Extra error (%)", color=INK, marker="o", linestyle="none"),
        f"A bank's own last loss rate misses by less than pooling in {of_categories((own < 0).sum(), len(own))}"
        if (own < 0).any()
        else "Pooling misses by less than a bank's own last loss rate",
        caption="Each rule's root mean squared error in the backtest, in percent above that of the pooled "
        f"line. Left of zero, the rule forecasts better. {_INTERVALS} Each panel has its own scale.",
        alt=_alt(pd.concat(found)["extra"]),
        source=study.source,
    )


def checks_table(study: Study, contests: pd.DataFrame, rule: str, what: str) -> Table:
    rows = contests.loc[rule]
    frame = rows[["extra", *CHECKS]].map(lambda value: signed(value, 1), na_action="ignore")
    for kind in ("quarter", "bank"):
        frame[f"without_{kind}"] = [
            f"{value} ({name})" if pd.notna(value) else value
            for value, name in zip(frame[f"without_{kind}"], rows[kind], strict=True)
        ]
    frame.columns = pd.Index(["Backtest", "No guards", "Before 2020", "Less a quarter", "Less a bank"])
    return table(
        frame.dropna(axis=1, how="all").rename_axis("Category"),
        f"The error of {what}, in percent above pooling's. The quarter and the bank are those whose removal "
        "from the scoring does most to reverse the result.",
        source=study.source,
    )


def price_figure(study: Study, trials: dict[str, Trial], frontiers: pd.DataFrame) -> Picture:
    in_sample = frontiers.xs(0.0, level="theta")["in_sample"].to_frame("extra")
    prices = {label: scores.compare(trial) for label, trial in trials.items()}
    unseen = pd.concat(prices)["extra"]
    low, high = signed(unseen.min(), 1), signed(unseen.max(), 1)
    return finish(
        _intervals(study, {"In sample": in_sample} | prices, "FEO's extra error (%)", **METHODS["feo"].point),
        "On unseen rows, FEO's extra error "
        + (f"is {low}%" if low == high else f"runs from {low}% to {high}%"),
        caption="FEO's root mean squared error in percent above pooling's. Left of zero, FEO forecasts "
        f"better. {_INTERVALS}",
        alt=_alt(unseen),
        source=study.source,
    )

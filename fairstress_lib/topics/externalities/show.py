"""Figures and tables on how one bank moves another's forecast."""

from typing import cast

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap, Normalize
from matplotlib.figure import Figure
from matplotlib.image import AxesImage
from numpy.typing import ArrayLike

from fairstress_lib.display import style, words
from fairstress_lib.display.style import MOST_NAMES
from fairstress_lib.display.tables import Table, table
from fairstress_lib.display.toy_drawing import FEATURE, SOURCE
from fairstress_lib.study.study import Study
from fairstress_lib.topics.externalities import spillovers

_DIVERGING = LinearSegmentedColormap.from_list("effect", ["#D9822B", "#FFFFFF", "#8C7FC4"])


def label_seesaw(axes: Axes, means: pd.Series, changes: ArrayLike) -> style.Picture:
    """Finish a plot of the changes in the forecasts, pooled first: shade any rise, and mark each bank."""
    pooled = style.METHODS["pooled"]
    change = pd.Series(np.asarray(changes), means.index)
    x, line = np.asarray(axes.lines[0].get_xydata()).T
    if line.max() > 1e-9:
        axes.fill_between(
            x, line.clip(min=0), color=pooled.color, alpha=0.3, lw=0, label="Pooled forecasts rise"
        )
    axes.axhline(0, color=style.INK, lw=1)
    axes.vlines(means, 0, change, color=style.INK, lw=2.5, zorder=3)
    axes.plot(means, change, pooled.marker, color=pooled.color, ms=5, zorder=4)
    for bank in means.index if len(means) <= 4 else [change.idxmax()]:
        rises = change[bank] > 1e-9
        text = f"Bank {bank}\n{'rises' if rises else 'falls'} {abs(change[bank]):.2f}"
        look = {"ha": "left", "weight": "bold"} if rises else {}
        style.tag(axes, text, (means[bank], max(change[bank], 0)), (0, 7), va="bottom", **look)
    low, high = axes.get_ylim()
    axes.set(xlabel=FEATURE, ylabel="Change in the forecast (points)", ylim=(low, max(high, -0.3 * low)))
    axes.margins(x=0.08)
    axes.legend(loc="lower left", handlelength=2.6)
    verdict = "no bank's mean pooled forecast rises"
    if change.max() > 1e-9:
        verdict = f"Bank {change.idxmax()}'s pooled forecast rises"
    return style.finish(
        cast(Figure, axes.figure),
        f"One bank improves, and {verdict}",
        caption="The forecast after the improvement less the forecast before it. Above the zero line, forecasts "
        "rise. Each upright bar stands at a bank's mean feature, and is the change in its mean pooled forecast.",
        alt=f"The change in the pooled and FEO forecasts against the feature. The banks' mean pooled "
        f"forecasts change by: {words.itemised(change, 2)}.",
        source=SOURCE,
    )


def _heat(axes: Axes, values: pd.DataFrame, norm: Normalize, size: float) -> AxesImage:
    image = axes.imshow(values, cmap=_DIVERGING, norm=norm, interpolation="none", aspect="auto")
    axes.set_xticks(range(values.shape[1]), map(style.short, values.columns), size=size)
    axes.set_yticks(range(values.shape[0]), map(style.short, values.index), size=size)
    axes.tick_params(length=0)
    axes.spines[:].set_visible(False)
    return image


def _mark_negatives(axes: Axes, values: pd.DataFrame) -> None:
    rows, columns = np.nonzero(values.to_numpy() < 0)
    axes.plot(columns, rows, "_", color=style.INK, markersize=5, markeredgewidth=1.3)


def panel_heat_map(study: Study, category: str) -> style.Picture:
    """The pooled effect of each bank's intercept on each bank's mean forecast, as a multiple of FEO's."""
    banks = spillovers.positions(study, category)
    order = spillovers.largest(study, category, MOST_NAMES)
    pooled, feo = (spillovers.intercept_effects(study, category, rule, order) for rule in ("pooled", "feo"))
    ratio = (pooled / feo).loc[order, order]
    reach = np.abs(ratio - 1).max(axis=None)
    limit = float(np.clip(reach, 0.01, 2))
    figure, axes = style.canvas(min(6.4, 3.4 + 0.1 * len(order)))
    image = _heat(axes, ratio, Normalize(1 - limit, 1 + limit), 9)
    _mark_negatives(axes, ratio)
    axes.tick_params(axis="x", rotation=90)
    axes.set(xlabel="Bank that improves, from low arrears to high", ylabel="Bank that is affected")
    bar = figure.colorbar(image, shrink=0.7, extend="both" if reach > limit else "neither")
    bar.set_label("Pooled effect ÷ FEO's effect")
    negative = int((ratio < 0).to_numpy().sum())
    verdict = f"In {words.count(negative, 'cell')}, one bank improves and another pays"
    return style.finish(
        figure,
        verdict if negative else "Here a lower intercept lowers every forecast shown",
        caption=f"The effect of one bank's intercept on another's mean pooled forecast in "
        f"{words.category_name(category)}, as a multiple of the effect under FEO. Colour fades where "
        "the rules agree, and a dash marks a negative effect. Banks are in order of their mean past-due rate"
        + (f"; only the {MOST_NAMES} largest are shown." if len(banks) > MOST_NAMES else "."),
        alt=f"A heat map of {len(order)} by {len(order)} banks, with {negative} negative cells.",
        source=study.source,
    )


def summary_table(study: Study) -> Table:
    frame = spillovers.summary(study).rename_axis("Category")
    frame[["feo", "pooled"]] *= 100
    frame.columns = pd.MultiIndex.from_tuples(
        [("", "Pairs"), ("Negative", "FEO"), ("Negative", "Pooled")]
        + [("Worst pair", name) for name in ("From", "On", "FEO, bp", "Pooled, bp")]
    )
    caption = (
        "How one more point on a bank's intercept moves another's mean forecast: the number of ordered "
        "pairs, how many have a negative effect, and the effects in basis points (bp) for the worst pair, "
        "which has the lowest ratio of the pooled effect to FEO's."
    )
    return table(frame, caption, source=study.source, digits=2)


def bias_table(bias: pd.DataFrame) -> Table:
    frame = bias.rename(columns=lambda method: style.METHODS[method].label).rename_axis("Bank")
    return table(frame, "Mean forecast less mean loss, in points.", source=SOURCE)

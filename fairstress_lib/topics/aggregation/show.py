"""Figures and tables on ways to turn the banks' slopes into one."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from fairstress_lib.display import style
from fairstress_lib.display.tables import Table, table
from fairstress_lib.models.moments import FloatArray

_HEADINGS = {
    "scales": "(i) Scales",
    "agrees": "(ii) Agrees",
    "keeps_sign": "(iii) Keeps sign",
    "smooth": "(iv) Smooth",
    "convex": "Convex",
}


def draw_aggregates(slopes: FloatArray, values: Mapping[str, float]) -> Figure:
    """Each aggregate of the banks' slopes, against the range of their own."""
    looks = {look.label: look.point for look in style.METHODS.values()}
    figure, axes = style.canvas(1.7 + 0.36 * len(values))
    axes.axvspan(slopes.min(), slopes.max(), color=style.PALE, alpha=0.4)
    axes.plot(slopes, np.zeros_like(slopes), "|", color=style.INK, markersize=14, markeredgewidth=2)
    for row, (name, value) in enumerate(values.items(), start=1):
        axes.plot(value, row, **looks.get(name, {"color": style.GREY, "marker": "o"}), markersize=8)
    axes.set_yticks(range(len(values) + 1), ["Banks' own", *values])
    axes.set(xlabel="Slope", ylim=(len(values) + 0.6, -0.6))
    axes.grid(axis="y")
    return figure


def scorecard_table(card: pd.DataFrame) -> Table:
    frame = card.rename(columns=_HEADINGS).rename_axis("Aggregator")
    return table(
        frame, "The four properties, tried on random slopes, and whether the rule is a convex combination."
    )

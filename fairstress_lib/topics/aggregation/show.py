"""Figures and tables on ways to turn the banks' slopes into one."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from fairstress_lib.display import style
from fairstress_lib.display.tables import Table, table
from fairstress_lib.display.toy_drawing import SOURCE
from fairstress_lib.theory.population import Population
from fairstress_lib.topics.aggregation.claims import Aggregator

_HEADINGS = {
    "scales": "(i) Scales",
    "agrees": "(ii) Agrees",
    "keeps_sign": "(iii) Keeps sign",
    "smooth": "(iv) Smooth",
    "convex": "Convex",
}


def slopes_on_a_line(world: Population, aggregators: Mapping[str, Aggregator]) -> style.Picture:
    """Each aggregate of the toy economy's slopes, against the range of the banks' own."""
    slopes = world.beta[:, 0]
    values = {name: f(slopes) for name, f in aggregators.items()}
    looks = {look.label: look.point for look in style.METHODS.values()}
    figure, axes = style.canvas(1.7 + 0.36 * len(values))
    axes.axvspan(slopes.min(), slopes.max(), color=style.PALE, alpha=0.4)
    axes.plot(slopes, np.zeros_like(slopes), "|", color=style.INK, markersize=14, markeredgewidth=2)
    for row, (name, value) in enumerate(values.items(), start=1):
        axes.plot(value, row, **looks.get(name, {"color": style.GREY, "marker": "o"}), markersize=8)
    axes.set_yticks(range(len(values) + 1), ["Banks' own", *values])
    axes.set(xlabel="Slope", ylim=(len(values) + 0.6, -0.6))
    axes.grid(axis="y")
    outside = [name for name, b in values.items() if not slopes.min() - 1e-9 <= b <= slopes.max() + 1e-9]
    verdict = f"Outside the banks' own range: {', '.join(outside)}"
    title = verdict if outside else "Here every aggregate lies within the banks' own range"
    return style.finish(
        figure,
        title,
        caption="Each dot is an industry slope. The band spans the banks' own slopes.",
        alt=f"A dot for each industry slope, against a band that spans the banks' slopes. {title}.",
        source=SOURCE,
    )


def scorecard_table(card: pd.DataFrame) -> Table:
    frame = card.rename(columns=_HEADINGS).rename_axis("Aggregator")
    return table(
        frame, "The four properties, tried on random slopes, and whether the rule is a convex combination."
    )

"""What the figures of a toy economy with one feature have in common."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from fairstress_lib.display import style
from fairstress_lib.display.style import METHODS
from fairstress_lib.display.words import signed
from fairstress_lib.models.linear.model import Model
from fairstress_lib.models.moments import FloatArray
from fairstress_lib.theory.population import Population

SOURCE = "Simulated toy economy"
FEATURE, LOSS = "Past-due rate (%)", "Loss rate (%)"


def bank_names(world: Population) -> list[str]:
    return [f"Bank {name}" for name in world.names]


def bank_look(s: int) -> dict[str, Any]:
    """The colour and marker of the bank at position s."""
    return {
        "color": style.BANK_COLOURS[s % len(style.BANK_COLOURS)],
        "marker": style.MARKERS[s % len(style.MARKERS)],
    }


def bank_handles(world: Population) -> list[Line2D]:
    return [Line2D([], [], **bank_look(s), lw=1.2, label=name) for s, name in enumerate(bank_names(world))]


def reach(world: Population, s: int) -> FloatArray:
    """The feature two standard deviations below bank s's mean, at it, and two above."""
    return world.mu[s, 0] + np.sqrt(world.cov[s, 0, 0]) * np.array([-2.0, 0.0, 2.0])


def span(world: Population) -> FloatArray:
    """An even grid over the features that the banks commonly have."""
    ends = np.array([reach(world, s) for s in range(len(world.p))])
    return np.linspace(ends.min(), ends.max(), 300)


def forecast(model: Model, x: FloatArray, s: int = 0) -> FloatArray:
    """The rule's forecasts for the bank at position s."""
    return model.predict(
        pd.DataFrame({model.source.features[0]: x, "bank": model.source.banks[s]})
    ).to_numpy()


def draw_banks(axes: Axes, world: Population, **look: Any) -> None:
    """Each bank's true line over its usual range, marked at its mean."""
    own = world.fit("bank_specific")
    for s in range(len(world.p)):
        x = reach(world, s)
        options: dict[str, Any] = {"lw": 1.2, "markevery": [1], **bank_look(s), **look}
        axes.plot(x, forecast(own, x, s), **options)
    axes.set(xlabel=FEATURE, ylabel=LOSS)


def method_bars(figure: Figure, axes: Axes, values: pd.DataFrame, digits: int) -> None:
    """A labelled bar for each bank, in the rows, and each method, in the columns."""
    rows, step = np.arange(len(values)), 0.8 / values.shape[1]
    for n, (method, hatch) in enumerate(zip(values, ["///", "", "..."], strict=False)):
        places, look = rows - 0.4 + step * (n + 0.5), METHODS[method]
        fill: dict[str, Any] = {"color": look.color, "hatch": hatch, "ec": "white", "lw": 0}
        bars = axes.barh(places, values[method], 0.92 * step, label=look.label, **fill)
        axes.bar_label(bars, [signed(value, digits) for value in values[method]], padding=3, size=10)
    axes.axvline(0, color=style.INK, lw=1)
    axes.set_yticks(rows, values.index)
    axes.invert_yaxis()
    axes.use_sticky_edges = False
    axes.margins(x=0.16)
    style.legend_below(figure, axes.containers)


def draw_rule(axes: Axes, world: Population, method: str) -> Line2D:
    """One curve for a rule that treats banks equally, and otherwise a segment for each bank."""
    model = world.fit(method)
    look: dict[str, Any] = {"lw": 2.4, "zorder": 3, **style.METHODS[method].line}
    if not model.rule.needs_bank:
        return axes.plot(span(world), forecast(model, span(world)), **look)[0]
    for s in range(len(world.p)):
        x = reach(world, s)
        (line,) = axes.plot(x, forecast(model, x, s), **look)
        axes.plot(x[1:2], forecast(model, x[1:2], s), **bank_look(s), zorder=4)
    return line

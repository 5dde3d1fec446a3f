"""Figures on projection to fairness."""

from matplotlib.figure import Figure

from fairstress_lib.display import style
from fairstress_lib.display.style import GREY
from fairstress_lib.display.toy_drawing import bank_handles, draw_banks, draw_rule, span
from fairstress_lib.theory.population import Population


def draw_levelled(world: Population, method: str) -> Figure:
    """A rule that gives every bank the same mean forecast, against the banks' own lines."""
    figure, axes = style.canvas(4.2)
    draw_banks(axes, world, mfc="white")
    draw_rule(axes, world, method)
    level = float(world.p @ world.moments.mean_y)
    mean = axes.plot(span(world)[[0, -1]], [level, level], color=GREY, lw=0.8, zorder=0)[0]
    style.label_ends(axes, {"Mean loss": mean})
    style.legend_below(figure, [*bank_handles(world), *style.method_handles(method)], 4)
    return figure

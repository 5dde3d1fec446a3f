"""Figures on how FEO is fitted, and on how the pooled line differs from it."""

import numpy as np
from matplotlib.figure import Figure

from fairstress_lib.display import style
from fairstress_lib.display import toy_drawing as toy
from fairstress_lib.display.style import INK, METHODS
from fairstress_lib.theory.population import Population
from fairstress_lib.theory.quarters import simulate_quarters


def draw_two_steps(world: Population) -> Figure:
    """Parallel lines fitted to the banks, and then moved onto FEO's."""
    figure, (first, second) = style.panels(2, height=3.2, sharex=True, sharey=True)
    feo = world.fit("feo")
    toy.draw_banks(first, world, lw=1.0)
    for s, effect in enumerate(feo.bank_effects):
        x = toy.reach(world, s)
        line = toy.forecast(feo, x)
        first.plot(x, line + effect, **METHODS["feo"].line, zorder=1)
        second.plot(x, line + effect, color=style.PALE, lw=1.4)
        second.plot(x[1], line[1] + effect, **toy.bank_look(s))
        second.annotate(
            "", (x[1], line[1]), (x[1], line[1] + effect), arrowprops={"arrowstyle": "->", "color": INK}
        )
    toy.draw_rule(second, world, "feo")
    first.set_title("1. Fit parallel lines")
    second.set(title="2. Drop the bank effects", xlabel=toy.FEATURE)
    style.legend_below(figure, [*toy.bank_handles(world), *style.method_handles("feo")], 4)
    return figure


def draw_guess(world: Population, seed: int) -> Figure:
    """Each quarter at the height of its bank's effect, and the pooled line's guess at that effect."""
    figure, axes = style.canvas(4.3)
    feo, rows, x = world.fit("feo"), simulate_quarters(world, seed), toy.span(world)
    for s, (name, effect) in enumerate(feo.bank_effects.items()):
        own = rows.loc[rows["bank"] == name, "x"]
        axes.scatter(own, np.full(len(own), effect), s=30, alpha=0.55, lw=0, **toy.bank_look(s))
    guess = toy.forecast(world.fit("pooled"), x) - toy.forecast(feo, x)
    lines = {
        "Pooled guess": axes.plot(x, guess, **METHODS["pooled"].line)[0],
        "FEO: no guess": axes.plot(x, 0 * x, **METHODS["feo"].line)[0],
    }
    axes.set(xlabel=toy.FEATURE, ylabel="Bank effect (points of loss rate)")
    axes.update_datalim(
        [(x[0], -0.05), (x[0], 0.05)]
    )  # so that effects of zero do not magnify rounding error
    style.label_ends(axes, lines)
    style.legend_below(figure, toy.bank_handles(world))
    return figure

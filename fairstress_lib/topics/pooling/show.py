"""Figures on the pooled line, and on the weight that it gives each bank."""

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fairstress_lib.display import style
from fairstress_lib.display import toy_drawing as toy
from fairstress_lib.models.linear import identity
from fairstress_lib.theory.population import Population
from fairstress_lib.theory.quarters import simulate_quarters


def draw_quarters(axes: Axes, world: Population, seed: int) -> None:
    """A cloud of simulated observations for each bank."""
    rows = simulate_quarters(world, seed)
    for s, name in enumerate(world.names):
        own = rows[rows["bank"] == name]
        axes.scatter(own["x"], own["y"], s=18, alpha=0.55, lw=0, **toy.bank_look(s))


def draw_pooled_line(world: Population, seed: int) -> Figure:
    """Each bank's quarters and true line, crossed by the pooled line."""
    figure, axes = style.canvas(4.4)
    draw_quarters(axes, world, seed)
    toy.draw_banks(axes, world, lw=1.6, ms=8)
    style.label_ends(axes, [toy.draw_rule(axes, world, "pooled")])
    style.legend_below(figure, toy.bank_handles(world))
    return figure


def weights_by_method(world: Population) -> pd.DataFrame:
    """The weight of each bank's slope in the pooled, FEO and ATE slopes."""
    within = world.p * world.cov[:, 0, 0]
    return pd.DataFrame(
        {
            "pooled": identity.slope_weights(world.moments)[:, 0, 0],
            "feo": within / within.sum(),
            "ate": world.p,
        },
        toy.bank_names(world),
    )


def draw_weights(weights: pd.DataFrame) -> Figure:
    figure, axes = style.canvas(max(3.6, 1.6 + 0.62 * len(weights)))
    toy.method_bars(figure, axes, weights, 2)
    axes.set_xlabel("Weight of the bank's slope in the industry's slope")
    return figure

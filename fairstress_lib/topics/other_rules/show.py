"""The figure of the conditional expectation."""

from matplotlib.figure import Figure

from fairstress_lib.display import style
from fairstress_lib.display import toy_drawing as toy
from fairstress_lib.models.linear.rules import ConditionalMean
from fairstress_lib.theory.population import Population


def draw_chances(world: Population) -> Figure:
    """The chance of each bank given the feature, above the forecast that follows."""
    figure, (top, bottom) = style.panels(2, columns=1, height=2.4, sharex=True)
    x = toy.span(world)
    chances = ConditionalMean(world.moments).chances(x[:, None])
    for s in range(len(world.p)):
        top.plot(x, 100 * chances[:, s], **toy.bank_look(s), lw=1.4, markevery=(7 * s, 40), ms=5)
    top.set(title="Which bank is it?", ylabel="Chance (%)", ylim=(-4, 104))
    toy.draw_banks(bottom, world)
    toy.draw_rule(bottom, world, "conditional")
    bottom.set_title("The forecast that follows")
    style.legend_below(figure, [*toy.bank_handles(world), *style.method_handles("conditional")], 4)
    return figure

"""Figures with their words, which today's chapter writes itself."""

from fairstress_lib.display import toy_drawing as toy
from fairstress_lib.display.style import Picture, finish
from fairstress_lib.models.linear.rules import ConditionalMean
from fairstress_lib.theory.population import Population
from fairstress_lib.topics.other_rules.show import draw_chances


def bayes(world: Population) -> Picture:
    chances = ConditionalMean(world.moments).chances(toy.span(world)[:, None])
    return finish(
        draw_chances(world),
        "The conditional expectation weights each bank's line by the chance that it is that bank",
        caption="Top: the chance that a portfolio belongs to each bank, given its past-due rate. Bottom: the "
        "banks' true lines, and their average weighted by those chances.",
        alt=f"Two panels over the past-due rate. Above, each bank's chance, which reaches "
        f"{chances.max():.0%} at most. Below, one curve that leans towards the likeliest bank's line.",
        source=toy.SOURCE,
    )

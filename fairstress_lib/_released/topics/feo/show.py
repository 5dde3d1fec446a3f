"""Figures with their words, which today's chapter writes itself."""

from fairstress_lib.display import toy_drawing as toy
from fairstress_lib.display.style import Picture, finish
from fairstress_lib.display.words import signed
from fairstress_lib.models.linear import identity
from fairstress_lib.theory.population import Population
from fairstress_lib.topics.feo.show import draw_guess, draw_two_steps


def feo_in_two_steps(world: Population) -> Picture:
    feo = world.fit("feo")
    return finish(
        draw_two_steps(world),
        "FEO learns the slope with bank names, then forecasts without them",
        caption="Step 1: the banks' true lines, thin, and the best lines with one slope, thick. Step 2: "
        "each arrow removes a bank's effect, which leaves one line.",
        alt=f"Two panels. In the first each bank has its own line of slope {signed(feo.params.iloc[1], 2)}. "
        "In the second, arrows move those lines onto one.",
        source=toy.SOURCE,
    )


def inferred_identity(world: Population, seed: int) -> Picture:
    slope = signed(identity.misdirected_slope(world.moments)[0], 2)
    return finish(
        draw_guess(world, seed),
        f"Guessing the bank from its past-due rate adds {slope} to the pooled slope",
        caption="Each simulated quarter sits at the height of its bank's effect. The dashed line is the "
        "regression of that effect on the feature, which is the pooled forecast less FEO's.",
        alt=f"A horizontal row of points for each bank, crossed by a dashed line of slope {slope}.",
        source=toy.SOURCE,
    )

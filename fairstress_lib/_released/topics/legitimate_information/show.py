"""Figures with their words, which today's chapter writes itself."""

import numpy as np

from fairstress_lib.display import toy_drawing as toy
from fairstress_lib.display.style import METHODS, Picture, finish
from fairstress_lib.display.words import itemised, signed
from fairstress_lib.theory.population import Population
from fairstress_lib.topics.legitimate_information.show import draw_errors, draw_five_rules


def error_curve(world: Population) -> Picture:
    feo, pooled = (world.fit(method).params.iloc[1] for method in ("feo", "pooled"))
    distinct = not np.isclose(feo, pooled)
    return finish(
        draw_errors(world),
        "Every slope that beats FEO lies on the pooled side of it"
        if distinct
        else "Here the pooled slope is FEO's, so no line beats FEO",
        caption="The error of each line through the industry's means. The pooled slope is at the bottom.",
        alt=f"A parabola with its minimum, {world.mse('pooled'):.2f}, at the pooled slope "
        f"{signed(pooled, 2)}. At FEO's slope, {signed(feo, 2)}, the error is {world.mse('feo'):.2f}.",
        source=toy.SOURCE,
    )


def five_rules(world: Population) -> Picture:
    methods = ["bank_specific", "pooled", "ptf", "conditional", "feo", "seo"]
    errors = {METHODS[method].label: world.mse(method) for method in methods}
    return finish(
        draw_five_rules(world),
        "Five ways to replace the banks' own lines",
        caption="The first panel has the true lines, whose mean squared error is noise alone. PTF and SEO "
        "need the bank's name, so they have a segment for each bank.",
        alt=f"Six panels, one for each rule. The mean squared errors are: {itemised(errors, 2)}.",
        source=toy.SOURCE,
    )

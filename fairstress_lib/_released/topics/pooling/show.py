"""Figures with their words, which today's chapter writes itself."""

from fairstress_lib.display import toy_drawing as toy
from fairstress_lib.display.style import Picture, finish
from fairstress_lib.display.words import count, itemised, joined, signed
from fairstress_lib.theory.population import Population
from fairstress_lib.topics.pooling.show import draw_pooled_line, draw_weights, weights_by_method


def banks_and_pooled_line(world: Population, seed: int) -> Picture:
    slope = signed(world.fit("pooled").params.iloc[1], 2)
    low, high = signed(world.beta.min(), 2), signed(world.beta.max(), 2)
    if not world.beta.any():
        title = f"Every true slope is zero, and the pooled slope is {slope}"
    elif low == high:
        title = f"Every true slope is {low}, and the pooled slope is {slope}"
    else:
        title = f"The banks' slopes run from {low} to {high}, and the pooled slope is {slope}"
    return finish(
        draw_pooled_line(world, seed),
        title,
        caption="Each small point is a simulated quarter. Each thin line is a bank's true model, with a "
        "large marker at the bank's mean.",
        alt=f"Clouds of points for {count(len(world.p), 'bank')}, crossed by one dashed line. {title}.",
        source=toy.SOURCE,
    )


def slope_weights(world: Population) -> Picture:
    weights = weights_by_method(world)
    negative = weights.index[weights["pooled"] < 0]
    return finish(
        draw_weights(weights),
        f"Pooling gives a negative weight to {joined(negative)}"
        if len(negative)
        else "In this economy no weight is negative",
        caption="Each method's weights sum to one. FEO's and the ATE's are always positive.",
        alt=f"Three bars for each bank. The pooled weights are: {itemised(weights['pooled'], 2)}.",
        source=toy.SOURCE,
    )

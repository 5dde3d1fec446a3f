"""Figures with their words, which today's chapter writes itself."""

from collections.abc import Mapping

from fairstress_lib.display import style
from fairstress_lib.display.toy_drawing import SOURCE
from fairstress_lib.theory.population import Population
from fairstress_lib.topics.aggregation.claims import Aggregator
from fairstress_lib.topics.aggregation.show import draw_aggregates


def slopes_on_a_line(world: Population, aggregators: Mapping[str, Aggregator]) -> style.Picture:
    """Each aggregate of the toy economy's slopes, against the range of the banks' own."""
    slopes = world.beta[:, 0]
    values = {name: f(slopes) for name, f in aggregators.items()}
    outside = [name for name, b in values.items() if not slopes.min() - 1e-9 <= b <= slopes.max() + 1e-9]
    verdict = f"Outside the banks' own range: {', '.join(outside)}"
    title = verdict if outside else "Here every aggregate lies within the banks' own range"
    return style.finish(
        draw_aggregates(slopes, values),
        title,
        caption="Each dot is an industry slope. The band spans the banks' own slopes.",
        alt=f"A dot for each industry slope, against a band that spans the banks' slopes. {title}.",
        source=SOURCE,
    )

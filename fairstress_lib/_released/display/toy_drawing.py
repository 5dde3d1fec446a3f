"""Figures with their words, which today's chapter writes itself."""

from fairstress_lib.display.style import METHODS, Picture, finish
from fairstress_lib.display.toy_drawing import SOURCE
from fairstress_lib.display.words import count, signed
from fairstress_lib.theory.population import Population
from fairstress_lib.topics.parity.show import draw_levelled


def levelled_lines(world: Population, method: str) -> Picture:
    level, label = float(world.p @ world.moments.mean_y), METHODS[method].label
    return finish(
        draw_levelled(world, method),
        f"{label} gives every bank the same mean forecast, {signed(level, 2)}%",
        caption=f"Thin lines are the banks' true models, with hollow markers at their means. Thick lines "
        f"are what {label} applies to each bank.",
        alt=f"A true line and a {label} line for each of {count(len(world.p), 'bank')}. The {label} "
        f"lines are all centred at a height of {signed(level, 2)}.",
        source=SOURCE,
    )

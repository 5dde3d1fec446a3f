"""The book's first picture: two ways to draw one line through several banks."""

import pandas as pd

from fairstress_lib.display import style
from fairstress_lib.display.style import METHODS, Picture
from fairstress_lib.display.toy_drawing import bank_look
from fairstress_lib.display.words import count, signed
from fairstress_lib.theory.population import Population


def two_lines(world: Population, seed: int) -> Picture:
    rows, own = world.sample(240, seed=seed), world.fit("bank_specific")
    figure, axes = style.canvas(4.3)
    for s, (bank, points) in enumerate(rows.groupby("bank")):
        axes.scatter(points["x"], points["y"], s=16, alpha=0.55, lw=0, **bank_look(s))
        ends = pd.DataFrame({"x": [points["x"].min(), points["x"].max()], "bank": bank})
        axes.plot(ends["x"], own.predict(ends), color=bank_look(s)["color"], lw=1.2)
    span = pd.DataFrame({"x": [rows["x"].min(), rows["x"].max()]})
    fits = {method: world.fit(method) for method in ("pooled", "feo")}
    lines = [axes.plot(span["x"], fit.predict(span), **METHODS[m].line, lw=2.6)[0] for m, fit in fits.items()]
    axes.set(xlabel="Portfolio risk, such as the past-due rate", ylabel="Loss rate (%)")
    style.label_ends(axes, lines)
    pooled, feo = (signed(fit.params["x"], 2) for fit in fits.values())
    return style.finish(
        figure,
        f"The same banks give a slope of {pooled} pooled and {feo} by FEO",
        caption=f"Quarters drawn from {count(len(world.p), 'fictional bank')}, each with its own marker and its "
        "own true line, and two candidates for the supervisor's single line.",
        alt=f"One cloud of points for each bank. The pooled line has slope {pooled}, and FEO's {feo}.",
        source="Simulated data",
    )

"""The static figures of the toy explorers, each as its explorer opens."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from scipy.ndimage import gaussian_filter1d
from scipy.special import ndtri

from fairstress_lib.display import style
from fairstress_lib.display import toy_drawing as toy
from fairstress_lib.display.style import METHODS, Picture, finish
from fairstress_lib.display.words import count, itemised, signed
from fairstress_lib.theory.population import Population

RULES = ("pooled", "ptf", "conditional", "feo", "seo")


def _bank_key(world: Population) -> list[Line2D]:
    """Empty when there are so many banks that their colours repeat."""
    return toy.bank_handles(world) if len(world.p) <= len(style.BANK_COLOURS) else []


def two_lines(world: Population) -> Picture:
    figure, axes = style.canvas(4.4)
    pooled, feo, x = world.fit("pooled"), world.fit("feo"), toy.span(world)
    shade: dict[str, Any] = {"color": METHODS["pooled"].color, "alpha": 0.15, "lw": 0}
    axes.fill_between(x, toy.forecast(pooled, x), toy.forecast(feo, x), **shade)
    toy.draw_banks(axes, world, lw=1.6, ms=8)
    style.label_ends(axes, [toy.draw_rule(axes, world, method) for method in ("pooled", "feo")])
    style.legend_below(figure, [*_bank_key(world), Patch(label="Misdirected part", **shade)], 4)
    whole, within = pooled.params.iloc[1], feo.params.iloc[1]
    title = f"Misdirection adds {signed(whole - within)} to FEO's slope of {signed(within)}"
    return finish(
        figure,
        title,
        caption="Each thin line is a bank's true model over two standard deviations either side of its mean.",
        alt=f"Lines for {count(len(world.p), 'bank')}, crossed by the two industry lines. {title}.",
        source=toy.SOURCE,
    )


def distributions(world: Population) -> Picture:
    methods = ["bank_specific", *(rule for rule in RULES if rule != "ptf" or world.beta.all())]
    x = world.mu + np.sqrt(world.cov[:, 0]) * ndtri((np.arange(4000) + 0.5) / 4000)
    forecasts = np.array(
        [[toy.forecast(model, row, s) for s, row in enumerate(x)] for model in map(world.fit, methods)]
    )
    margin = 0.04 * np.ptp(forecasts) + 0.01
    edges = np.linspace(forecasts.min() - margin, forecasts.max() + margin, 241)
    figure, axes = style.canvas(5.6)
    for s, loss in enumerate(world.moments.mean_y):
        look = toy.bank_look(s)
        axes.axvline(loss, color=look["color"], lw=0.9, ls=":")
        for row, values in enumerate(forecasts[:, s]):
            density = gaussian_filter1d(np.histogram(values, edges)[0].astype(float), 1.5)
            height = np.where(density > 0.01 * density.max(), 0.7 * density / density.max(), np.nan)
            axes.plot((edges[1:] + edges[:-1]) / 2, height - row, color=look["color"], lw=1.2)
            axes.plot(values.mean(), -row, **look, ms=6, zorder=3)
    axes.set_yticks(-np.arange(len(methods)), [METHODS[method].label for method in methods])
    for label, method in zip(axes.get_yticklabels(), methods, strict=True):
        label.set_color(METHODS[method].color)
    axes.grid(axis="y")
    axes.set_xlabel("Forecast loss rate (%)")
    if key := _bank_key(world):
        style.legend_below(figure, key)
    worst = {METHODS[method].label: world.bias(method).abs().max() for method in methods[1:]}
    return finish(
        figure,
        "Bias is the distance from dotted line to marker",
        caption="Each curve is the distribution of one bank's forecasts, scaled to a common height, with a "
        "marker at its mean. Dotted lines are the banks' mean losses."
        + " PTF is undefined, because a bank has a slope of zero."
        * ("ptf" not in methods),
        alt=f"A row of curves for each rule. The largest bias in size is: {itemised(worst, 2)}.",
        source=toy.SOURCE,
    )


def who_pays(world: Population, bank: int, cut: float) -> Picture:
    names = toy.bank_names(world)
    better = world.replace(alpha=world.alpha - cut * (np.arange(len(names)) == bank))
    mu = world.mu[:, 0]
    changes = pd.DataFrame(
        {m: toy.forecast(better.fit(m), mu) - toy.forecast(world.fit(m), mu) for m in ("pooled", "feo")},
        names,
    )
    figure, axes = style.canvas(max(3.6, 1.8 + 0.45 * len(names)))
    toy.method_bars(figure, axes, changes, 3)
    axes.set_xlabel("Change in the mean forecast (points)")
    rising = int((changes["pooled"] > 1e-9).sum())
    outcome = f"pooling raises {count(rising, 'forecast')}" if rising else "no forecast rises"
    return finish(
        figure,
        f"{names[bank]} improves, and {outcome}",
        caption=f"{names[bank]} lowers its intercept by {cut:g}, and both lines are fitted again.",
        alt=f"Two bars for each bank. Under pooling the changes are: {itemised(changes['pooled'])}.",
        source=toy.SOURCE,
    )

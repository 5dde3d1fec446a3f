"""Figures of the tests' size and power."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from fairstress_lib.display import style
from fairstress_lib.display.significance import SIMULATED, TESTS, error_bars
from fairstress_lib.display.style import GREY, INK, Picture, finish
from fairstress_lib.display.words import percents
from fairstress_lib.inference.rejections import LEVEL
from fairstress_lib.topics.size_and_power.rates import BookSizeStudy, wald_size

_BARS = "Bars are 95% Monte Carlo intervals, from {:,} panels for each point."


def sizes(rates: pd.DataFrame, null: str, panels: int) -> Picture:
    """``rates`` has the levels design and test."""
    designs = rates.index.unique("design")
    tests = rates.xs(designs[-1], level="design").index  # the last design has every test, and ours is last
    figure, axes = style.canvas(4.5)
    for position, name in enumerate(tests):
        part = 100 * rates.xs(name, level="test")
        height = designs.get_indexer(part.index) + 0.22 * (position - (len(tests) - 1) / 2)
        axes.errorbar(part["rate"], height, xerr=error_bars(part), lw=1.5, clip_on=False, **TESTS[name].point)
    axes.axvline(100 * LEVEL, color=INK, lw=1, ls=":")
    axes.set_yticks(range(len(designs)), designs)
    axes.set(xlabel="True nulls rejected (%)", xlim=(0, None), ylim=(len(designs) - 0.5, -0.5))
    style.legend_below(figure, axes.get_legend_handles_labels()[0], columns=2)
    worst = rates["rate"].groupby("test").max()
    return finish(
        figure,
        f"The paper's test rejects up to {worst['paper']:.0%} of true nulls, "
        f"and ours up to {worst[tests[-1]]:.0%}",
        caption=f"How often each test rejects {null} when that is the truth. The dotted line is the promised "
        f"5%. {_BARS.format(panels)}",
        alt=" ".join(f"{TESTS[t].label}: {percents(rates['rate'].xs(t, level='test'))}." for t in tests),
        source=SIMULATED,
    )


def wald_sizes(quarters: int = 80) -> Picture:
    banks = np.arange(2, quarters * 3 // 4 + 1)
    rates = 100 * np.array([wald_size(int(count), quarters) for count in banks])
    figure, axes = style.canvas(3.6)
    axes.plot(banks, rates, **TESTS["paper"].line)
    axes.axhline(100 * LEVEL, color=INK, lw=1, ls=":")
    axes.set(xlabel="Banks", ylabel="True nulls rejected (%)", ylim=(0, 102))
    doubled = banks[rates > 200 * LEVEL][0]
    return finish(
        figure,
        f"With {quarters} quarters, the Wald test's size is above 10% from {doubled} banks on",
        caption="The exact size of the time-clustered test of equal means, with independent normal quarters. "
        "The dotted line is the promised 5%.",
        alt=f"A curve that rises from {rates[0]:.0f}% with two banks to {rates[-1]:.0f}% with {banks[-1]}.",
    )


def power(study: BookSizeStudy) -> Picture:
    figure, (left, right) = style.panels(2, height=3.2, sharey=True)
    look, slopes = TESTS["default"], study.heterogeneity_power
    _curve(left, slopes, color=look.color, marker="D")
    left.set(title="Heterogeneity test", xlabel="Standard deviation of slopes", xlim=(0, 0.37))
    left.set(ylabel="False nulls rejected (%)", ylim=(0, 102))
    looks = look, replace(look, color=GREY, marker="s", linestyle="--")
    for each, (name, part) in zip(looks, study.gap_power.groupby("design", sort=False), strict=True):
        _curve(right, part.droplevel("design"), **each.line | {"label": name}, marker=each.marker)
    right.set(title="Gap test", xlabel="Correlation of α with μ", xlim=(0, 1))
    right.legend(loc="upper left", fontsize=9.5, borderaxespad=0)
    return finish(
        figure,
        f"Our test finds slopes that spread by a third in {slopes['rate'].iloc[-1]:.0%} of panels",
        caption="The power of our two tests with 15 banks and 80 quarters. In the first panel the errors have an "
        f"autocorrelation of 0.6, and in the second none. {_BARS.format(study.panels)}",
        alt=f"The heterogeneity test's power is {percents(slopes['rate'])}. The gap "
        f"test's runs from {study.gap_power['rate'].min():.0%} to {study.gap_power['rate'].max():.0%}.",
        source=SIMULATED,
    )


def _curve(axes: Axes, rates: pd.DataFrame, **look: Any) -> None:
    axes.errorbar(rates.index, 100 * rates["rate"], error_bars(100 * rates), elinewidth=1.2, **look)

"""Figures and tables for the tests of heterogeneity and of the gap."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.lines import Line2D

from fairstress_lib.display import style
from fairstress_lib.display.labels import labelled
from fairstress_lib.display.significance import SIMULATED, TESTS
from fairstress_lib.display.style import GREY, INK, Picture, finish
from fairstress_lib.display.tables import Table, p_value, table
from fairstress_lib.display.verdicts import verdicts_table
from fairstress_lib.display.words import category_name, signed
from fairstress_lib.study.published import published
from fairstress_lib.topics.testing.own_power import OwnPower
from fairstress_lib.topics.testing.results import alone, own_slopes


def identical_banks(panel: pd.DataFrame) -> Picture:
    slopes = own_slopes(panel).sort_values("slope", ignore_index=True)
    misses = (slopes["slope"] - 1).abs() > 1.96 * slopes["error"]
    figure, axes = style.canvas(3.9)
    axes.axhline(1, color=GREY, lw=1)
    for missed, label, face in (False, "Covers the true slope", "white"), (True, "Misses it", INK):
        part = slopes[misses == missed]
        look: dict[str, Any] = {"color": INK, "mfc": face, "lw": 1.2, "label": label}
        axes.errorbar(part.index + 1, part["slope"], 1.96 * part["error"], fmt="o", **look)
    axes.set(xlabel="Banks, in order of estimated slope", ylabel="Estimated slope", xticks=[])
    style.legend_below(figure, axes.get_legend_handles_labels()[0])
    return finish(
        figure,
        f"The usual interval misses the true slope at {misses.sum()} of {len(slopes)} banks",
        caption="Each bank's own slope, with the usual 95% interval. The line is the true slope.",
        alt=f"Estimates from {signed(slopes['slope'].min(), 2)} to {signed(slopes['slope'].max(), 2)}, "
        f"of which {misses.sum()} have intervals that exclude 1.",
        source=SIMULATED,
    )


def p_values_table(gaps: pd.DataFrame, caption: str, source: str) -> Table:
    """The p-values of a table of verdicts, beside those of the paper's Table 6.4."""
    theirs = published("coefficients").set_index(gaps.index.names)["p_value"].reindex(gaps.index)
    theirs = theirs.where(gaps["published"].notna())  # a model with extra features is not the paper's
    columns = {"Published": theirs, "Paper's test, our data": gaps["paper_p"], "Our test": gaps["p_value"]}
    frame = labelled(pd.DataFrame(columns).dropna(axis=1, how="all"))
    return table(frame, caption, source=source, formats=dict.fromkeys(columns, p_value))


def extra_verdicts(gaps: pd.DataFrame, name: str, source: str) -> Table:
    """The verdicts on one extra feature, with as many digits as its unit needs."""
    rows = alone(gaps, name).rename_axis("Category")
    least = rows["std_error"].min()
    digits = max(3, 1 - int(np.floor(np.log10(least)))) if least > 0 else 3
    return verdicts_table(rows, f"The extra feature {name}, without the factor.", source, min(digits, 15))


def power(own: OwnPower, title: str, caption: str) -> Picture | None:
    """How often our test finds a gap of each size."""
    if not own.curves:
        return None
    figure, grid = style.category_panels(own.curves, 2.0, "Size of the true gap", "Found (%)")
    mark: dict[str, Any] = {"color": INK, "lw": 1.2, "ls": "--", "label": "Published gap"}
    for name, axes in grid.items():
        axes.plot(100 * own.curves[name]["mundlak"], **TESTS["mundlak"].line)
        axes.axvline(own.summary["published"][name], **mark)
        axes.set(ylim=(0, 103), xlim=(0, None))
    if own.summary["published"].count():
        style.legend_below(figure, [Line2D([], [], **mark)])
    ends = (
        f"{category_name(name)} {curve['mundlak'].iloc[-1]:.0%} at {curve.index[-1]:.3f}"
        for name, curve in own.curves.items()
    )
    alt = f"A curve for each category. They end at: {'; '.join(ends)}."
    return finish(figure, title, caption=caption, alt=alt, source=own.study.source)

"""Figures and tables of the robustness checks."""

from typing import Any

import numpy as np
import pandas as pd

from fairstress_lib.display import style
from fairstress_lib.display.labels import TERMS
from fairstress_lib.display.style import GREY, INK, Picture, finish
from fairstress_lib.display.tables import Table, table
from fairstress_lib.display.words import itemised
from fairstress_lib.topics.robustness.variants import Robustness

_LATE = style.BANK_COLOURS[1]


def industry_lines(quarters: pd.DataFrame, title: str, caption: str, source: str) -> Picture:
    """``quarters`` is one category's ``industry``."""
    figure, axes = style.canvas(4.2)
    late, early = quarters[quarters["late"]], quarters[~quarters["late"]]
    eras = (early, "Loss before 2020", "o", GREY, 4.5), (late, "Loss in 2020 or later", "D", _LATE, 6)
    handles, slopes = [], {}
    for rows, label, marker, colour, size in eras:
        if len(rows):
            handles += axes.plot(rows["macro"], rows["loss_rate"], marker, color=colour, ms=size, label=label)
    fits = {"Line through all quarters": (quarters, "solid")}
    if len(late) and early["macro"].nunique() > 1:
        fits["Line before 2020"] = early, "dashed"
    for label, (rows, dashes) in fits.items():
        line = np.polyfit(rows["macro"], rows["loss_rate"], 1, w=np.sqrt(rows["weight"]))
        span = [rows["macro"].min(), rows["macro"].max()]
        handles += axes.plot(span, np.polyval(line, span), color=INK, ls=dashes, label=label)
        slopes[label.lower()] = line[0]
    for quarter in dict.fromkeys([quarters["macro"].idxmin(), quarters["macro"].idxmax()]):
        style.tag(axes, str(quarter), tuple(quarters.loc[quarter, ["macro", "loss_rate"]]), (0, 7), size=10)
    axes.margins(0.08)
    axes.set(xlabel="Macro factor, lagged", ylabel="Industry loss rate (%)")
    style.legend_below(figure, handles, columns=2)
    alt = f"Scatter plot with fitted lines. Slopes: {itemised(slopes)}."
    return finish(figure, title, caption=caption, alt=alt, source=source)


def windows_table(check: Robustness) -> Table | None:
    if not check.shortened:
        return None
    ends = {"whole": str(check.whole.settings.end), "before": str(check.study.settings.end)}
    headings = {
        "banks": "Banks",
        "past_due": "Past-due slope",
        "difference": "Its gap",
        "macro": "Factor's slope",
    }
    frame = check.windows.rename(index=ends, level="window").rename(columns=headings)
    caption = "FEO's slopes in the model with the factor, in both windows. The gap is pooled less FEO."
    return table(frame.rename_axis(["Category", "Ends in"]), caption, source=check.study.source)


def against_published(pairs: pd.DataFrame, title: str, caption: str, source: str) -> Picture:
    """``pairs`` is ``beside_published``: our slopes and gaps against the paper's."""
    figure, grid = style.panels(2, height=3.0)
    for axes, (column, heading) in zip(
        grid, {"feo": "FEO's slope", "difference": "Gap"}.items(), strict=True
    ):
        for number, (term, rows) in enumerate(pairs.groupby("term", sort=False)):
            look: dict[str, Any] = {"color": style.BANK_COLOURS[number], "label": TERMS[term], "alpha": 0.8}
            axes.plot(rows[f"published_{column}"], rows[column], style.MARKERS[number], ms=5, **look)
        axes.axline((0, 0), slope=1, color=GREY, lw=0.8)
        axes.set(title=heading, xlabel="Published", ylabel="Ours")
        axes.locator_params(nbins=3)
    style.legend_below(figure, grid[0].get_legend_handles_labels()[0])
    apart = (pairs["feo"] - pairs["published_feo"]).abs().median()
    alt = f"Two scatter plots with a diagonal. Our median slope is {apart:.3f} from the published one."
    return finish(figure, title, caption=caption, alt=alt, source=source)

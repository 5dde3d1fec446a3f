"""The page of a sweep: a specification curve of the gap for each category."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from fairstress_lib.display import style
from fairstress_lib.display.output import as_html
from fairstress_lib.display.style import GREY, INK, Picture
from fairstress_lib.display.tables import p_value, table
from fairstress_lib.display.words import category_title, count, joined
from fairstress_lib.run.sweep.tables import Result, curve, sweep_table
from fairstress_lib.study.parameters import SIMULATED
from fairstress_lib.study.study import credit

_TEMPLATE = Path(__file__).with_name("page.html")
_MARKS = {True: ("Interval excludes zero", INK), False: ("It does not", "white")}
_SHOWN = {
    "pooled": "Pooled",
    "feo": "FEO",
    "difference": "Gap, %",
    "lower": "Lower",
    "upper": "Upper",
    "p_value": "p",
}


def specification_curve(
    rows: pd.DataFrame, levels: Mapping[str, Sequence[str]], category: str, source: str
) -> Picture:
    """The gaps in order of size, above a chart of the choices that give each."""
    options = [(name, value) for name, values in levels.items() for value in values]
    below = 0.3 + 0.21 * len(options)
    figure = Figure(figsize=(style.WIDTH, 3.9 + below))
    top, bottom = figure.subplots(2, 1, sharex=True, height_ratios=[2.4, below])
    places, size = np.arange(len(rows)), float(np.clip(200 / len(rows), 1.5, 6))
    top.axhline(0, color=GREY, lw=0.8)
    top.vlines(places, rows["lower"], rows["upper"], color=GREY, lw=size / 5)
    for clear, (_, fill) in _MARKS.items():
        chosen = (rows["clear"] == clear).to_numpy()
        top.plot(places[chosen], rows["difference"][chosen], "o", ms=size, color=INK, mfc=fill)
    top.set_ylabel("Gap (% of FEO's slope)")
    for row, (name, value) in enumerate(options):
        used = places[rows[name] == value]
        bottom.plot(used, np.full(len(used), row), "s", ms=0.8 * size, color=INK)
        if row and options[row - 1][0] != name:
            bottom.axhline(row - 0.5, color=GREY, lw=0.8)
    bottom.set_yticks(range(len(options)), [f"{name} = {style.short(value)}" for name, value in options])
    bottom.set(xticks=[], ylim=(len(options) - 0.4, -0.6), xlabel="Specifications, in order of the gap")
    bottom.grid(axis="y")
    style.legend_below(
        figure, [Line2D([], [], ls="", marker="o", color=INK, mfc=f, label=t) for t, f in _MARKS.values()]
    )
    lower = int((rows["difference"] < 0).sum())
    verdict = f"pooled is below FEO in {lower} of {len(rows)}"
    return style.finish(
        figure,
        f"{category_title(category)}: {verdict}",
        caption=f"Pooled less FEO, with 95% intervals, of which {rows['clear'].sum()} exclude zero.",
        alt=f"Specification curve of the gap in {category}: {verdict} specifications.",
        source=source,
    )


def sweep_page(results: Sequence[Result]) -> str:
    whole, names = sweep_table(results), list(results[0].choices)
    levels = {name: list(whole[name].unique()) for name in names}
    panels = dict.fromkeys(result.panel for result in results if result.panel)
    source = "; ".join(map(credit, panels))
    parts = [f"<p>{count(len(results), 'combination').capitalize()} of {joined(names)}.</p>"]
    if SIMULATED in panels:
        parts.append(
            '<p class="fs-note"><strong>Simulated data.</strong> These banks are fictional. For real data, '
            "add <code>-p panel PANEL.csv -p macro MACRO.csv</code>.</p>"
        )
    failed = whole[whole["error"].fillna("") != ""]
    if len(failed):
        parts.append(table(failed[[*names, "error"]], "These combinations failed.")._repr_html_())
    for category in whole["category"].dropna().unique():
        rows = curve(whole, category)
        if len(rows):
            numbers = table(
                rows[[*names, *_SHOWN]].rename(columns=_SHOWN),
                f"{category_title(category)}.",
                source=source,
                formats={"Gap, %": 1, "Lower": 1, "Upper": 1, "p": p_value},
            )
            parts.append(specification_curve(rows, levels, category, source)._repr_html_())
            summary = f"<summary>The numbers for {as_html(category)}</summary>"
            parts.append(f"<details>{summary}{numbers._repr_html_()}</details>")
    return _TEMPLATE.read_text(encoding="utf-8").replace("<!-- results -->", "\n".join(parts))

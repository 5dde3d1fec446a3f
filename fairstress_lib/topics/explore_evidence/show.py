"""The evidence explorer, its static figure, and a picture of all its combinations."""

import json
import textwrap
from itertools import product

import numpy as np
import pandas as pd

from fairstress_lib.display import style, words
from fairstress_lib.display.explorer import Explorer
from fairstress_lib.display.style import GREY, INK, METHODS, Picture
from fairstress_lib.study.significance import LEVEL
from fairstress_lib.study.study import Study
from fairstress_lib.study.verdicts import BELOW_PUBLISHED, CANNOT_TELL, FOUND
from fairstress_lib.topics.explore_evidence import grid

_CONFIDENCE = f"{1 - LEVEL:.0%}"


def evidence(study: Study, results: pd.DataFrame) -> Explorer:
    """``results`` is the study's grid. The explorer looks its rows up, and estimates nothing."""
    settings, rows = study.settings, results.reset_index()
    rows["note"], notes = pd.factorize(rows["note"])
    spec = {
        "categories": [[name, words.category_title(name)] for name in study.chosen_categories],
        "flows": [[name, words.FLOW_WORDS[name].capitalize()] for name in grid.FLOWS],
        "windows": [
            [f"{start} {end}", f"{name}: {start} to {end}"]
            for (start, end), name in grid.windows(study).items()
        ],
        "lags": grid.lags(study),
        "start": {
            "category": study.focus_category,
            "flows": settings.flows,
            "window": f"{settings.start} {settings.end}",
            "lag": settings.lag,
        },
        "results": json.loads(rows.to_json(orient="split", index=False, double_precision=8)),
        "notes": list(notes),
        "confidence": _CONFIDENCE,
        "verdicts": {"found": FOUND, "cannotTell": CANNOT_TELL, "excluded": BELOW_PUBLISHED},
        "source": study.source,
    }
    return Explorer("evidence", spec, _by_lag(study, results))


def _by_lag(study: Study, results: pd.DataFrame) -> Picture:
    settings, category = study.settings, study.focus_category
    rows = results.xs((category, settings.flows, settings.start, settings.end), level=grid.CHOICES[:-1])
    figure, (slopes, gaps) = style.panels(2, height=3.2, sharex=True)
    for method in ("pooled", "feo"):
        slopes.plot(rows[method], **METHODS[method].line, marker=METHODS[method].marker, ms=5)
    gaps.vlines(rows.index, rows["low"], rows["high"], color=INK, lw=1.3)
    gaps.plot(rows["difference"], "o", color=INK, ms=5)
    for axes, title in ((slopes, "Slope on the past-due rate"), (gaps, "Gap: pooled less FEO")):
        axes.axhline(0, color=GREY, lw=0.8)
        axes.axvspan(settings.lag - 0.4, settings.lag + 0.4, color="#E4E4E4", zorder=0)
        axes.set(title=title, xlabel="Lag (quarters)", xticks=rows.index)
    chosen, name = rows.loc[settings.lag], words.category_name(category)
    handles = style.method_handles("pooled", "feo")
    if pd.notna(chosen["published"]):
        handles.append(gaps.axhline(chosen["published"], color=INK, ls=":", lw=1.2, label="Published gap"))
    style.legend_below(figure, handles)
    return style.finish(
        figure,
        f"At a lag of {words.count(settings.lag, 'quarter')}, the gap in {name} is "
        f"{words.signed(chosen['difference'], 4)}",
        caption=f"From {settings.start} to {settings.end}, with {words.FLOW_WORDS[settings.flows]} flows. "
        f"Bars are {_CONFIDENCE} intervals, and the band marks the book's lag. "
        + (chosen["note"] or _reach(chosen)),
        alt=f"Two panels by lag. At the book's lag the pooled slope is {words.signed(chosen['pooled'], 4)} "
        f"and FEO's is {words.signed(chosen['feo'], 4)}.",
        source=study.source,
    )


def _reach(row: pd.Series) -> str:
    size = f"a gap of {row['detectable']:.4f}" if pd.notna(row["detectable"]) else "no gap, however large,"
    return (
        f"There the verdict is “{row['verdict']}”: with {row['effective_banks']:.1f} effective banks, the "
        f"test would detect {size} four times in five."
    )


def signs(counts: pd.DataFrame, title: str, *, caption: str, source: str) -> Picture:
    """From a ``grid.tally`` by category, start and end: how often the gap is negative, and how often found."""
    categories, windows = counts.index.unique("category"), counts.index.droplevel("category").unique()
    shares = counts["negative"] / counts["tested"].where(counts["tested"] > 0)
    found = counts["below"] + counts["above"]
    figure, axes = style.canvas(1.5 + 0.55 * len(categories))
    shades = [[shares[category, *window] for window in windows] for category in categories]
    axes.pcolormesh(shades, cmap="Blues", vmin=-0.1, vmax=2, edgecolor="white", linewidth=2)
    for (row, category), (column, window) in product(enumerate(categories), enumerate(windows)):
        share, n = shares[category, *window], found[category, *window]
        text = "No test" if pd.isna(share) else f"{share:.0%}" + (f"\n{n} found" if n else "")
        axes.text(column + 0.5, row + 0.5, text, ha="center", va="center", weight="bold" if n else "normal")
    names = [style.short(words.category_title(name), 20) for name in categories]
    axes.set_xticks(np.arange(len(windows)) + 0.5, [f"{start} to\n{end}" for start, end in windows])
    axes.set_yticks(np.arange(len(names)) + 0.5, [textwrap.fill(name, 14) for name in names])
    axes.invert_yaxis()
    axes.grid(False)
    axes.tick_params(length=0)
    axes.spines[:].set_visible(False)
    alt = f"A grid of loan categories by windows of time, shaded by the share of negative gaps. {title}."
    return style.finish(figure, title, caption=caption, alt=alt, source=source)

"""The figure of gaps, with the interval of each test and the published gap."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.lines import Line2D
from scipy import stats

from fairstress_lib.display import style
from fairstress_lib.display.labels import MODELS
from fairstress_lib.display.significance import TESTS
from fairstress_lib.display.style import GREY, INK, Picture, finish
from fairstress_lib.display.words import category_name, category_title, signed
from fairstress_lib.study.significance import LEVEL

_OURS, _PAPER = TESTS["default"], TESTS["paper"]
_BAND: dict[str, Any] = {"color": _PAPER.color, "lw": 9, "alpha": 0.45}


def gap_intervals(gaps: pd.DataFrame, title: str, caption: str, source: str) -> Picture | None:
    """Rows of ``study.verdicts.judged`` for one term, by model and category. Each category has its own scale."""
    gaps = gaps.dropna(subset=["difference"])
    if gaps.empty:
        return None
    names, models = gaps.index.unique("category"), gaps.index.unique("model")
    if len(models) > 1:
        figure, grid = style.panels(len(names), height=0.7 + 0.33 * len(models), sharey=True)
    else:
        figure, grid = style.panels(len(names), columns=1, height=0.85)
    for axes, name in zip(grid, names, strict=True):
        rows, places = gaps.xs(name, level="category").reindex(models), np.arange(len(models))
        margin = stats.norm.isf(LEVEL / 2) * rows["paper_error"]
        axes.axvline(0, color=GREY, lw=0.8)
        axes.hlines(places, rows["lower"], rows["upper"], color=_OURS.color, lw=1.8, zorder=2)
        axes.hlines(places, rows["difference"] - margin, rows["difference"] + margin, zorder=1, **_BAND)
        axes.plot(rows["difference"], places, "o", color=INK, mfc="white", ms=7, zorder=3)
        axes.plot(rows["published"], places + 0.36, "^", color=INK, ms=6)
        reach = np.abs(axes.get_xlim()).max()
        axes.set(xlim=(-reach, reach), ylim=(len(models) - 0.35, -0.45))
        axes.locator_params(axis="x", nbins=5)
        if len(models) > 1:
            axes.set_title(category_title(name))
            axes.set_yticks(places, [MODELS[model] for model in models])
        else:
            axes.set_yticks(places, [style.short(category_title(name), 22)])
    for axes in grid[-2 if len(models) > 1 else -1 :]:
        axes.set_xlabel("Pooled slope less FEO's")
    handles = [
        Line2D([], [], **_BAND, label=_PAPER.label),
        Line2D([], [], color=_OURS.color, lw=1.8, label=_OURS.label),
        Line2D([], [], color=INK, marker="o", mfc="white", ls="", label="Our estimate"),
        Line2D([], [], color=INK, marker="^", ls="", label="Published gap"),
    ]
    style.legend_below(figure, handles if gaps["published"].count() else handles[:-1], columns=2)
    by_category = gaps["difference"].groupby("category", sort=False)
    listed = (f"{category_name(str(name))} {', '.join(map(signed, gap))}" for name, gap in by_category)
    alt = f"Dots with two error bars each. The gaps: {'; '.join(listed)}."
    return finish(figure, title, caption=caption, alt=alt, source=source)

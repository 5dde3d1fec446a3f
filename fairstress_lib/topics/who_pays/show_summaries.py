"""Figures of the chapter's summary tables, recorded or fresh. Money comes in thousands of dollars."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from fairstress_lib.display import style
from fairstress_lib.display.style import GREY, INK, METHODS, PALE, Picture, finish
from fairstress_lib.display.words import category_title, itemised
from fairstress_lib.topics.who_pays.capital import FLOOR


def samples(variants: pd.DataFrame, title: str, caption: str, source: str) -> Picture:
    """``variants`` is the table of that name. The intervals are the strict ones."""
    rows = variants.set_index("label")[["feo", "gap", "strict_margin"]].astype(float) / 1e6
    figure, (total, gap) = style.panels(2, height=0.5 * len(rows) + 0.6, sharey=True)
    handles = _both_rules(total, rows.assign(pooled=rows["feo"] + rows["gap"]))
    total.set(title="Projected losses", xlabel="Billions of dollars")
    total.axvline(0, color=INK, lw=0.8)
    gap.axvline(0, color=INK, lw=0.8)
    gap.errorbar(
        rows["gap"], -np.arange(len(rows)), xerr=rows["strict_margin"], fmt="D", color=INK, ms=5, lw=1
    )
    gap.set(title="Pooled less FEO", xlabel="Billions of dollars")
    style.legend_below(figure, handles)
    alt = (
        f"In billions of dollars, FEO's losses: {itemised(rows['feo'], 0)}. Gaps: {itemised(rows['gap'], 1)}."
    )
    return finish(figure, title, caption=caption, alt=alt, source=source)


def parts(banks: pd.DataFrame, title: str, caption: str, source: str) -> Picture:
    """``banks`` has each one's ``gap`` and ``inferred_own``."""
    rows = banks[["gap", "inferred_own"]].sort_values("gap") / 1e3
    own, shared = rows["inferred_own"], rows["gap"] - rows["inferred_own"]
    figure, axes = style.canvas(1.8 + 0.27 * len(rows))
    y = style.name_rows(axes, rows.index, 20)
    handles = [
        axes.barh(y, shared, color=PALE, label="Shared part"),
        axes.barh(
            y, own, left=shared.where(own * shared > 0, 0), color=style.BANK_COLOURS[1], label="Own part"
        ),
        *axes.plot(rows["gap"], y, "D", ms=5, color=INK, label="Whole gap"),
    ]
    axes.use_sticky_edges = False
    axes.axvline(0, color=INK, lw=0.8)
    axes.set(xlabel="Pooled less FEO (millions of dollars)")
    style.legend_below(figure, handles)
    alt = f"Bars by bank. The gaps, in millions of dollars: {itemised(rows['gap'][::-1], 0)}."
    return finish(figure, title, caption=caption, alt=alt, source=source)


def benchmarks(shares: Mapping[str, pd.DataFrame], title: str, caption: str, source: str) -> Picture:
    """A panel for each benchmark, with ``pooled`` and ``feo`` as shares of it, for the same categories."""
    figure, grid = style.panels(len(shares), height=2.6, sharey=True, sharex=True)
    for axes, (name, rows) in zip(grid, shares.items(), strict=True):
        handles = _both_rules(axes, 100 * rows.rename(category_title))
        axes.axvline(100, color=INK, lw=0.8)
        axes.set(title=name, xlabel="Percent of the benchmark")
    grid[0].set_xlim(left=0)
    style.legend_below(figure, handles)
    found = (
        f"{name}: {itemised(100 * rows['feo'].rename(category_title), 0)}." for name, rows in shares.items()
    )
    return finish(figure, title, caption=caption, alt=f"FEO in percent. {' '.join(found)}", source=source)


def reach(buffers: pd.DataFrame, names: Mapping[str, str], title: str, caption: str, source: str) -> Picture:
    """``buffers`` is the table of that name. Only the banks in ``names`` are labelled."""
    figure, axes = style.canvas(3.8)
    axes.axhline(0, color=GREY, lw=0.8)
    axes.axvline(FLOOR, color=GREY, ls=":", lw=1.2)
    axes.annotate(" The floor", (FLOOR, 0.95), xycoords=("data", "axes fraction"), color=GREY, va="top")
    colours = [INK if bank in names else PALE for bank in buffers.index]
    axes.scatter(buffers["decline"], buffers["gap_bp"], c=colours, s=28, zorder=3)
    for bank, name in names.items():
        x, y = buffers.loc[bank, ["decline", "gap_bp"]]
        rightwards = FLOOR < x < buffers["decline"].max()  # clear of the floor's line, and of the edge
        offset, side = ((6, -4), "left") if rightwards else ((4, 6), "right")
        style.tag(axes, name, (x, y), offset, ha=side)
    axes.margins(0.1)
    axes.set(xlabel="Published decline in the capital ratio (points)", ylabel="Gap (basis points)")
    labelled = itemised(buffers.loc[list(names), "gap_bp"].rename(names), 1)
    alt = f"A dot for each bank, on both sides of the floor. Gaps in basis points: {labelled}."
    return finish(figure, title, caption=caption, alt=alt, source=source)


def _both_rules(axes: Axes, rows: pd.DataFrame) -> list[Line2D]:
    """FEO's dot inside pooling's square, where they agree. The rows run down the side."""
    y = -np.arange(len(rows))
    axes.set_yticks(y, [style.short(name, 26) for name in rows.index], fontsize=9)
    axes.set_ylim(0.5 - len(rows), 0.5)
    return [
        *axes.plot(rows["pooled"], y, **METHODS["pooled"].point, ms=9, mfc="none"),
        *axes.plot(rows["feo"], y, **METHODS["feo"].point, ms=5),
    ]

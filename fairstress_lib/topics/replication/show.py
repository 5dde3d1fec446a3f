"""Figures that set a table of results beside the published ones."""

import pandas as pd
from matplotlib.axes import Axes

from fairstress_lib.display import style
from fairstress_lib.display.style import GREY, INK, Picture, finish
from fairstress_lib.display.words import FLOW_WORDS, category_name, category_title, joined, signed
from fairstress_lib.errors import InputError
from fairstress_lib.study.published import PUBLISHED_FLOWS
from fairstress_lib.study.significance import LEVEL
from fairstress_lib.topics.replication import verdicts
from fairstress_lib.topics.replication.findings import FLOWS, pick, published_results

_SMALLEST_P = 0.0005  # anything less is drawn here


def _name_categories(axes: Axes, categories: pd.Index) -> None:
    axes.set_yticks(range(len(categories)), [style.short(category_title(name), 20) for name in categories])
    axes.set_ylim(len(categories) - 0.5, -0.5)


def loss_ratios(results: pd.DataFrame, title: str, caption: str, source: str) -> Picture:
    """The mean loss rate over the published one, for each way of counting losses."""
    ratios = verdicts.over_published(results, "mean", "loss_rate")
    ratios = ratios.where(ratios > 0).dropna(how="all")
    if ratios.empty:
        raise InputError(
            "None of the paper's categories has a mean loss here to set beside the published one."
        )
    figure, axes = style.canvas(3.6)
    axes.axvline(1, color=GREY, lw=1)
    for flows, marker in zip(FLOWS, "o^v", strict=True):
        if flows in ratios:
            face, label = INK if flows == PUBLISHED_FLOWS else "white", FLOW_WORDS[flows].capitalize()
            axes.plot(ratios[flows], range(len(ratios)), marker, color=INK, mfc=face, ms=8, label=label)
    style.log_scale(axes, "x")
    axes.set_xticks([0.25, 0.5, 1, 2])
    axes.set_xlabel("Mean loss rate, as a multiple of the published one")
    _name_categories(axes, ratios.index)
    style.legend_below(figure, axes.get_legend_handles_labels()[0])
    spans = (f"{r.min():.2f} to {r.max():.2f} with {FLOW_WORDS[flows]} flows" for flows, r in ratios.items())
    return finish(figure, title, caption=caption, alt=f"The multiple is {joined(spans)}.", source=source)


def agreement(results: pd.DataFrame, title: str, caption: str, source: str) -> Picture:
    """Each category's gap, and its p-value by the paper's test, on year-to-date flows."""
    categories = verdicts.gap(results).index
    if categories.empty:
        raise InputError(
            "This panel has too few complete years for year-to-date flows, so no gap is compared."
        )
    figure, (sizes, tests) = style.panels(2, height=max(2.8, 0.4 * len(categories)), sharey=True)
    sizes.axvline(0, color=GREY, lw=1)
    tests.axvline(LEVEL, color=GREY, lw=1, ls="--")
    looks = {"Published": (published_results(), "D", "white", -0.13), "Ours": (results, "o", INK, 0.13)}
    spoken = []
    for label, (rows, marker, face, shift) in looks.items():
        gap = 100 * verdicts.gap(rows).reindex(categories)
        p = pick(rows, "gap_paper_p", "past_due").reindex(categories)
        heights = [row + shift for row in range(len(categories))]
        for axes, values in (sizes, gap), (tests, p.clip(lower=_SMALLEST_P)):
            axes.plot(values, heights, marker, color=INK, mfc=face, ms=7, label=label)
        each = (f"{category_name(c)} {signed(gap[c], 0)}%, p = {p[c]:.3f}" for c in gap.dropna().index)
        spoken.append(f"{label}: {joined(each)}.")
    sizes.set(title="The gap", xlabel="% of FEO's slope")
    style.log_scale(tests, "x")
    tests.set(
        title="The paper's test", xlabel="p-value", xticks=[0.001, LEVEL, 1], xlim=(0.7 * _SMALLEST_P, 1.4)
    )
    _name_categories(sizes, categories)
    style.legend_below(figure, sizes.get_legend_handles_labels()[0])
    return finish(figure, title, caption=caption, alt=" ".join(spoken), source=source)

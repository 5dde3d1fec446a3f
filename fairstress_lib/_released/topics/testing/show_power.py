"""The figure and sentences on the gap tests' power for a study's own banks."""

import pandas as pd
from matplotlib.lines import Line2D

from fairstress_lib.display import style
from fairstress_lib.display.significance import TESTS
from fairstress_lib.display.style import GREY, INK, Picture, finish
from fairstress_lib.display.words import joined, of_categories, origin, plain
from fairstress_lib.study.recorded import recorded
from fairstress_lib.study.verdicts import POWER
from fairstress_lib.topics.testing.own_power import METHODS, OwnPower


def curves(own: OwnPower) -> Picture | None:
    if not own.curves:
        return None
    figure, grid = style.category_panels(own.curves, 2.2, "Size of the true gap", "Found (%)")
    marks = {
        "published": Line2D([], [], color=INK, lw=1.2, ls="--", label="Published gap"),
        "detectable": Line2D([], [], color=GREY, lw=1.2, label="Detectable gap"),
    }
    for name, axes in grid.items():
        for method in METHODS:
            axes.plot(100 * own.curves[name][method], **TESTS[method].line)
        for mark, gap in own.summary.loc[name, list(marks)].dropna().items():
            axes.axvline(gap, color=marks[mark].get_color(), ls=marks[mark].get_linestyle(), lw=1.2)
        axes.set(ylim=(0, 103), xlim=(0, None))
    shown = [line for mark, line in marks.items() if own.summary[mark].notna().any()]
    style.legend_below(figure, [*(Line2D([], [], **TESTS[m].line) for m in METHODS), *shown], columns=2)
    last = min(curve["mundlak"].iloc[-1] for curve in own.curves.values())
    seen = own.summary["at_published"].dropna() >= POWER
    return finish(
        figure,
        f"Our test has {POWER:.0%} power at the published gap in {of_categories(seen.sum(), len(seen))}"
        if len(seen)
        else f"Our test finds the largest gaps shown in at least {last:.0%} of panels",
        caption=f"How often each test finds a gap, in {own.panels:,} panels of simulated losses on the study's "
        "own past-due rates and weights. Published gaps are Glasserman and Li's, scaled to our way of "
        "counting losses.",
        alt=f"Two power curves for each category. {findings(own.summary)}",
        source=own.study.source if own.study.simulated else f"Simulated losses on {origin(own.study.source)}",
    )


def findings(summary: pd.DataFrame) -> str:
    def listed(column: str) -> str:
        return joined(f"{rate:.0%} in {plain(name)}" for name, rate in summary[column].dropna().items())

    sentences = {
        "size": "Our gap test's size is {}.",
        "at_published": "Its power at the published gap is {}.",
        "at_detectable": "At the detectable gap it is {}.",
        "jackknife_at_detectable": "There the plain jackknife's is {}.",
    }
    return " ".join(
        text.format(listed(name)) for name, text in sentences.items() if summary[name].notna().any()
    )


def real_findings() -> str:
    rates = findings(recorded("own_power", "category"))
    return f"These rates are for simulated losses on the real features and weights. {rates}"

"""What only the released chapters `data` draw and say."""

import numpy as np
import pandas as pd

from fairstress_lib.display import style
from fairstress_lib.display.style import GREY, INK, MOST_NAMES, PALE, Picture, finish
from fairstress_lib.display.tables import Table, table
from fairstress_lib.display.words import FLOW_WORDS, itemised, joined, ours
from fairstress_lib.study import descriptives
from fairstress_lib.study.published import published
from fairstress_lib.study.recorded import recorded
from fairstress_lib.study.study import Study
from fairstress_lib.topics.data import steps
from fairstress_lib.topics.data.show import _RATES, _STATISTICS


def funnel(study: Study) -> Picture:
    left = steps.funnel(study)
    figure, grid = style.panels(len(study.categories), height=2.1, sharex=True, sharey=True)
    for axes, name in zip(grid, study.categories, strict=True):
        rows = left[name, "rows"]
        bars = axes.barh(np.arange(len(rows)), rows, color=[PALE] * (len(rows) - 1) + [GREY])
        axes.bar_label(bars, [f"{n:,}" for n in rows], padding=3, size=9.5)
        axes.set(title=name, xticks=[], xlim=(0, 1.3 * left.to_numpy().max()), ylim=(len(rows) - 0.4, -0.6))
        axes.set_yticks(np.arange(len(rows)), rows.index)
        axes.spines["bottom"].set_visible(False)
    totals = left.xs("rows", axis=1, level=1).sum(axis=1)
    return finish(
        figure,
        f"{totals.iloc[-1] / totals.iloc[0]:.0%} of the rows reach the regressions",
        caption="Rows that remain after each step, by category.",
        alt=f"Bar charts of rows after each step. In all: {itemised(totals.rename(str.lower), 0)}.",
        source=study.source,
    )


def descriptives_table(study: Study, beside_published: bool = False) -> Table:
    frame = descriptives.descriptives(study)
    caption = f"Rates in percent, with {FLOW_WORDS[study.settings.flows]} flows."
    if beside_published:
        theirs = published("descriptives").set_index(["rate", "category"])
        rows = {
            (*key, whose): numbers.loc[key]
            for key in frame.index
            for whose, numbers in (("ours", frame), ("published", theirs))
            if key in set(numbers.index)
        }
        frame = pd.DataFrame(rows).T.rename_axis(["rate", "category", ""])
        caption += " The published rows are the paper's Table 6.2."
    frame = frame.rename(index=_RATES, level="rate").rename_axis(index=str.capitalize)
    frame.columns = pd.MultiIndex.from_tuples([_STATISTICS[name] for name in frame.columns])
    caption += " Over all rows, the mean and standard deviation are weighted."
    return table(frame, caption, source=ours(study.source) if beside_published else study.source, digits=2)


def past_due_by_bank(study: Study) -> Picture:
    tables = {name: steps.past_due_by_bank(study, name) for name in study.categories}
    most = max(map(len, tables.values()))
    figure, grid = style.category_panels(tables, 0.8 + 0.155 * min(most, MOST_NAMES), "Past-due rate (%)")
    for name, axes in grid.items():
        shown = tables[name].nlargest(MOST_NAMES, "size").sort_values("mean")
        rows = style.name_rows(axes, shown.index, 10)
        axes.errorbar(shown["mean"], rows, xerr=1.96 * shown["error"], fmt="o", ms=3.5, lw=1.2, color=INK)
        axes.grid()
    ranges = "; ".join(f"{name} {t['mean'].min():.1f} to {t['mean'].max():.1f}" for name, t in tables.items())
    some = f", for the {MOST_NAMES} largest banks in each category" if most > MOST_NAMES else ""
    return finish(
        figure,
        "Each bank has its own usual level of arrears",
        caption=f"Mean clipped past-due rate ± 1.96 standard errors{some}. The bars treat quarters as "
        "independent, so they are too short for a persistent rate. After the paper's Figure 6.2.",
        alt=f"Dot plots of each bank's mean past-due rate with error bars. Ranges in percent: {ranges}.",
        source=study.source,
    )


def real_findings() -> str:
    banks = recorded("sample_funnel", ["step", "category"])["banks"]
    shares = recorded("bank_lines").groupby("category", sort=False)["share"]
    kept = joined(f"{n} in {name}" for name, n in shares.size().items())
    top, effective = shares.agg(lambda p: p.nlargest(4).sum()), shares.agg(lambda p: 1 / (p**2).sum())
    return (
        f"Of {banks.max()} holding companies, the recipe keeps {kept}. The largest four hold {top.min():.0%} to "
        f"{top.max():.0%} of the weight, so each sample is worth only {effective.min():.0f} to "
        f"{effective.max():.0f} banks of equal size."
    )

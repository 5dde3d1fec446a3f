"""The influence chapter's figures and tables. Each table takes a result or its record alike."""

from typing import Any

import pandas as pd

from fairstress_lib.display import style
from fairstress_lib.display.tables import Table, table
from fairstress_lib.display.words import signed
from fairstress_lib.study.study import Study


def banks(study: Study, influence: pd.DataFrame) -> style.Picture:
    figure, grid = style.category_panels(study.categories, 2.5, "Bank's weight (%)", "Gap without the bank")
    described = []
    for category, axes in grid.items():
        own = influence.xs(category)
        rows, gap = own.xs("bank").dropna(), own["difference"].iloc[0]
        axes.axhline(0, color=style.PALE, linewidth=1)
        axes.axhline(gap, color=style.GREY, linestyle="dashed", linewidth=1)
        axes.plot(100 * rows["weight"], rows["difference"], "o", color=style.INK, markersize=4)
        axes.margins(0.15, 0.2)
        # The banks furthest above and below the line cannot collide.
        for bank, offset in {rows["change"].idxmin(): -13, rows["change"].idxmax(): 6}.items():
            point = 100 * rows.at[bank, "weight"], rows.at[bank, "difference"]
            style.tag(axes, style.short(bank), point, (0, offset), size=9)
        low, high = map(signed, rows["difference"].agg(["min", "max"]))
        described.append(f"{category} {low} to {high}")
    return style.finish(
        figure,
        "How far one bank can move the gap",
        caption="Each point is the gap without one bank. The dashed line is the gap with all of them.",
        alt=f"The gap without each bank, against its weight. It runs from: {'; '.join(described)}.",
        source=study.source,
    )


def quarters(study: Study, influence: pd.DataFrame) -> style.Picture:
    figure, grid = style.category_panels(study.categories, 2.5, xlabel="Quarter left out", ylabel="Slope")
    described = []
    for category, axes in grid.items():
        own = influence.xs(category)
        rows = own.xs("quarter")
        periods = pd.PeriodIndex(rows.index, freq="Q")
        years = pd.Series(periods.year + (periods.quarter - 1) / 4, rows.index)
        for method in ("pooled", "feo"):
            axes.plot(years, rows[method], **style.METHODS[method].line, linewidth=1.3)
        moves = (rows["feo"] - own["feo"].iloc[0]).fillna(0)
        top = moves.abs().idxmax()
        tip = rows.loc[top, ["pooled", "feo"]].agg("max" if moves[top] > 0 else "min")
        style.tag(axes, top, (years[top], tip), (0, 4 if moves[top] > 0 else -11), size=9)
        axes.margins(0.12, 0.2)
        axes.locator_params(axis="x", integer=True, nbins=4)
        described.append(f"{category} {top}, by {signed(moves[top])}")
    style.legend_below(figure, style.method_handles("pooled", "feo"))
    return style.finish(
        figure,
        "How far one quarter can move the slopes",
        caption="Each slope without one quarter's losses. The gap is the distance between the lines, and the "
        "label marks the quarter that moves FEO's slope most.",
        alt=f"Both slopes without each quarter. FEO's moves most without: {'; '.join(described)}.",
        source=study.source,
    )


def findings_table(findings: pd.DataFrame, source: str) -> Table | None:
    if findings.empty:
        return None
    rows = [(row.category, row.bank, *_described(row)) for row in findings.reset_index().itertuples()]
    shown = pd.DataFrame(rows, columns=["Category", "Bank", "Search", "What it found"])
    return table(shown.set_index(["Search", "Category", "Bank"]), "What the searches find.", source=source)


def _described(row: Any) -> tuple[str, str]:
    if row.fault == "jump":
        return "Jumps", f"In {row.first} its balance is multiplied by {row.factor:.1f}"
    if row.fault == "break":
        return "Breaks", f"From {row.first} its balance alone is multiplied by {row.factor:.1f}"
    if row.fault == "run":
        arrears = ", and few arrears," if row.no_arrears else ""
        return "Runs", f"Almost no charge-offs{arrears} from {row.first} to {row.last}"
    step = "has only" if row.step == "history" else f"{row.step} leaves only"
    quarters = f"{row.usable:.0f} of the {row.needed:.0f} quarters needed"
    return "Dropped", f"Holds {row.share:.0%} of the loans, but {step} {quarters}"


def repairs_table(before: pd.DataFrame, after: pd.DataFrame, source: str) -> Table:
    columns = {
        (heading, when): rows[column]
        for column, heading in {"feo": "FEO's slope", "difference": "Gap"}.items()
        for when, rows in {"Before": before, "After": after}.items()
    }
    shown = pd.DataFrame(columns | {("Our test", "After"): after["verdict"]}).rename_axis("Category")
    return table(shown, "Before and after all the repairs.", source=source)

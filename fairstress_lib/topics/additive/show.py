"""Figures and tables of the additive models. Those of an AdditiveStudy are None if it has no fit."""

from collections.abc import Callable

import numpy as np
import pandas as pd
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from fairstress_lib.display import style
from fairstress_lib.display.style import GREY, INK, METHODS, MOST_NAMES, Picture, finish
from fairstress_lib.display.tables import Table, p_value, table
from fairstress_lib.display.toy_drawing import bank_look
from fairstress_lib.display.words import category_name, itemised
from fairstress_lib.models.additive.gam import AdditiveModel
from fairstress_lib.models.moments import FloatArray
from fairstress_lib.topics.additive.fits import AdditiveStudy


def toy(
    rows: pd.DataFrame, models: list[AdditiveModel], truth: Callable[[FloatArray], FloatArray]
) -> Picture:
    """Rows with the columns bank, x and y, the models fitted to them, and the curve that all banks share."""
    figure, axes = style.canvas(4.2)
    for i, (_, own) in enumerate(rows.groupby("bank")):
        axes.plot(own["x"], own["y"], ls="none", ms=4, alpha=0.5, mew=0, **bank_look(i))
    grid = pd.DataFrame({"x": np.linspace(rows["x"].min(), rows["x"].max(), 100)})
    level = rows["y"].mean() - truth(rows["x"].to_numpy()).mean()
    target = truth(grid["x"].to_numpy()) + level
    lines = axes.plot(grid["x"], target, color=INK, lw=1.2, ls=":", label="Truth")
    misses = {}
    for model in models:
        lines += axes.plot(grid["x"], model.predict(grid), **METHODS[model.method].line)
        misses[METHODS[model.method].label] = float(np.sqrt(((model.predict(grid) - target) ** 2).mean()))
    axes.set(xlabel="Past-due rate (%)", ylabel="Loss rate (%)")
    style.label_ends(axes, lines)
    return finish(
        figure,
        f"{min(misses, key=lambda name: misses[name])} comes closer to the curve that the banks share",
        caption="Each bank has its own marker. The dotted curve is the true one, at the average level.",
        alt="Clouds of points at different heights, crossed by fitted curves. Their distances from the true "
        f"curve are: {itemised(misses, 2, ', ')}.",
        source="Simulated data",
    )


def factor_curves(curves: pd.DataFrame, title: str, source: str) -> Picture:
    """Of ``results.factor_curves``. The stretch between the factor's two highest values is shaded."""
    names = curves.index.unique("category")
    figure, grid = style.category_panels(names, 2.3, "Macro factor", "Forecast (%)")
    described = []
    for name, axes in grid.items():
        path = curves.loc[name]
        for method in ("feo", "pooled"):
            axes.plot(path.index, path[method], **METHODS[method].line)
        ends = path.dropna(subset="seen_in")
        axes.axvspan(*ends.index, color=style.PALE, alpha=0.35, lw=0)
        axes.plot(ends.index, ends["feo"], "o", color=INK, ms=4)
        falls = ends["feo"].is_monotonic_decreasing
        for end, offset in zip(ends.itertuples(), [(-5, 3), (-4, -11 if falls else 5)], strict=True):
            style.tag(axes, end.seen_in, (end.Index, end.feo), offset, ha="right", size=9)
        axes.margins(y=0.18)
        forecasts = ends.set_index("seen_in")["feo"]
        described.append(f"{category_name(name)} {itemised(forecasts, 2, ' and ')}")
    style.legend_below(figure, style.method_handles("pooled", "feo"))
    return finish(
        figure,
        title,
        caption="Forecast loss rates at average arrears. No quarter lies inside the shaded stretch.",
        alt=f"Curves in the factor. At its two highest values FEO forecasts: {'; '.join(described)}.",
        source=source,
    )


def bank_effects(additive: AdditiveStudy) -> Picture | None:
    if not additive.fits:
        return None
    most = max(len(each.banks) for each in additive.fits.values())
    figure, grid = style.category_panels(
        additive.fits, 0.8 + 0.155 * min(most, MOST_NAMES), "Bank effect (points)"
    )
    for name, axes in grid.items():
        shown = additive.fits[name].banks.assign(size=additive.study.sizes(name))
        shown = shown.nlargest(MOST_NAMES, "size").sort_values("effect")
        rows = style.name_rows(axes, shown.index, 10)
        axes.barh(rows, shown["effect"], height=0.62, color=METHODS["feo"].color, alpha=0.75)
        axes.plot(shown["linear"], rows, "|", color=INK, ms=8, mew=1.3)
        axes.axvline(0, color=GREY, lw=0.8)
    ours = Patch(color=METHODS["feo"].color, label="Additive model")
    style.legend_below(figure, [ours, Line2D([], [], color=INK, marker="|", ls="none", label="Linear model")])
    spread = additive.bank_effects["effect"].groupby("category", sort=False).agg(np.ptp)
    some = f" Only the {MOST_NAMES} largest banks in a category are shown." * (most > MOST_NAMES)
    return finish(
        figure,
        f"The estimated bank effects differ by up to {spread.max():.1f} points",
        caption="Bank effects, in percentage points of loss rate. Their weighted mean is zero. The ticks are "
        f"those of the linear model with the factor.{some} After the paper's Figure 6.4.",
        alt=f"Sorted bars, one for each bank. The effects span, in points: {itemised(spread, 2)}.",
        source=additive.study.source,
    )


def tests_table(additive: AdditiveStudy) -> Table | None:
    if not additive.fits:
        return None
    headings = {
        "statistic": "F",
        "df_banks": "Banks − 1",
        "df_residual": "Residual df",
        "paper_p": "F test's p",
        "p_value": "Bootstrap's p",
        "persistence": "Persistence",
    }
    return table(
        additive.tests[list(headings)].rename(columns=headings).rename_axis("Category"),
        "Two tests that every bank effect is zero. Persistence is the correlation of the FEO model's "
        "residuals from one quarter to the next.",
        source=additive.study.source,
        digits=2,
        formats={"Banks − 1": 0, "Residual df": 0, "F test's p": p_value, "Bootstrap's p": p_value},
    )

"""Figures and tables of projected losses."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.ticker import MaxNLocator

from fairstress_lib.display import style
from fairstress_lib.display.style import GREY, INK, MOST_NAMES, PALE, Picture, finish
from fairstress_lib.display.tables import Table, table
from fairstress_lib.display.toy_drawing import bank_look
from fairstress_lib.display.words import count, itemised, signed
from fairstress_lib.study.real import is_real
from fairstress_lib.study.scenarios import STEPS
from fairstress_lib.topics.who_pays.capital import Base, loans
from fairstress_lib.topics.who_pays.projection import Projection, basis_points
from fairstress_lib.topics.who_pays.transfers import Intervals, bill

_HEADINGS = {"pooled": "Pooled", "feo": "FEO", "gap": "Gap", "margin": "95%"}


def dollars(thousands: float) -> str:
    """'12.3 billion dollars', from an amount in thousands."""
    size, word = (1e6, "billion") if abs(thousands) >= 1e6 else (1e3, "million")
    return f"{signed(thousands / size, 1)} {word} dollars"


def plus_minus(margin: float) -> str:
    return f"±{margin:,.1f}"


def scenario_paths(projection: Projection) -> Picture:
    figure, axes = style.canvas(4.0)
    paths, lag, jump_off = projection.scenarios.paths, projection.study.settings.lag, projection.jump_off
    past = np.arange(-max(lag, 4), 1)
    history = projection.study.factor.scores.reindex([jump_off + int(step) for step in past]).to_numpy()
    handles = [
        axes.axvspan(STEPS[0] - lag - 0.5, STEPS[-1] - lag + 0.5, color=PALE, alpha=0.35, lw=0),
        *axes.plot(past, history, color=INK, lw=2.2, label="History"),
    ]
    handles[0].set_label("Drives the projected losses")
    for n, (name, path) in enumerate(paths.items()):
        look: dict[str, Any] = bank_look(n + 1) | {"label": style.short(name, 30)}
        handles += axes.plot([0, *STEPS], [history[-1], *path], ms=4.5, markevery=slice(1, None), **look)
    axes.set(xlabel=f"Quarters after the jump-off, {jump_off}", ylabel="Macro factor (higher is worse)")
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    style.legend_below(figure, handles, columns=2)
    files = "its 2026 scenarios" if is_real(projection.study.settings.scenario) else "scenario files"
    origin = "simulated scenarios" if projection.scenarios.simulated else files
    used = max(len(STEPS) - lag, 0)
    return finish(
        figure,
        f"{used} of the scenario's {len(STEPS)} quarters affect the losses",
        caption=f"The macro factor before and during each scenario. With a lag of {count(lag, 'quarter')}, "
        "the nine projected losses come from the features of the shaded quarters.",
        alt=f"Lines of the macro factor. Its peaks are: {itemised(paths.max(), 1)}.",
        source=f"{projection.study.macro_source}; {origin}",
    )


def losses_table(projection: Projection, errors: Intervals | None) -> Table:
    frames = {}
    for name, rows in projection.rows.groupby("scenario", sort=False):
        sums = bill(rows, errors)
        units = {
            "$ billion": sums[["pooled", "feo"]] / 1e6,
            "Basis points": basis_points(sums)[list(_HEADINGS)],
        }
        frames[name] = pd.concat(units, axis=1).rename(columns=_HEADINGS)
    return table(
        pd.concat(frames).rename_axis(["Scenario", "Category"]),
        f"Nine quarters' losses from {projection.jump_off}, in dollars and in basis points of balances. The "
        "gap is pooled less FEO, and the last column is the margin of its interval.",
        source=projection.source,
        digits=1,
        formats={"95%": plus_minus, "$ billion": 2},
    )


def gainers_and_losers(projection: Projection, banks: pd.DataFrame, base: Base | None = None) -> Picture:
    """``banks`` is the table of ``gaps`` by bank. The ``base`` is by default their loans."""
    base = base or loans(banks)
    shown = base.points(banks.nlargest(MOST_NAMES, "balance")).dropna(subset="gap").sort_values("gap")
    figure, grid = style.panels(2, height=1.1 + 0.17 * len(shown), sharey=True, sharex=True)
    rows = style.name_rows(grid[0], shown.index, 12)
    views = {"The whole gap": ("gap", "margin"), "The bank's own part": ("inferred_own", "own_margin")}
    for axes, (title, (value, margin)) in zip(grid, views.items(), strict=True):
        axes.axvline(0, color=INK, lw=0.8)
        axes.hlines(rows, shown[value] - shown[margin], shown[value] + shown[margin], color=GREY, lw=1.1)
        axes.plot(shown[value], rows, "o", ms=4, color=INK)
        axes.set(title=title, xlabel=f"Gap (bp of {base.name})")
    gain = int((banks["gap"] > 0).sum())
    some = f", for the {MOST_NAMES} largest banks" if len(banks) > MOST_NAMES else ""
    return finish(
        figure,
        f"FEO lowers projected losses at {gain} of {len(banks)} banks",
        caption=f"Nine quarters' losses in {projection.scenarios.severest}, in basis points of each bank's "
        f"{base.name}{some}. Right of zero, a bank gains from FEO. The own part leaves out what it shares with the "
        "industry. "
        + ("Lines are 95% intervals." if shown["margin"].notna().any() else "There are no intervals."),
        alt=f"Two dot plots by bank. The gaps run from {signed(shown['gap'].min(), 1)} to "
        f"{signed(shown['gap'].max(), 1)} basis points.",
        source=projection.source,
    )

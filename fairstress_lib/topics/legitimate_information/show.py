"""Figures and tables that set the five rules side by side."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from fairstress_lib.display import style
from fairstress_lib.display import toy_drawing as toy
from fairstress_lib.display.style import GREY, INK, METHODS
from fairstress_lib.display.tables import Table, table
from fairstress_lib.display.toy_drawing import SOURCE
from fairstress_lib.display.toy_tables import rule_label
from fairstress_lib.theory.population import Population
from fairstress_lib.topics.legitimate_information.claims import summary_table


def draw_errors(world: Population) -> Figure:
    """The error of each line through the industry's means, against its slope."""
    feo, pooled = (world.fit(method).params.iloc[1] for method in ("feo", "pooled"))
    distinct = not np.isclose(feo, pooled)
    margin = 0.6 * abs(pooled - feo) if distinct else 0.5
    slopes = np.linspace(min(feo, 2 * pooled - feo) - margin, max(feo, 2 * pooled - feo) + margin, 401)
    errors = world.mse("pooled") + world.moments.total_var_x[0, 0] * (slopes - pooled) ** 2
    figure, axes = style.canvas(4.2)
    axes.plot(slopes, errors, color=INK, lw=1.6)
    if distinct:
        axes.fill_between(slopes, errors, world.mse("feo"), where=errors <= world.mse("feo"), color="#E4E4E4")
        axes.axhline(world.mse("feo"), color=GREY, lw=0.8)
        text = "Less error than FEO,\nby guessing the bank"
        style.tag(axes, text, (pooled, world.mse("feo")), (0, -5), va="top")
    for method, slope, offset in [("feo", feo, (-22, -14)), ("pooled", pooled, (0, 10))]:
        look = METHODS[method]
        axes.plot(slope, world.mse(method), **look.point, ms=9)
        style.tag(axes, look.label, (slope, world.mse(method)), offset, color=look.color)
    axes.margins(y=0.1)
    axes.set(xlabel="Slope of the industry line", ylabel="Mean squared error (points²)")
    return figure


def draw_five_rules(world: Population) -> Figure:
    """A panel for the true lines and one for each rule, headed by its error."""
    methods = ["pooled", "ptf", "conditional", "feo", "seo"]
    figure, grid = style.panels(6, height=2.2, sharex=True, sharey=True)
    errors = {METHODS[method].label: world.mse(method) for method in ["bank_specific", *methods]}
    for axes, method in zip(grid[1:], methods, strict=True):
        toy.draw_banks(axes, world, color=style.PALE, ms=5)
        toy.draw_rule(axes, world, method)
    toy.draw_banks(grid[0], world, lw=2)
    for axes, (label, error) in zip(grid, errors.items(), strict=True):
        axes.set_title(f"{label}: error {error:,.2f}")
        axes.label_outer()
    truth = Line2D([], [], color=style.PALE, lw=1.2, label="True lines")
    style.legend_below(figure, [*toy.bank_handles(world), truth], 4)
    return figure


def bias(audited: pd.DataFrame) -> Table:
    shown = audited.filter(like="bias: ").rename(
        columns=lambda name: name.replace("bias:", "Bank"), index=rule_label
    )
    caption = "Bias: the mean forecast less the mean loss, in points. A positive number overcharges the bank."
    return table(shown.rename_axis(None), caption, source=SOURCE, digits=2)


def summary(audited: pd.DataFrame) -> Table:
    """The paper's summary table, with the winners found by the audit."""
    found = summary_table(audited)
    shown = found.assign(
        qualify=[", ".join(map(rule_label, rules)) for rules in found["qualify"]],
        best=[" = ".join(map(rule_label, rules)) for rules in found["best"]],
    ).drop(columns="mse")
    shown.columns = ["Form", "Constraint", "Rules that qualify", "Least error"]
    return table(
        shown, "The paper's summary of forms and constraints, computed from the audit.", source=SOURCE
    )

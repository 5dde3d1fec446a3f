"""Figures and tables for a user's own table."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from fairstress_lib.display import style
from fairstress_lib.display.comparison import draw_frontier
from fairstress_lib.display.labels import HEADINGS
from fairstress_lib.display.style import GREY, INK, METHODS, MOST_NAMES, Picture, finish
from fairstress_lib.display.tables import Table, p_value, table
from fairstress_lib.models.additive.gam import AdditiveModel
from fairstress_lib.models.auditing.audit import GAPS
from fairstress_lib.models.linear.model import Model
from fairstress_lib.study.frontier import frontier
from fairstress_lib.study.own_panel import OwnPanel

_PROPERTIES = ("Equal treatment", "Common slope", "Parity", "Weak parity", "No misdirection")
_TEST_HEADINGS = HEADINGS | {"std_error": "Its s.e.", "statistic": "Statistic", "p_value": "p-value"}


def figures(value: float) -> str:
    """Four significant figures, since a user's columns can be in any unit."""
    text = f"{value:,.0f}" if 1e4 <= abs(value) < 1e12 else f"{value:z.4g}"
    return text.replace("-", "−")


def columns_table(own: OwnPanel) -> Table:
    roles = own.roles
    values = own.rows[[term for name in roles.numeric for term in own.coding.terms_of(name)]]
    within = values - values.groupby(own.rows[roles.group]).transform("mean")
    parts = {roles.weights: "weights", roles.outcome: "outcome"} | dict.fromkeys(roles.features, "feature")
    frame = pd.DataFrame(
        {
            "Part": [parts.get(name, "level") for name in values],
            "Mean": values.mean(),
            "Lowest": values.min(),
            "Highest": values.max(),
            "Between groups, %": 100 * (1 - within.var() / values.var()),
        }
    )
    caption = (
        "The numeric columns, unweighted, and the share of each one's variance that lies between groups."
    )
    return table(
        frame.rename_axis("Column"),
        caption,
        source=own.source,
        digits=0,
        formats=dict.fromkeys(frame.columns[1:4], figures),
    )


def coefficients_table(
    own: OwnPanel, models: Mapping[str, Model | AdditiveModel], caption: str = ""
) -> Table:
    parts = {
        METHODS[name].label: model.summary()[["estimate", "std_error"]] for name, model in models.items()
    }
    frame = pd.concat(parts, axis=1).rename(columns={"estimate": "Estimate", "std_error": "(s.e.)"})
    return table(
        frame.rename_axis("Term"),
        caption
        or f"Coefficients for {own.roles.outcome}, with standard errors clustered by {own.roles.group}.",
        source=own.source,
        formats={"Estimate": figures, "(s.e.)": lambda error: f"({figures(error)})"},
    )


def result_table(own: OwnPanel, result: pd.DataFrame) -> Table:
    """The result of ``gap_test`` or ``heterogeneity_test``."""
    frame = result.rename(columns=_TEST_HEADINGS).rename_axis("Term")
    caption = f"Test: {result.attrs['test']}. Reference: {result.attrs['distribution']}."
    return table(
        frame, caption, source=own.source, formats=dict.fromkeys(frame, figures) | {"p-value": p_value}
    )


def distances_table(own: OwnPanel, audited: pd.DataFrame) -> Table:
    """How far each rule of ``fs.audit`` is from each property."""
    audited = audited.rename(index=lambda rule: METHODS[str(rule)].label).rename_axis("Rule")
    sizes = audited[list(GAPS.values())].mask(audited[list(GAPS)].to_numpy(bool), 0.0)
    sizes = sizes.set_axis(_PROPERTIES, axis=1).assign(Error=np.sqrt(audited["mse"]))
    caption = (
        f"The distance from each property, and the root mean squared error, in units of {own.roles.outcome}. "
        "At zero, the property holds."
    )
    return table(sizes, caption, source=own.source, formats=dict.fromkeys(sizes, figures))


def group_figure(own: OwnPanel, groups: pd.DataFrame) -> Picture:
    """``groups`` is the table of ``by_group``."""
    shown = groups.loc[groups["inferred"].abs().nlargest(MOST_NAMES).index].sort_values("inferred")
    figure, grid = style.panels(2, height=1.1 + 0.21 * len(shown), sharey=True)
    rows = np.arange(len(shown))
    views = {"Pooled less FEO": ("inferred", METHODS["pooled"].color), "The group's effect": ("effect", GREY)}
    for axes, (title, (column, colour)) in zip(grid, views.items(), strict=True):
        axes.barh(rows, shown[column], color=colour)
        axes.axvline(0, color=INK, lw=0.8)
        axes.set(
            title=title, xlabel=f"Units of {style.short(own.roles.outcome, 16)}", ylim=(-0.7, len(rows) - 0.3)
        )
        axes.locator_params(axis="x", nbins=4)
    grid[0].set_yticks(rows, [style.short(name, 18) for name in shown.index], fontsize=9.5)
    right = int((groups["inferred"] * groups["effect"] > 0).sum())
    some = f", for the {MOST_NAMES} groups that it moves most" if len(groups) > MOST_NAMES else ""
    return finish(
        figure,
        f"Pooling's guess has the sign of the group's effect for {right} of {len(groups)} groups",
        caption=f"First panel: how far pooling moves each group's mean forecast from FEO's{some}. Second: how far "
        "the group's mean outcome lies above FEO's forecast. The panels have their own scales.",
        alt=f"Two bar charts by group. Pooling moves mean forecasts by {figures(groups['inferred'].min())} "
        f"to {figures(groups['inferred'].max())}.",
        source=own.source,
    )


def frontier_figure(own: OwnPanel, feo: Model) -> Picture:
    line, unit = frontier(feo.source.moments), style.short(own.roles.outcome, 20)
    figure, axes = style.canvas(4.0)
    style.legend_below(figure, draw_frontier(axes, line["misdirection"], line["rmse"]))
    axes.set(xlabel=f"Misdirection (units of {unit})", ylabel="Root mean squared error")
    best, fair = line.loc[1.0, "rmse"], line.loc[0.0, "rmse"]
    return finish(
        figure,
        f"Removing all misdirection takes the error from {figures(best)} to {figures(fair)}",
        caption="The least error, in sample, that one line for all groups can have at each degree of "
        "misdirection.",
        alt="A curve that falls from FEO, with no misdirection, to pooled, with "
        f"{figures(line['misdirection'].max())}.",
        source=own.source,
    )

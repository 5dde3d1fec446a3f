"""The printed and the corrected formulas, side by side."""

import pandas as pd
import sympy as sp

from fairstress_lib.display.tables import Table, table
from fairstress_lib.theory.derivatives import left_side
from fairstress_lib.topics.corrections.printed import MISPRINTS


def formulas(to: str) -> str:
    """The first misprint of a group and its correction, as Markdown, from the expressions that are tested."""
    first = MISPRINTS[to][0]
    name = left_side(first.method, first.of, first.to, first.own)
    return "\n\n".join(
        f"**{label}**\n\n$$\n{name} = {sp.latex(formula)}\n$$"
        for label, formula in (("As printed", first.formula), ("Corrected", first.right))
    )


def counter_example_table(values: pd.DataFrame, caption: str) -> Table:
    whose = {True: "Own", False: "Other bank's"}
    names = [
        "Forecast at x" if row.of == "forecast" else f"{whose[row.own]} {row.of.replace('_', ' ')}"
        for row in values.index
    ]
    frame = values.set_axis(pd.Index(names, name="Derivative of"))
    return table(frame.set_axis(["As printed", "Corrected", "By refitting"], axis=1), caption)

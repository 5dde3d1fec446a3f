"""A figure and the sentences of the released chapters `externalities`."""

import numpy as np
import pandas as pd
from matplotlib.colors import Normalize

from fairstress_lib.display import style, words
from fairstress_lib.display.toy_drawing import SOURCE
from fairstress_lib.study.recorded import recorded
from fairstress_lib.study.study import Study
from fairstress_lib.theory.population import Population
from fairstress_lib.topics.externalities import spillovers
from fairstress_lib.topics.externalities.show import _heat, _mark_negatives

_RESULTS = {"mean_forecast": "mean forecast", "forecast": "forecast", "bias": "bias"}
_PARAMETERS = {"alpha": "intercept", "beta": "slope", "mu": "mean feature"}


def toy_heat_map(world: Population, *, of: str, to: str, x: float | None = None) -> style.Picture:
    """One sensitivity under FEO and under pooling, for every pair of banks."""
    tables = {method: world.sensitivity(method, of=of, to=to, x=x) for method in ("feo", "pooled")}
    limit = max(np.abs(values).max(axis=None) for values in tables.values()) or 1.0
    figure, panels = style.panels(2, height=2.8)
    for axes, (method, values) in zip(panels, tables.items(), strict=True):
        image = _heat(axes, values, Normalize(-limit, limit), 10)
        if len(values) <= 6:
            size = min(11, 45 / len(values))
            for (row, column), value in np.ndenumerate(values):
                axes.text(column, row, words.signed(value, 2), ha="center", va="center", size=size)
        else:
            _mark_negatives(axes, values)
        axes.set(title=style.METHODS[method].label, xlabel="Bank s, which changes")
    panels[0].set_ylabel("Bank l, which is affected")
    if len(world.p) > 6:
        figure.colorbar(image, ax=panels, shrink=0.6)
    pooled, feo = (int((tables[method] < -1e-12).to_numpy().sum()) for method in ("pooled", "feo"))
    return style.finish(
        figure,
        f"Negative effects: {feo} under FEO, {pooled} under pooling",
        caption=f"The derivative of bank l's {_RESULTS[of]} in bank s's {_PARAMETERS[to]}. "
        f"Where it is negative, an improvement at s raises the {_RESULTS[of]} of l.",
        alt=f"Two heat maps of pairs of banks: {feo} negative cells for FEO and {pooled} for pooling.",
        source=SOURCE,
    )


def counts_sentence(counts: pd.DataFrame) -> str:
    """A pair's effect has the same sign in both directions, so each pair counts once. Markdown."""
    perverse, pairs = (int(counts[column].sum()) // 2 for column in ("pooled_negative", "pairs"))
    text = f"Under pooling the effect is perverse for {perverse:,} of {pairs:,} pairs of banks within a category, "
    text += "counting both directions as one. "
    if perverse:
        text += (
            f"When a bank loses one point less, the largest rise in another's mean forecast is "
            f"{-100 * counts['lowest'].min():.2f} basis points. "
        )
    backwards = counts[counts["negative_weights"] > 0]
    banks = (
        f"{r.negative_weights} of {r.banks} banks in {words.plain(r.Index)}" for r in backwards.itertuples()
    )
    text += f"The pooled slope puts a negative weight on the slopes of {words.joined(banks, 'no bank')}."
    if len(backwards):
        text += " If such a bank lowers its slope, the industry's rises."
    return text


def real_findings() -> str:
    return counts_sentence(recorded("externality_counts", "category"))


def real_example() -> str:
    return _example(recorded("externality_example").iloc[0])


def example_sentence(study: Study) -> str:
    """The paper's JPMorgan-to-Citigroup example on this panel, or why it cannot be run. Markdown."""
    if spillovers.has_example(study):
        return _example(spillovers.example(study).iloc[0])
    return (
        f"This study does not have both `{spillovers.EXAMPLE_IMPROVES}` and `{spillovers.EXAMPLE_AFFECTED}` in "
        f"the category `{spillovers.EXAMPLE_CATEGORY}`, so that pair cannot be computed from it."
    )


def _example(found: pd.Series) -> str:
    pooled, feo = found["pooled"], found["feo"]
    return (
        f"The mean past-due rate on cards is {found['past_due_improves']:.2f}% at JPMorgan Chase, "
        f"{found['past_due_affected']:.2f}% at Citigroup and {found['past_due_all']:.2f}% overall. If JPMorgan's loss rate "
        f"falls by one point, Citigroup's mean forecast falls by {100 * feo:.1f} basis points under FEO, and "
        f"{'rises' if pooled < 0 else 'falls'} by {100 * abs(pooled):.1f} under pooling. "
        + (
            "That is the sign that the paper reports."
            if pooled < 0
            else "So we do not find the paper's sign for this pair"
            + (": the tilt works against Citigroup, but is smaller than the lift" if pooled < feo else "")
            + ". Our data are not the authors'."
        )
    )

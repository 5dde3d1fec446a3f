"""What only the released chapters `size_and_power` show."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from fairstress_lib.display import style
from fairstress_lib.display.significance import SIMULATED, TESTS
from fairstress_lib.display.style import INK, Picture, finish
from fairstress_lib.display.tables import Table, table
from fairstress_lib.display.words import joined
from fairstress_lib.inference.designs import Design
from fairstress_lib.inference.rejections import LEVEL
from fairstress_lib.topics.size_and_power.rates import BookSizeStudy


def p_value_histograms(study: BookSizeStudy, design: str) -> Picture:
    p_values = study.slope_p_values[design]
    figure, grid = style.panels(2, sharey=True)
    for axes, name in zip(grid, p_values, strict=True):
        counts = np.bincount(
            (np.ceil(20 * p_values[name].to_numpy() - 1e-9).astype(int) - 1).clip(0), minlength=20
        )
        axes.stairs(100 * counts / len(p_values), np.linspace(0, 1, 21), fill=True, color=TESTS[name].color)
        axes.axhline(5, color=INK, lw=1, ls=":")
        axes.set(title=TESTS[name].label, xlabel="p-value")
    grid[0].set_ylabel("Panels (%)")
    rates = (p_values <= LEVEL).mean()
    return finish(
        figure,
        f"With no true difference, the paper's test rejects in {rates['paper']:.0%} of panels, "
        f"and ours in {rates[study.slope_test]:.0%}",
        caption=f"p-values for equal slopes in {len(p_values):,} panels of the design “{design}”. But for "
        "chance, an exact test would fill every bar to the dotted line. The first bar holds the rejections.",
        alt=f"Two histograms, whose first bars hold {rates['paper']:.0%} and {rates[study.slope_test]:.0%}.",
        source=SIMULATED,
    )


def designs_table(designs: Mapping[str, Design]) -> Table:
    rows = {
        name: {
            "Banks": design.banks,
            "Weights": "equal" if design.large_share is None else f"four hold {design.large_share:.0%}",
            "Autocorrelation": design.autocorrelation,
            "Common share": design.common,
            "Crisis": design.crisis > 1,
            "Balanced": design.balanced,
        }
        for name, design in designs.items()
    }
    return table(pd.DataFrame.from_dict(rows, orient="index").rename_axis("Design"), "The designs.", digits=1)


def size_verdict(rates: pd.DataFrame) -> str:
    """Where each test's whole interval lies above the level."""
    sentences = []
    for name, part in rates.groupby("test", sort=False):
        above = [f"“{design}”" for design in part.index.get_level_values("design")[part["low"] > LEVEL]]
        sentences.append(f"{TESTS[str(name)].label}: {joined(above, 'no design')}.")
    listed = "\n".join(f"- {sentence}" for sentence in sentences)
    return f"A test rejects too often, beyond Monte Carlo error, where its whole bar is above 5%.\n\n{listed}"

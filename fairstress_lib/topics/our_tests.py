"""The figure that shows what the bootstrap learns."""

import numpy as np
import pandas as pd
from scipy import stats

from fairstress_lib.display import style
from fairstress_lib.display.significance import SIMULATED
from fairstress_lib.display.style import INK, PALE, Picture, finish
from fairstress_lib.inference.dispersion import bootstrap
from fairstress_lib.inference.own_fits import fit_each_bank
from fairstress_lib.inference.rejections import SPEC
from fairstress_lib.models.inputs.periods import read_periods
from fairstress_lib.models.inputs.sample import read_sample


def spread_by_chance(panel: pd.DataFrame, draws: int, seed: int, title: str, caption: str) -> Picture:
    """Swamy's statistic for the slopes of a ``Design``'s panel, against χ² and against its bootstrap."""
    sample = read_sample(panel, **SPEC)
    fits = fit_each_bank(sample, read_periods(panel, "quarter", sample.rows))
    statistic, drawn = (each[1] for each in bootstrap(fits, draws, np.random.default_rng(seed)))
    span = np.linspace(0, 1.08 * max(statistic, drawn.max()), 600)[1:]
    figure, axes = style.canvas(3.6)
    axes.plot(span, stats.chi2.pdf(span, len(sample.banks) - 1), ":", color=INK, label="Independent errors")
    axes.hist(drawn, bins=30, density=True, color=PALE, label="Bootstrap")
    axes.axvline(statistic, color=INK, lw=2, label="The toy banks")
    axes.set(xlabel="Spread of the slopes, D", ylabel="How often", yticks=[], xlim=(0, span[-1]))
    axes.legend()
    alt = f"A curve near {len(sample.banks)}, a histogram near {np.median(drawn):.0f} and a line at {statistic:.0f}."
    return finish(figure, title, caption=caption, alt=alt, source=SIMULATED)

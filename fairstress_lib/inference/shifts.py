"""How far each bank's mean forecast moves from the pooled line to FEO's."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from fairstress_lib.inference.gap import tested_gap
from fairstress_lib.inference.jackknife import combined
from fairstress_lib.models.inputs.sample import read_sample
from fairstress_lib.models.inputs.table import Data


def line_gap(
    data: Data,
    *,
    y: str,
    x: str | Sequence[str],
    bank: str,
    weights: str | None = None,
    time: str | None = None,
    effects: str | Sequence[str] | None = None,
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Mundlak's test of the gap d, and each bank's forecasts, shift, and the shift's error and freedom.

    Both lines pass through the industry's means, so a bank's shift is −dᵀ(μ_s − μ̄), and d's replicates give its error.
    """
    sample = read_sample(data, y, x, bank, weights, effects)
    gaps, replicates = tested_gap(sample, "mundlak", data, time)
    banks, gap = sample.moments, gaps["difference"].to_numpy()
    roots = [
        np.asarray(np.linalg.qr(each - gap, mode="r")) * np.sqrt(1 - 1 / len(each)) for each in replicates
    ]
    variances = [((banks.gap_x @ root.T) ** 2).sum(axis=1) for root in roots]
    variance, freedom = variances[0], np.full(len(sample.banks), len(sample.banks) - 1.0)
    if time is not None:
        variance, freedom = combined(variances[0], variances[1], *map(len, replicates))
    level = banks.share @ banks.mean_y
    forecasts = {method: level + banks.gap_x @ gaps[method].to_numpy() for method in ("pooled", "feo")}
    more = {"shift": -banks.gap_x @ gap, "std_error": np.sqrt(variance), "freedom": freedom}
    return gaps, pd.DataFrame(forecasts | more, sample.banks)

"""A scikit-learn learner in the backtest, pooled and under FEO."""

import warnings
from typing import Any

import numpy as np
import pandas as pd

from fairstress_lib.models.moments import FloatArray

BOOSTED = {"boosted_pooled": "pooled", "boosted_feo": "feo"}
STEPS = 200  # fewer than histogram boosting has bins, so that it need not choose them


def boosted(
    learner: Any, rows: pd.DataFrame, new: pd.DataFrame, features: list[str]
) -> tuple[dict[str, FloatArray], bool]:
    """Both forecasts, and whether FEO warned. Each feature's range in the fit is cut into equal steps.

    Left to itself, scikit-learn finds bins from weighted quantiles, slowly and differently in each version.
    """
    from sklearn.base import clone  # slow to load, and the released chapter does without it

    from fairstress_lib.models.regressor import FEORegressor

    low, span = rows[features].min().to_numpy(), np.ptp(rows[features].to_numpy(), axis=0)
    x, later = (np.round(STEPS * (frame[features].to_numpy() - low) / span) for frame in (rows, new))
    y, weight = rows["loss_rate"].to_numpy(), rows["weight"].to_numpy()
    with warnings.catch_warnings(record=True) as warned:
        warnings.simplefilter("always", UserWarning)
        feo = FEORegressor(learner).fit(x, y, groups=rows["bank"], sample_weight=weight)
    fits = {"pooled": clone(learner).fit(x, y, sample_weight=weight), "feo": feo}
    forecasts = {name: fits[method].predict(later) for name, method in BOOSTED.items()}
    return forecasts, any(issubclass(each.category, UserWarning) for each in warned)

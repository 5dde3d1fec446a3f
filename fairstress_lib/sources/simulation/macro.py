"""A simulated macro history, with recessions in 2001, 2008 and 2020. None of it is real data."""

import numpy as np
import pandas as pd

from fairstress_lib.models.moments import FloatArray

QUARTERS = pd.period_range("1988Q1", "2025Q4", freq="Q", name="quarter")

# Stress in each quarter of a recession, in standard deviations of ordinary times.
_RECESSIONS = {
    "2001Q1": (2.0, 1.7, 2.9, 2.3, 0.9),
    "2007Q4": (1.0, 1.9, 1.4, 2.9, 4.6, 3.8, 1.8, 0.7),
    "2020Q1": (2.2, 14.0, -10.0, -2.2, -1.2),
}


def persistent(shocks: FloatArray, rho: float) -> FloatArray:
    """A stationary AR(1) along the first axis, with the variance of the shocks."""
    path = shocks.copy()
    for t in range(1, len(path)):
        path[t] = rho * path[t - 1] + np.sqrt(1 - rho**2) * shocks[t]
    return path


def fading_sum(changes: FloatArray, keep: float) -> FloatArray:
    """A level that takes each change in full and keeps a share of its past."""
    return persistent(np.r_[0.0, changes], keep)[1:] / np.sqrt(1 - keep**2)


def simulate_macro(seed: int) -> pd.DataFrame:
    """The columns of ``read_macro``, all driven by one hidden level of stress."""
    rng = np.random.default_rng([seed, 0])

    def noise(scale: float, rho: float = 0.0) -> FloatArray:
        return scale * persistent(rng.standard_normal(len(QUARTERS)), rho)

    stress = noise(0.4, 0.6) - 0.15
    for first, path in _RECESSIONS.items():
        at = QUARTERS.get_loc(first)
        stress[at : at + len(path)] += path
    housing = np.where(QUARTERS.year == 2020, 0.0, stress)  # prices did not fall in the pandemic
    spread = 1.4 + fading_sum(0.14 * housing + noise(0.3), 0.92)
    long_rate = np.linspace(7.5, 3.0, len(QUARTERS)) + noise(0.5, 0.9)
    return pd.DataFrame(
        {
            "income_growth": 2.8 - 1.0 * stress + noise(3.0),
            "gdp_growth": 2.5 - 2.3 * stress + noise(1.2),
            "house_prices": 75 * np.cumprod(1 + (1.0 - 1.5 * housing + noise(1.1, 0.6)) / 100),
            "inflation": 2.5 - 0.2 * stress + noise(1.7, 0.3),
            "unemployment": 5.4 + fading_sum(0.33 * stress + noise(0.13), 0.96),
            "dow": 2600 * np.exp(np.cumsum(0.021 - 0.03 * stress + noise(0.065))),
            "treasury_3m": np.maximum(long_rate - spread, 0.0),
            "treasury_10y": long_rate,
            "vix": 23 * np.exp(0.22 * np.clip(stress, -1, 5) + noise(0.22, 0.6)),
        },
        index=QUARTERS,
    )

"""The bias of fixed effects in a panel autoregression, y_t = α_s + ρ × (mean of the last q values) + ε_t.

Throughout, ``periods`` is the number of rows that each bank has in the regression, and ``span`` is q.
"""

import numpy as np
from scipy.linalg import toeplitz
from scipy.optimize import brentq
from scipy.signal import lfilter
from statsmodels.tsa.arima_process import arma_acovf

from fairstress_lib.models.moments import FloatArray

BURN_IN = 200
MOST_PERSISTENT = 0.97  # beyond this, the burn-in would not reach the stationary distribution


def nickell_bias(rho: float, periods: int) -> float:
    """Nickell's (1981) limit of the estimate less ρ as the number of banks grows, for one lag."""
    a = 1 - (1 - rho**periods) / (periods * (1 - rho))
    return -(1 + rho) * a / (periods - 1 - 2 * rho * a / (1 - rho))


def within_bias(rho: float, periods: int, span: int = 1) -> float:
    """The same limit for any span: E[Σ x̃ y] / E[Σ x̃ x] − ρ, from the autocovariances of y."""
    size = periods + span
    covariance = toeplitz(arma_acovf(_polynomial(rho, span), [1], size))
    y, x = _regression(np.eye(size), span)  # each row of the regression as a combination of the path
    demeaned = x - x.mean(axis=1, keepdims=True)
    return float((demeaned * (covariance @ y)).sum() / (demeaned * (covariance @ x)).sum() - rho)


def corrected(estimate: float, periods: int, span: int = 1) -> float:
    """The ρ whose estimate tends to this value; NaN if none within ±0.97 does."""

    def miss(rho: float) -> float:
        return rho + within_bias(rho, periods, span) - estimate

    if miss(-MOST_PERSISTENT) > 0 or miss(MOST_PERSISTENT) < 0:
        return np.nan
    return float(brentq(miss, -MOST_PERSISTENT, MOST_PERSISTENT, xtol=1e-8))


def simulate(
    rho: float, periods: int, span: int, banks: int, rng: np.random.Generator
) -> tuple[FloatArray, FloatArray]:
    """(banks, periods) values of y and of its lagged mean, with every α_s zero and standard normal ε."""
    paths = lfilter([1], _polynomial(rho, span), rng.standard_normal((banks, BURN_IN + span + periods)))
    return _regression(paths[:, BURN_IN:], span)


def simulated_bias(
    rho: float, periods: int, span: int, banks: int, panels: int, rng: np.random.Generator
) -> tuple[float, float]:
    """The fixed-effect estimate's mean error over simulated panels, and its Monte Carlo standard error."""
    errors = np.empty(panels)
    for panel in range(panels):
        y, x = simulate(rho, periods, span, banks, rng)
        demeaned = x - x.mean(axis=1, keepdims=True)
        errors[panel] = (demeaned * y).sum() / (demeaned * x).sum() - rho
    return float(errors.mean()), float(errors.std(ddof=1) / np.sqrt(panels))


def _polynomial(rho: float, span: int) -> FloatArray:
    return np.r_[1, np.full(span, -rho / span)]


def _regression(paths: FloatArray, span: int) -> tuple[FloatArray, FloatArray]:
    lags = [paths[:, span - back : -back] for back in range(1, span + 1)]
    return paths[:, span:], np.mean(lags, axis=0)

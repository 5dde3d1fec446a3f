"""The fictional banks of the simulation: their businesses, sizes and whole-bank accounts."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from fairstress_lib.models.moments import FloatArray, IntArray
from fairstress_lib.sources.simulation.macro import persistent

# Loans and trading assets as shares of total assets, then each category's share of loans.
_BUSINESSES = pd.DataFrame.from_dict(
    {
        "Diversified": (0.45, 0.120, 0.12, 0.24, 0.09, 0.20),
        "Regional": (0.66, 0.006, 0.02, 0.20, 0.19, 0.29),
        "Consumer finance": (0.70, 0.000, 0.60, 0.04, 0.03, 0.10),
        "Custody": (0.15, 0.020, 0.00, 0.16, 0.07, 0.12),
        "Investment": (0.18, 0.280, 0.01, 0.20, 0.07, 0.18),
        "Foreign-owned": (0.50, 0.040, 0.05, 0.22, 0.13, 0.28),
    },
    orient="index",
    columns=["loans", "trading", "CC", "FL", "CRE", "CI"],
)
# The banks from largest to smallest, by the positions of their businesses above.
_ORDER = [int(digit) for digit in "00004321105314512511532154115121514"]
_LATE_ENTRY = {13: 36, 22: 48, 29: 66, 32: 10, 34: 40}  # bank's position: quarters after the start


@dataclass(frozen=True)
class Banks:
    business: pd.Series
    entry: IntArray
    loan_share: dict[str, FloatArray]
    whole_bank: dict[str, FloatArray]  # the panel's optional columns, as (quarter, bank) arrays


def ar_noise(rng: np.random.Generator, shape: tuple[int, ...], scale: float, rho: float) -> FloatArray:
    return scale * persistent(rng.standard_normal(shape), rho)


def simulate_banks(rng: np.random.Generator, stress: FloatArray, vix: FloatArray) -> Banks:
    kinds = _BUSINESSES.iloc[_ORDER]
    count = len(kinds)
    shape = len(stress), count
    names = pd.Index([f"SIM{rank:02d}" for rank in range(1, count + 1)], name="bank")

    def varied(column: str, spread: float) -> FloatArray:
        return np.asarray(kinds[column].to_numpy() * np.exp(rng.uniform(-spread, spread, count)))

    rank = np.arange(1, count + 1)
    first_size = 1.2e9 * np.where(rank <= 4, rank**-0.4, 0.9 * rank**-1.05)  # four giants and a long tail
    growth = np.arange(shape[0])[:, None] * rng.normal(0.010, 0.0012, count)
    assets = first_size * np.exp(growth + ar_noise(rng, shape, 0.07, 0.97))
    loans = assets * varied("loans", 0.15)
    trading = assets * varied("trading", 0.3) * np.exp(ar_noise(rng, shape, 0.15, 0.9))
    shares = np.array([varied(category, 0.4) for category in _BUSINESSES.columns[2:]])
    shares /= np.maximum(shares.sum(axis=0) / 0.85, 1)

    fear = np.nan_to_num((vix - 25) / 10)[:, None]

    def income(base: FloatArray, mean: float, rho: float, fear_effect: float, noise: float) -> FloatArray:
        """An autoregression with bank effects, in percent of the base per quarter."""
        shocks = noise * (rng.standard_normal(shape) + 0.5 * rng.standard_normal((shape[0], 1)))
        level = mean * np.exp(rng.normal(0, 0.35, count))
        return base * (level + persistent(shocks + fear_effect * fear, rho)) / 100

    provisioning = persistent(np.clip(stress, -2, 5), 0.92)[:, None]
    allowance_rate = 0.017 * np.exp(
        rng.normal(0, 0.25, count) + 0.1 * provisioning + ar_noise(rng, shape, 0.12, 0.9)
    )
    whole_bank = {
        "total_loans": loans,
        "allowance": allowance_rate * loans,
        "total_assets": assets,
        "ppnr": income(assets, 0.45, 0.5, -0.03, 0.09),
        "trading_assets": trading,
        "trading_revenue": income(trading, 1.3, 0.4, -0.2, 0.6),
        "trading_interest_income": income(trading, 0.7, 0.8, 0.01, 0.09),
        "trading_interest_expense": income(trading, 0.5, 0.8, 0.02, 0.06),
    }
    return Banks(
        business=pd.Series(kinds.index, index=names, name="business"),
        entry=np.array([_LATE_ENTRY.get(position, 0) for position in range(count)]),
        loan_share=dict(zip(_BUSINESSES.columns[2:], shares, strict=True)),
        whole_bank=whole_bank,
    )

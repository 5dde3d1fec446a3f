"""A simulated panel of 35 fictional banks, which knows its true parameters.

In each category, a bank's annualized loss rate in percent is

    α_s + β_s × past-due rate + γ_s × macro factor + error,

with both features four quarters earlier. Errors persist, have a part common to all banks, and grow
with the past-due rate. Intercepts lean against banks' usual past-due rates, which is what separates
the pooled slope from FEO's. The sizes of these effects are in ``data/calibration.csv``.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from fairstress_lib.errors import InputError
from fairstress_lib.locations import DATA
from fairstress_lib.models.moments import FloatArray
from fairstress_lib.sources.simulation.banks import Banks, ar_noise, simulate_banks
from fairstress_lib.sources.simulation.macro import fading_sum

TRUE_LAG = 4
_RUN_IN = 8  # quarters simulated before the first that is reported
_FIRST = pd.Period("2000Q1", "Q")


@dataclass(frozen=True)
class Simulation:
    """``panel`` has the file format's columns; ``truth`` has α, β and γ by category and bank."""

    panel: pd.DataFrame
    truth: pd.DataFrame
    business: pd.Series


def read_calibration() -> pd.DataFrame:
    return pd.read_csv(DATA / "calibration.csv", index_col="category", comment="#", encoding="utf-8")


def simulate_panel(
    macro: pd.DataFrame, factor: pd.Series, seed: int, calibration: pd.DataFrame
) -> Simulation:
    """Simulate the banks from 2000 to the end of a macro history."""
    quarters = pd.period_range(_FIRST - _RUN_IN, max(factor.index[-1], _FIRST + 4 * _RUN_IN), name="quarter")
    stress = factor.reindex(quarters).to_numpy()
    if np.isnan(stress).any():
        raise InputError(
            f"The simulated banks need a macro history that covers {quarters[0]} to {quarters[-1]} "
            "without gaps. Use a complete history file, or give a real panel too."
        )
    rng = np.random.default_rng([seed, 1])
    vix = macro["vix"].reindex(quarters).to_numpy() if "vix" in macro else np.full(len(quarters), np.nan)
    banks = simulate_banks(rng, stress, vix)
    cycle = _credit_cycle(stress)

    frames, truths = [], {}
    for category, numbers in calibration.iterrows():
        columns, truths[category] = _category(rng, banks, str(category), numbers, stress, cycle)
        frames.append(_rows(quarters, banks, str(category), columns | banks.whole_bank))
    panel = pd.concat(frames).sort_values(["bank", "category", "quarter"], ignore_index=True)
    return Simulation(panel, pd.concat(truths, names=["category", "bank"]), banks.business)


def _credit_cycle(stress: FloatArray) -> FloatArray:
    """Arrears build up through a recession and clear slowly; one extreme quarter does little."""
    cycle = fading_sum(fading_sum(np.clip(stress, -2.5, 5), 0.5), 0.88)
    return np.asarray((cycle - cycle.mean()) / cycle.std())


def _category(
    rng: np.random.Generator,
    banks: Banks,
    category: str,
    numbers: pd.Series,
    stress: FloatArray,
    cycle: FloatArray,
) -> tuple[dict[str, FloatArray], pd.DataFrame]:
    """One category's money columns, as (quarter, bank) arrays, and its true coefficients."""
    shape = banks.whole_bank["total_loans"].shape
    balance = (
        banks.whole_bank["total_loans"]
        * banks.loan_share[category]
        * np.exp(ar_noise(rng, shape, 0.06, 0.97))
    )
    size = balance.mean(axis=0) / balance.mean(axis=0).sum()

    def across_banks() -> FloatArray:
        """A draw for each bank, with weighted mean zero and variance one, so that no seed is freakish."""
        draw = rng.uniform(-1, 1, shape[1])
        draw -= size @ draw
        return np.asarray(np.clip(draw / np.sqrt(size @ draw**2), -2.2, 2.2))

    usual = np.exp(numbers["level_spread"] * across_banks())
    swing = numbers["cycle"] * cycle[:, None] + ar_noise(rng, shape, numbers["own_swing"], 0.9)
    past_due = numbers["past_due"] * usual * np.exp(swing)
    past_due = 19.0 * np.tanh(past_due / 19.0)  # no bank carries more than a fifth of its loans in arrears

    beta = numbers["slope"] * (1 + numbers["slope_spread"] * across_banks())
    gamma = numbers["macro"] * (1 + 0.3 * across_banks())
    level = past_due.mean(axis=0)
    alpha = (
        numbers["intercept"]
        + numbers["lean"] * (level - size @ level)
        - (beta - numbers["slope"]) * level  # a steep slope alone does not raise a bank's mean loss
        + numbers["intercept_spread"] * across_banks()
    )
    features = np.roll(past_due, TRUE_LAG, axis=0)  # the rows that wrap round lie in the run-in
    error = 0.5 * ar_noise(rng, (shape[0], 1), 1.0, 0.6) + np.sqrt(0.75) * ar_noise(rng, shape, 1.0, 0.5)
    error *= numbers["noise"] * np.sqrt(features / numbers["past_due"])
    loss_rate = alpha + beta * features + gamma * np.roll(stress, TRUE_LAG)[:, None] + error

    previous = np.roll(balance, 1, axis=0)
    net = loss_rate / 400 * previous
    recoveries = np.maximum(-net, 0) + 0.15 * numbers["slope"] * level / 400 * previous
    columns = {
        "balance": balance,
        "charge_offs": net + recoveries,
        "recoveries": recoveries,
        "past_due": past_due / 100 * previous,
    }
    truth = pd.DataFrame({"intercept": alpha, "past_due": beta, "macro": gamma}, index=banks.business.index)
    return columns, truth[size > 0]


def _rows(
    quarters: pd.PeriodIndex, banks: Banks, category: str, columns: dict[str, FloatArray]
) -> pd.DataFrame:
    """The long table, from each bank's entry onwards, in whole thousands of dollars."""
    time, bank = np.nonzero(np.arange(len(quarters))[:, None] >= _RUN_IN + banks.entry)
    keys = {"bank": banks.business.index[bank], "quarter": quarters[time], "category": category}
    return pd.DataFrame(keys | {name: values[time, bank].round() for name, values in columns.items()})

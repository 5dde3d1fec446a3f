"""Is a logit's pooled slope different from FEO's, and how far does that move each bank's forecast?"""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy.special import stdtr

from fairstress_lib.errors import InputError, listing
from fairstress_lib.inference.gap import COLUMNS, FEWEST_BANKS
from fairstress_lib.inference.jackknife import (
    Sums,
    combined,
    time_blocks,
    without_each_bank,
    without_each_block,
)
from fairstress_lib.inference.mundlak import Held, Spread
from fairstress_lib.inference.refitting import NetGap
from fairstress_lib.models.inputs.periods import read_periods
from fairstress_lib.models.inputs.sample import Sample, read_sample
from fairstress_lib.models.inputs.table import Data
from fairstress_lib.models.logistic.intercepts import bank_forecasts
from fairstress_lib.models.logistic.newton import LogitFit
from fairstress_lib.models.logistic.separation import require_chances
from fairstress_lib.models.moments import FloatArray, IntArray, solve

ROUNDING = 1e-9  # in log odds for one standard deviation of a feature, a smaller difference is rounding error


def logit_gap(
    data: Data,
    *,
    y: str,
    x: str | Sequence[str],
    bank: str,
    weights: str | None = None,
    time: str | None = None,
    effects: str | Sequence[str] | None = None,
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Test that the pooled and FEO slopes of a logit are equal, and give each bank's shift in forecast.

    The null is that they are equal in the population that the banks come from, given unlimited rows for each
    bank. It is true if banks have no effects. Unlike a line's, it is false if they have effects that are unrelated
    to the features, since leaving those out flattens a logit's slopes. So a gap says that the rules differ, and
    not that the features stand in for the bank.

    The variance is that of Mundlak's jackknife in ``gap_test``, with one Newton step from the full fit for each
    replicate. With few rows for each bank, FEO's slopes are too steep. The estimates keep that bias, and its
    estimated square is added to every variance, so that it is not taken for a gap.

    Parameters
    ----------
    data, y, x, bank, weights, time, effects
        As in ``gap_test``, with an outcome from 0 to 1.

    Returns
    -------
    slopes : pandas.DataFrame
        As from ``gap_test`` with ``method="mundlak"``, in log odds.
    banks : pandas.DataFrame
        A row for each bank: its weighted mean forecasts ``pooled`` and ``feo``, the ``shift`` (FEO less pooled),
        and the shift's ``std_error`` and degrees of ``freedom``, with every bank's features held fixed.
    """
    sample = read_sample(data, y, x, bank, weights, effects)
    require_chances(sample, y)
    _require_banks(sample.banks, "Add banks.")
    block = None if time is None else time_blocks(read_periods(data, time, sample.rows))
    pooled, feo = (LogitFit(sample, banks=banks) for banks in (False, True))
    _require_banks(
        sample.banks[np.unique(sample.bank[feo.rows])],
        "A bank whose outcomes are all 0, or all 1, does not count in a logit. Add banks, or use link='identity'.",
    )

    # Every result is a smooth function of the gap, FEO's slopes and the mean outcome, in that order.
    moves, growth = _moves(pooled, feo, block)
    std_error, freedom = _errors(np.eye(len(growth), 2 * len(growth) + 1), moves, pooled.bias - feo.bias)
    rounding = ROUNDING / np.sqrt(pooled.information.diagonal() / (pooled.weight @ pooled.variance))
    difference = np.where(np.abs(pooled.slope - feo.slope) > rounding, pooled.slope - feo.slope, 0.0)
    p_value = 2 * stdtr(freedom, -np.abs(difference) / np.maximum(std_error, rounding))
    slopes = pd.DataFrame(
        np.array([pooled.slope, feo.slope, difference, std_error, p_value]).T,
        index=pd.Index(sample.features, name="term"),
        columns=COLUMNS.copy(),
    )
    freedoms = dict(zip(sample.features, freedom.tolist(), strict=True))
    given = (
        f", with effects of {listing(labels.name for _, labels in sample.effects)}," if sample.effects else ""
    )
    slopes.attrs = {
        "test": f"one-step jackknife of Mundlak's coefficient over banks{' and blocks of time' * (time is not None)}",
        "null": f"the pooled and FEO logit slopes{given} are equal in the population that the banks come from",
        "distribution": f"t({len(sample.banks) - 1})"
        if time is None
        else ", ".join(f"t({df:.3g}) for {term}" for term, df in freedoms.items()),
        "freedom": freedoms,
        "effective_banks": float(1 / (sample.moments.share**2).sum()),
        "growth": dict(zip(sample.features, growth.tolist(), strict=True)),
    }
    return slopes, _shifts(pooled, feo, moves, equal=not difference.any())


def _shifts(pooled: LogitFit, feo: LogitFit, moves: list[FloatArray], *, equal: bool) -> pd.DataFrame:
    """The bias is too large for the delta method, so the forecasts are made again without it."""
    sample, by_pooled, by_feo = pooled.sample, _derivatives(pooled), _derivatives(feo)
    before, after = (bank_forecasts(sample, fit.slope) for fit in (pooled, feo))
    shift = np.zeros(len(after)) if equal else after - before
    unbiased = bank_forecasts(sample, feo.slope - feo.bias) - bank_forecasts(
        sample, pooled.slope - pooled.bias
    )
    gradients = np.hstack([-by_pooled[:, :-1], by_feo - by_pooled])
    std_error, freedom = _errors(gradients, moves, after - before - unbiased)
    columns = {"pooled": before, "feo": after, "shift": shift, "std_error": std_error, "freedom": freedom}
    return pd.DataFrame(columns, sample.banks)


def _require_banks(banks: pd.Index, cure: str) -> None:
    if len(banks) < FEWEST_BANKS:
        raise InputError(
            f"The gap test compares banks, so it needs at least {FEWEST_BANKS}; "
            f"the data have {len(banks)} ({listing(banks)}). {cure}"
        )


def _moves(pooled: LogitFit, feo: LogitFit, block: IntArray | None) -> tuple[list[FloatArray], FloatArray]:
    """(m, 2d + 1) for banks, and for any blocks: how far leaving out each moves the three. Then the growth.

    Each fit's last step is a regression, so the sums that serve a line give the replicates' slopes. How far the
    features differ between banks, which is held, is measured with the pooled regression's weights.
    """
    sample = pooled.sample
    (spread, of_pooled), (_, of_feo) = _sums(pooled.as_line(), block), _sums(feo.as_line(), block)
    slopes = [solve(sums.within[..., :-1], sums.within[..., -1]) for sums in of_feo]
    for (within, between, _), slope in zip(of_pooled, slopes, strict=True):
        # The total still gives the pooled slopes, and the part within banks now gives FEO's.
        products = np.einsum("mij,mj->mi", within[..., :-1], slope)
        between[..., -1] += within[..., -1] - products
        within[..., -1] = products
    gaps, growth = Held(spread).replicate(of_pooled)
    error, moves = sample.weight * (sample.y - pooled.forecast), []
    units = [sample.bank] if block is None else [sample.bank, block]
    for codes, gap, slope in zip(units, gaps, slopes, strict=True):
        rest = sample.weight.sum() - np.bincount(codes, sample.weight)
        mean = -np.bincount(codes, error) / rest.clip(1e-12)
        moves.append(np.column_stack([gap - (pooled.slope - feo.slope), slope - feo.slope, mean]))
    return moves, growth


def _sums(line: Sample, block: IntArray | None) -> tuple[Spread, list[Sums]]:
    net = NetGap(line) if line.effects else None
    sums = [net.without_each_bank() if net else without_each_bank(line)]
    if block is not None:
        sums.append(net.without_each_block(block) if net else without_each_block(line, block))
    return net or line.moments, sums


def _derivatives(fit: LogitFit) -> FloatArray:
    """(S, d + 1): of each bank's mean forecast, by the slopes and by the mean that is kept."""
    sample, chance = fit.sample, fit.forecast
    total, weight = sample.bank_sums(sample.weight), sample.weight * chance * (1 - chance)
    centred = sample.x - weight @ sample.x / weight.sum()
    by = np.column_stack([centred * weight[:, None], weight / weight.mean()])
    return sample.bank_sums(by) / total[:, None]


def _errors(
    gradients: FloatArray, moves: list[FloatArray], bias: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """For the result behind each row of gradients: its root mean squared error, and the degrees of freedom."""
    parts = [(1 - 1 / len(m)) * ((gradients @ (m.T @ m)) * gradients).sum(axis=1).clip(0) for m in moves]
    variance, freedom = parts[0], np.full(len(gradients), len(moves[0]) - 1.0)
    if len(moves) > 1:
        variance, freedom = combined(parts[0], parts[1], len(moves[0]), len(moves[1]))
    return np.sqrt(variance + bias**2), freedom

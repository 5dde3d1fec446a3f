"""Backfitting around any learner: find the bank effects that equal the banks' mean misses (Section 5).

The acceleration is Anderson's (Walker and Ni, 2011, SIAM Journal on Numerical Analysis 49, 1715–1735).
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from fairstress_lib.models.moments import FloatArray, IntArray

REVEALING = 0.95  # the share of a pattern of bank effects that a learner may reproduce from the features
_FEWEST_PROBES, _MOST_PROBES = 3, 6  # further fits that the search costs, usually the fewest


@dataclass(frozen=True)
class Fit:
    """A fitted learner and its forecasts, which include any constant that was fitted beside it."""

    learner: Any
    forecast: FloatArray
    constant: float = 0.0


Learn = Callable[[FloatArray], Fit]  # from a target


@dataclass(frozen=True)
class Banks:
    """Each row's bank and weight. Every bank has some weight."""

    code: IntArray
    weight: FloatArray

    @cached_property
    def share(self) -> FloatArray:
        return np.bincount(self.code, self.weight) / self.weight.sum()

    def gaps(self, values: FloatArray) -> FloatArray:
        """Each bank's mean, less the mean of all."""
        means = np.bincount(self.code, self.weight * values) / (self.share * self.weight.sum())
        return means - self.share @ means

    def size(self, effects: FloatArray) -> float:
        return float(np.sqrt(self.share @ effects**2))

    def sampling_error(self, errors: FloatArray) -> float:
        """The ``size`` of the noise in the banks' mean errors, were the rows independent."""
        variances = np.bincount(self.code, (self.weight * errors / self.weight.sum()) ** 2) / self.share**2
        return self.size(np.sqrt(variances))


@dataclass(frozen=True)
class Sweep:
    """A learner fitted to ``target``, which is the loss less some bank effects, and the banks' mean misses."""

    count: int
    fit: Fit
    target: FloatArray
    effects: FloatArray
    moved: float  # how far those misses are from the effects that were tried


def backfit(
    learn: Learn, first: Fit, y: FloatArray, banks: Banks, most: int, tol: float
) -> tuple[Sweep, int, bool]:
    """The final sweep, how many were made, and whether they converged. The first, the pooled fit, is given.

    A linear smoother goes on to ``tol``. Trees never would, since a small change of target can flip a
    split. So any other learner stops when the next step is under half of the effects' sampling error
    and a tenth of what pooling had absorbed, or when its jitter shows and is under the first of those.
    """
    variance = float(np.cov(y, aweights=banks.weight, ddof=0))
    enough = tol * variance**0.5 + 1e-15 * np.abs(y).max()
    tried, promised, linear = np.zeros(len(banks.share)), np.inf, True
    past: list[tuple[FloatArray, FloatArray]] = []
    for count in range(1, most + 1):
        target = y - tried[banks.code]
        fit = first if count == 1 else learn(target)
        effects = banks.gaps(y - fit.forecast)
        sweep = Sweep(count, fit, target, effects, banks.size(effects - tried))
        if count == 1:
            pooled = best = sweep
        best = sweep if sweep.moved < best.moved else best
        linear = linear and _asymmetry(pooled, sweep, banks) <= 1e-5 * variance
        surprised = count - best.count >= 2 if linear else sweep.moved > promised  # by rounding, or by jitter
        past = [*(past[-1:] if surprised else past), (tried, effects)]
        limit, promised = _extrapolate(past, banks)
        step = max(sweep.moved, banks.size(limit - tried))
        noise = banks.sampling_error(y - fit.forecast - effects[banks.code])
        near = not linear and step <= min(noise / 2, banks.size(limit - pooled.effects) / 10)
        if step <= enough or (sweep.moved <= noise / 2 if surprised else near):
            return (best if linear else sweep), count, True
        # A longer step would mean that the features reveal the bank, and would follow jitter.
        tried = limit if linear else tried + (limit - tried) * min(1, sweep.moved / (1 - REVEALING) / step)
    return best, most, False


def _asymmetry(one: Sweep, other: Sweep, banks: Banks) -> float:
    """For least squares, penalized or not, either target has the same covariance with the other's forecast."""
    pairs = (one.target, other.fit.forecast), (other.target, one.fit.forecast)
    first, second = (np.cov(*pair, aweights=banks.weight, ddof=0)[0, 1] for pair in pairs)
    return float(abs(first - second))


def _extrapolate(past: list[tuple[FloatArray, FloatArray]], banks: Banks) -> tuple[FloatArray, float]:
    """Anderson's acceleration: the mix of past sweeps whose moves cancel best, and the move that is left."""
    tried, effects = np.array(past).transpose(1, 2, 0)
    moves = np.sqrt(banks.share)[:, None] * (effects - tried)
    mix = np.linalg.lstsq(np.diff(moves), moves[:, -1], rcond=1e-12)[0]
    return effects[:, -1] - np.diff(effects) @ mix, float(np.linalg.norm(moves[:, -1] - np.diff(moves) @ mix))


def reveals_banks(learn: Learn, forecast: FloatArray, banks: Banks) -> bool:
    """Whether the learner can copy some pattern of bank effects almost whole, from the features alone.

    The share that it can copy is the largest eigenvalue of "fit the pattern, then average by bank". Lanczos's
    method looks for it, starting from the differences between banks that the forecast credits to features.
    """
    probe, length = banks.gaps(forecast), np.abs(forecast).max()
    probes, copies = np.empty((2, 0, len(probe)))
    for count in range(1, _MOST_PROBES + 1):
        if banks.size(probe) <= 1e-9 * length:
            break
        probe, length = probe / banks.size(probe), 1.0
        probes, copies = (
            np.vstack([probes, probe]),
            np.vstack([copies, banks.gaps(learn(probe[banks.code]).forecast)]),
        )
        overlap = (probes * banks.share) @ copies.T
        values, vectors = np.linalg.eigh((overlap + overlap.T) / 2)
        probe = copies[-1] - overlap[:, -1] @ probes
        if values[-1] >= REVEALING:
            return True
        if count >= _FEWEST_PROBES and values[-1] + 2 * banks.size(probe) * abs(vectors[-1, -1]) < REVEALING:
            break
    return False

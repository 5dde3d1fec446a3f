"""The intercept that makes a logit's mean forecast equal the mean outcome. Unlike a line's, it has no formula."""

import numpy as np
from scipy.special import expit, logit

from fairstress_lib.models.inputs.sample import Sample
from fairstress_lib.models.moments import FloatArray, IntArray

TOLERANCE, MOST_STEPS = 1e-11, 200  # in log odds; enough steps to get there by halving alone


def common_intercept(sample: Sample, slope: FloatArray) -> float:
    """The one intercept for all banks that keeps the mean, with the features measured from the sample's origin."""
    return float(intercepts(sample.x @ slope, sample.y, sample.weight, np.zeros_like(sample.bank))[0])


def bank_forecasts(sample: Sample, slope: FloatArray) -> FloatArray:
    """(S,): each bank's weighted mean probability, with these slopes and that intercept."""
    chance = expit(common_intercept(sample, slope) + sample.x @ slope)
    return sample.bank_sums(sample.weight * chance) / sample.bank_sums(sample.weight)


def intercepts(offset: FloatArray, y: FloatArray, weight: FloatArray, group: IntArray) -> FloatArray:
    """For each group, the a that solves Σ w (y − Λ(a + offset)) = 0, by Newton's method inside a bracket.

    It is −∞ if the group's outcomes are all 0, and ∞ if all are 1.
    """
    total = np.bincount(group, weight)

    def mean(values: FloatArray) -> FloatArray:
        return np.bincount(group, weight * values) / total

    target = logit(mean(y))
    goal = np.where(np.isfinite(target), target, 0)
    found, low, high = goal - mean(offset), goal - offset.max(), goal - offset.min()
    for _ in range(MOST_STEPS):
        chance = expit(found[group] + offset)
        miss = logit(forecast := mean(chance)) - goal
        if (met := np.abs(miss) < TOLERANCE).all():
            break
        low, high = np.where(miss < 0, found, low), np.where(miss > 0, found, high)
        with np.errstate(all="ignore"):
            newton = found - miss * forecast * (1 - forecast) / mean(chance * (1 - chance))
        found = np.select([met, (low < newton) & (newton < high)], [found, newton], (low + high) / 2)
    return np.where(np.isfinite(target), found, target)

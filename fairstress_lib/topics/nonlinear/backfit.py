"""Backfitting: the additive model Y = f₀ + f₁(S) + f₂(X) + ε when X takes finitely many values.

Every conditional expectation is then a weighted average along one axis of a table, so the
algorithm is exact and can be watched step by step. ``fs.fit_gam`` is the smooth counterpart.
"""

from dataclasses import dataclass

import numpy as np

from fairstress_lib.models.moments import FloatArray


@dataclass(frozen=True)
class Cells:
    """The joint distribution of S banks and K values of one feature, with the mean loss in each cell."""

    x: FloatArray  # (K,)
    probability: FloatArray  # (S, K), summing to one, with no empty row or column
    loss: FloatArray  # (S, K): g(s, x)

    def mean(self, values: FloatArray) -> float:
        """E[values], for values that broadcast to (S, K)."""
        return float((self.probability * values).sum())

    def cov(self, left: FloatArray, right: FloatArray) -> float:
        return self.mean((left - self.mean(left)) * (right - self.mean(right)))

    def given_x(self, values: FloatArray) -> FloatArray:
        """E[values | X], of shape (K,)."""
        return (self.probability * values).sum(axis=0) / self.probability.sum(axis=0)

    def given_bank(self, values: FloatArray) -> FloatArray:
        """E[values | S], of shape (S, 1)."""
        return (self.probability * values).sum(axis=1, keepdims=True) / self.probability.sum(1, keepdims=True)

    def excess_error(self, forecast: FloatArray) -> float:
        """E[(forecast − g(S, X))²]: the mean squared error, less the noise that no rule can remove."""
        return self.mean((forecast - self.loss) ** 2)


@dataclass(frozen=True)
class Additive:
    """The three parts of an additive fit. The last two have mean zero."""

    level: float  # f₀
    bank_effect: FloatArray  # (S, 1): f₁
    curve: FloatArray  # (K,): f₂

    @property
    def forecast(self) -> FloatArray:
        """f₀ + f₂(x): the fit with the bank effects discarded."""
        return self.level + self.curve


def _with_best_curve(cells: Cells, bank_effect: FloatArray) -> Additive:
    level = cells.mean(cells.loss)
    return Additive(level, bank_effect, cells.given_x(cells.loss - level - bank_effect))


def backfit(cells: Cells, sweeps: int) -> list[Additive]:
    """The fit after 0, 1, ..., ``sweeps`` sweeps. It starts with no bank effects, at the pooled forecast."""
    steps = [_with_best_curve(cells, np.zeros((len(cells.loss), 1)))]
    for _ in range(sweeps):
        steps.append(_with_best_curve(cells, cells.given_bank(cells.loss - steps[-1].forecast)))
    return steps


def fixed_point(cells: Cells) -> Additive:
    """The limit of backfitting, by solving the S linear equations that remain once f₂ is eliminated.

    If some banks share no value of X with the others, the solution is not unique; this is the one with
    the smallest bank effects, which is also where backfitting ends.
    """
    root = np.sqrt(cells.probability.sum(axis=1, keepdims=True))
    overlap = _overlap(cells)
    strength, directions = np.linalg.eigh(np.eye(len(root)) - overlap @ overlap.T)
    identified = strength > 1e-12
    strength, directions = strength[identified, None], directions[:, identified]
    unexplained = root * cells.given_bank(cells.loss - cells.given_x(cells.loss))
    bank_effect = directions @ (directions.T @ unexplained / strength) / root
    return _with_best_curve(cells, bank_effect - cells.mean(bank_effect))


def contraction(cells: Cells) -> float:
    """ρ², where ρ is the largest correlation between any function of S and any function of X.

    Each sweep multiplies the distance of the bank effects from their limit by at most this.
    """
    return float(np.linalg.svd(_overlap(cells), compute_uv=False)[1:].max(initial=0.0) ** 2)


def _overlap(cells: Cells) -> FloatArray:
    """P(s, x) / √(P(s) P(x)), whose singular values are 1 and the canonical correlations of S and X."""
    joint = cells.probability
    return joint / np.sqrt(joint.sum(axis=1, keepdims=True)) / np.sqrt(joint.sum(axis=0))

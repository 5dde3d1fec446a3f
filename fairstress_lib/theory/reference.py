"""Answers by brute force, which share no formula with the rules that they check."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.optimize import linprog

from fairstress_lib.models.moments import FloatArray, IntArray
from fairstress_lib.theory.population import Population
from fairstress_lib.theory.sensitivity import RESULTS


@dataclass(frozen=True)
class Points:
    """2d weighted points for each bank, with that bank's mean and covariance.

    The expectation of anything quadratic in the features is then exactly a weighted sum, so least
    squares on these points, with every dummy written out, solves the population's problem.
    """

    world: Population
    bank: IntArray
    x: FloatArray
    y: FloatArray  # without the noise, which adds a constant to every error
    weight: FloatArray

    @classmethod
    def of(cls, world: Population) -> "Points":
        count, width = world.mu.shape
        steps = np.sqrt(width) * np.linalg.cholesky(world.cov).swapaxes(1, 2)
        x = (world.mu[:, None] + np.concatenate([steps, -steps], axis=1)).reshape(-1, width)
        bank = np.repeat(np.arange(count), 2 * width)
        y = world.alpha[bank] + (world.beta[bank] * x).sum(axis=1)
        return cls(world, bank, x, y, world.p[bank] / (2 * width))

    @property
    def table(self) -> pd.DataFrame:
        """The points, as predict takes them."""
        return pd.DataFrame(self.x, columns=list(self.world.features)).assign(
            bank=self.world.names[self.bank]
        )

    @property
    def dummies(self) -> FloatArray:
        """U(S): the centred dummy of every bank but the last."""
        return (self.bank[:, None] == np.arange(len(self.world.p) - 1)) - self.world.p[:-1]

    @property
    def within(self) -> FloatArray:
        """X_S − μ_S."""
        return self.x - self.world.mu[self.bank]

    def design(self, *regressors: ArrayLike) -> FloatArray:
        """Regressors side by side; the number 1 stands for a constant."""
        return np.column_stack([np.ones(len(self.y)) if np.ndim(each) == 0 else each for each in regressors])

    def regress(self, target: FloatArray, *regressors: ArrayLike) -> FloatArray:
        """The coefficients of the linear projection of the target."""
        root = np.sqrt(self.weight)
        solution = np.linalg.lstsq(self.design(*regressors) * root[:, None], (target.T * root).T, rcond=None)
        return np.asarray(solution[0], dtype=np.float64)

    def project(self, target: FloatArray, *regressors: ArrayLike) -> FloatArray:
        """The linear projection of the target, at each point."""
        return self.design(*regressors) @ self.regress(target, *regressors)

    def cov(self, one: FloatArray, other: FloatArray) -> FloatArray:
        """The covariance of one variable with another, or with each of several."""
        return (self.weight * (one - self.weight @ one)) @ other

    def mse(self, forecast: ArrayLike) -> float:
        """E[(Ŷ_S − Y_S)²]."""
        return float(self.weight @ (np.asarray(forecast) - self.y) ** 2 + self.world.p @ self.world.noise**2)

    def best(
        self, *regressors: ArrayLike, subject_to: Callable[[FloatArray], FloatArray] | None = None
    ) -> FloatArray:
        """The forecasts of least error among combinations of the regressors.

        ``subject_to`` is an affine map from forecasts to numbers that must be zero. In an orthonormal
        basis, the answer is the unconstrained one moved by the shortest step that satisfies it.
        """
        root = np.sqrt(self.weight)
        basis = np.linalg.qr(self.design(*regressors) * root[:, None])[0] / root[:, None]
        best = basis @ ((self.weight * self.y) @ basis)
        if subject_to is None:
            return best
        size = np.linalg.norm(root * self.y) or 1.0  # steps as large as the loss keep their digits
        effects = np.transpose([subject_to(best + size * step) - subject_to(best) for step in basis.T])
        return best - size * basis @ np.linalg.lstsq(effects, subject_to(best), rcond=None)[0]


def least_cost_of_parity(own: FloatArray, shares: FloatArray, grid: FloatArray) -> float:
    """The least E[(Ŷ − own forecast)²] among all rules with demographic parity, by linear programming.

    Bank s has the equally likely own forecasts ``own[s]``. A rule may send each to any value of the
    grid, even at random, so long as every bank ends with one distribution over the grid.
    """
    (count, size), cells = own.shape, len(grid)
    cost = shares[:, None, None] * (own[:, :, None] - grid) ** 2
    leaving = sparse.kron(sparse.eye(count * size), np.ones((1, cells)))
    arriving = sparse.kron(np.diff(np.eye(count), axis=0), sparse.kron(np.ones((1, size)), sparse.eye(cells)))
    totals = np.append(np.full(count * size, 1 / size), np.zeros((count - 1) * cells))
    result = linprog(cost.ravel(), A_eq=sparse.vstack([leaving, arriving]), b_eq=totals)
    if not result.success:
        raise RuntimeError(f"The search for the best rule with demographic parity failed: {result.message}")
    return float(result.fun)


def finite_differences(
    world: Population, method: str, to: str, *, x: ArrayLike, feature: int = 0, **options: Any
) -> dict[str, FloatArray]:
    """Each result's sensitivities, as (l, s), by central differences of the refitted rule."""

    def results(bank: int, step: float) -> FloatArray:
        values = getattr(world, to).copy()
        values[bank if to == "alpha" else (bank, feature)] += step
        nudged = world.replace(**{to: values})
        params = nudged.fit(method, **options).params.to_numpy()
        mean_forecast = params[0] + nudged.mu @ params[1:]
        forecast = np.full_like(mean_forecast, params[0] + np.atleast_1d(x) @ params[1:])
        return np.array([forecast, mean_forecast, mean_forecast - nudged.moments.mean_y])

    # The results are linear in α and β, so only μ needs a small step: one in proportion to the features.
    step = 1e-5 * world.moments.total_var_x[feature, feature] ** 0.5 if to == "mu" else 1.0
    columns = [(results(s, step) - results(s, -step)) / (2 * step) for s in range(len(world.p))]
    return dict(zip(RESULTS, np.stack(columns, axis=-1), strict=True))

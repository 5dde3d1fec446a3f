from itertools import pairwise

import numpy as np
import pytest

from fairstress_lib.topics.nonlinear.backfit import Cells, backfit, contraction, fixed_point


def random_cells(seed):
    rng = np.random.default_rng(seed)
    banks, points = rng.integers(2, 12), rng.integers(3, 30)
    probability = rng.dirichlet(np.full(banks * points, 0.3)).reshape(banks, points)
    return Cells(np.arange(points, dtype=float), probability, rng.normal(size=(banks, points)))


@pytest.mark.parametrize("seed", range(10))
def test_fixed_point_is_weighted_least_squares_on_dummies(seed):
    cells = random_cells(seed)
    banks, points = cells.loss.shape
    dummies = np.hstack([np.repeat(np.eye(banks), points, axis=0), np.tile(np.eye(points), (banks, 1))])
    root = np.sqrt(cells.probability).ravel()
    expected = dummies @ np.linalg.lstsq(root[:, None] * dummies, root * cells.loss.ravel(), rcond=None)[0]
    fit = fixed_point(cells)
    np.testing.assert_allclose((fit.forecast + fit.bank_effect).ravel(), expected, atol=1e-8)
    assert cells.mean(fit.bank_effect) == pytest.approx(0, abs=1e-12)
    assert cells.mean(fit.curve) == pytest.approx(0, abs=1e-12)


@pytest.mark.parametrize("seed", range(10))
def test_backfitting_runs_from_pooled_to_the_fixed_point_at_the_stated_rate(seed):
    cells = random_cells(seed)
    steps, limit = backfit(cells, 400), fixed_point(cells)
    pooled = np.average(cells.loss, axis=0, weights=cells.probability)
    np.testing.assert_allclose(steps[0].forecast, pooled)
    np.testing.assert_allclose(steps[-1].curve, limit.curve, atol=1e-7)
    distances = [cells.mean((step.bank_effect - limit.bank_effect) ** 2) ** 0.5 for step in steps[:10]]
    assert all(after <= contraction(cells) * before + 1e-12 for before, after in pairwise(distances))


def test_contraction_of_a_two_by_two_table_is_its_squared_correlation():
    cells = Cells(np.array([0.0, 1.0]), np.array([[0.4, 0.1], [0.1, 0.4]]), np.zeros((2, 2)))
    assert contraction(cells) == pytest.approx(0.6**2)


def test_banks_that_share_no_value_keep_the_pooled_forecast():
    cells = Cells(np.array([0.0, 1.0]), np.diag([0.3, 0.7]), np.array([[1.0, 1.0], [5.0, 5.0]]))
    np.testing.assert_allclose(fixed_point(cells).forecast, [1, 5])
    np.testing.assert_allclose(backfit(cells, 5)[-1].forecast, [1, 5])
    assert contraction(cells) == pytest.approx(1)

import numpy as np
import pytest
from numpy.testing import assert_allclose

import fairstress_lib as fs
from fairstress_lib.theory.economies import random_economy

ONE = {"p": [0.5, 0.5], "alpha": [0, 2], "beta": [1, 3], "mu": [0, 2], "cov": [1, 3]}
TWO = ONE | {"beta": np.ones((2, 2)), "mu": np.eye(2), "cov": [np.eye(2), np.eye(2)]}


def test_closed_forms_match_hand_arithmetic():
    world = fs.Population(**ONE, noise=2, names=["A", "B"])
    assert world.fit("feo").params.to_dict() == pytest.approx({"intercept": 1.5, "x": 2.5})
    assert world.fit("pooled").params.to_dict() == pytest.approx({"intercept": 1, "x": 3})
    assert world.bias("feo").to_dict() == pytest.approx({"A": 1.5, "B": -1.5})
    assert world.mse("feo") == pytest.approx(1.5**2 + (1.5**2 * 1 + 0.5**2 * 3) / 2 + 4)


@pytest.mark.parametrize("method", ["pooled", "seo", "ptf", "conditional"])
@pytest.mark.parametrize("features", [1, 4])
def test_error_and_bias_agree_with_simulation(method, features):
    world = random_economy(5, features, seed=3)
    data = world.sample(100_000)
    error = world.fit(method).predict(data) - data.y
    assert abs((error**2).mean() - world.mse(method)) < 4 * (error**2).sem()
    by_bank = error.groupby(data.bank)
    assert ((by_bank.mean() - world.bias(method)).abs() < 4 * by_bank.sem()).all()


def test_a_rule_fitted_elsewhere_is_judged_in_this_population():
    world = fs.Population(**ONE, noise=1)
    estimated = fs.fit(world.sample(30), y="y", x="x", bank="bank", method="pooled")
    a, b = estimated.params - world.fit("pooled").params
    assert world.mse(estimated) == pytest.approx(world.mse("pooled") + (a + b * 1) ** 2 + b**2 * 3)


def test_sampling_is_seeded():
    world = fs.Population(**ONE)
    assert world.sample(9, seed=1).equals(world.sample(9, seed=1))
    assert not world.sample(9, seed=1).equals(world.sample(9, seed=2))


def test_a_population_keeps_its_own_copy():
    alpha = np.array([0.0, 2.0])
    world = fs.Population(**ONE | {"alpha": alpha})
    alpha[0] = 9
    assert_allclose(world.alpha, [0, 2])
    assert_allclose(world.replace(alpha=alpha).alpha, [9, 2])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (ONE | {"p": [0.5, 0.6]}, "sum to 1.1, not to one"),
        (ONE | {"p": [1.5, -0.5]}, "must be positive"),
        (ONE | {"p": 1}, "flat list"),
        (ONE | {"alpha": [0, 1, 2]}, r"alpha has shape \(3,\), but p has 2 banks"),
        (ONE | {"mu": [0, np.nan]}, "mu has a missing"),
        (ONE | {"beta": [[1, 2], [3]]}, "regular array"),
        (ONE | {"cov": [1, 0]}, "not positive definite for bank 1"),
        (ONE | {"noise": -1}, "standard deviation"),
        (ONE | {"names": ["A", "A"]}, "2 different ones"),
        (ONE | {"features": ["y"]}, "cannot be called y"),
        (TWO | {"mu": [0, 1]}, r"Give mu the shape \(2, 2\)"),
        (TWO | {"cov": np.eye(2)}, r"Give cov the shape \(2, 2, 2\)"),
        (TWO | {"cov": [np.eye(2), [[1, 2], [2, 1]]]}, "not positive definite for bank 1"),
        (TWO | {"cov": [[[1, 0.5], [0, 1]], np.eye(2)]}, "not symmetric for bank 0"),
    ],
)
def test_an_impossible_population_is_explained(arguments, message):
    with pytest.raises(fs.InputError, match=message):
        fs.Population(**arguments)


def test_projection_to_fairness_says_what_it_lacks():
    with pytest.raises(fs.InputError, match="Every slope of bank 0 is zero"):
        fs.Population(**ONE | {"beta": [0, 1]}).fit("ptf")
    with pytest.raises(fs.InputError, match="ranks observations"):
        fs.Population(**ONE).fit("ptf", form="quantile")

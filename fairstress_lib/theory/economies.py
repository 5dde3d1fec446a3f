"""Random populations, so that no claim is checked on a friendly example alone."""

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fairstress_lib.theory.population import Population

Pair = tuple[ArrayLike, ArrayLike]

EVERYWHERE = "in this economy and ten random ones, of 2 to 40 banks and 1 to 5 features"
STAND_IN_SLOPE = 0.1


def draw(random: np.random.Generator, shape: tuple[int, ...], features: int) -> dict[str, Any]:
    """The arguments of ``Population`` for banks that differ in everything. Banks are the last axis of shape."""
    loadings = random.normal(size=(*shape, features, features + 1))
    return {
        "p": random.dirichlet(np.full(shape[-1], 4.0), shape[:-1]),
        "alpha": random.normal(size=shape),
        "beta": random.normal(0.5, 0.7, (*shape, features)),
        "mu": random.normal(1.0, 1.5, (*shape, features)),
        "cov": loadings @ loadings.swapaxes(-1, -2) / (features + 1) + 0.3 * np.eye(features),
        "noise": random.uniform(0.2, 1.0, shape),
    }


def random_economy(banks: int, features: int, seed: int = 0) -> Population:
    return Population(**draw(np.random.default_rng(seed), (banks,), features))


@cache
def ten_economies() -> list[Population]:
    sizes = zip([2, 3, 4, 5, 7, 10, 14, 20, 28, 40], [3, 1, 5, 2, 4, 3, 1, 5, 2, 4], strict=True)
    return [random_economy(banks, features, seed=banks) for banks, features in sizes]


def over_economies(world: Population, compare: Callable[[Population], Pair]) -> Pair:
    """Gather the two sides of a comparison from this economy and the ten random ones."""
    ours, theirs = zip(*map(compare, [world, *ten_economies()]), strict=True)
    return np.concatenate(ours, axis=None), np.concatenate(theirs, axis=None)


def with_slopes(world: Population) -> Population:
    """The economy with a stand-in slope for any bank that has none, so that forecasts have ranks."""
    return world.replace(beta=np.where(world.beta.any(axis=1, keepdims=True), world.beta, STAND_IN_SLOPE))

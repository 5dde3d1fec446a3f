"""Random populations, so that no claim is checked on a friendly example alone."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from fairstress_lib.theory.population import Population

Pair = tuple[ArrayLike, ArrayLike]

EVERYWHERE = "in this economy and ten random ones, of 2 to 40 banks and 1 to 5 features"
STAND_IN_SLOPE = 0.1


def random_economy(banks: int, features: int, seed: int = 0) -> Population:
    """Banks that differ in everything: size, intercept, slopes, means, covariance and noise."""
    random = np.random.default_rng(seed)
    loadings = random.normal(size=(banks, features, features + 1))
    return Population(
        p=random.dirichlet(np.full(banks, 4.0)),
        alpha=random.normal(size=banks),
        beta=random.normal(0.5, 0.7, (banks, features)),
        mu=random.normal(1.0, 1.5, (banks, features)),
        cov=loadings @ loadings.swapaxes(1, 2) / (features + 1) + 0.3 * np.eye(features),
        noise=random.uniform(0.2, 1.0, banks),
    )


def random_economies() -> list[Population]:
    """Ten economies that span 2 to 40 banks and 1 to 5 features."""
    sizes = zip([2, 3, 4, 5, 7, 10, 14, 20, 28, 40], [3, 1, 5, 2, 4, 3, 1, 5, 2, 4], strict=True)
    return [random_economy(banks, features, seed=banks) for banks, features in sizes]


def over_economies(world: Population, compare: Callable[[Population], Pair]) -> Pair:
    """Gather the two sides of a comparison from this economy and the ten random ones."""
    ours, theirs = zip(*map(compare, [world, *random_economies()]), strict=True)
    return np.concatenate(ours, axis=None), np.concatenate(theirs, axis=None)


def with_slopes(world: Population) -> Population:
    """The economy with a stand-in slope for any bank that has none, so that forecasts have ranks."""
    return world.replace(beta=np.where(world.beta.any(axis=1, keepdims=True), world.beta, STAND_IN_SLOPE))

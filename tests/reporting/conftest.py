from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from fairstress_lib.reporting.answer import Answer
from fairstress_lib.sources.own_table import Roles
from fairstress_lib.study.own_panel import checked_panel


@pytest.fixture(scope="session")
def planted():
    """A table in which each group's effect is ``gamma`` times its mean feature, which is ``level``."""

    def make(gamma=0.0, groups=40, periods=24, noise=0.3, seed=0):
        rng, (g, t) = np.random.default_rng(seed), np.indices((groups, periods)).reshape(2, -1)
        level = np.linspace(-1.7, 1.7, groups)[g]
        x = level + rng.normal(size=len(g))
        y = 10 + x + gamma * level + noise * rng.normal(size=len(g))
        return pd.DataFrame({"g": [f"G{n:02}" for n in g], "t": 2000 + t, "x": x, "y": y, "level": level})

    return make


@pytest.fixture(scope="session")
def answer():
    def of(rows, features=("x",), time="t", weights=None, group="g", outcome="y"):
        roles = Roles(group, outcome, tuple(features), weights, time)
        return Answer.of(checked_panel(rows[roles.columns], roles, Path("secret", "table.csv")))

    return of

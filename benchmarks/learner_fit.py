"""FEORegressor around histogram boosting, against an oracle that is told the bank effects.

Boosting has its default settings. The simulated curve is in three features, whose bank means are as spread as the
rows within a bank. The error is the mean squared distance from that curve on fresh rows, and each result is the worst
of five samples. Banks that overlap less take more sweeps, and can miss the target for time.
"""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd
from measuring import Ratio, seconds
from sklearn.base import clone
from sklearn.ensemble import HistGradientBoostingRegressor

import fairstress_lib as fs
from fairstress_lib.models.moments import FloatArray

SEEDS = range(5)


def curve(x: FloatArray) -> FloatArray:
    return np.sin(x[:, 0]) + 0.3 * x[:, 1] ** 2 + 0.5 * x[:, 0] * (x[:, 2] > 0)


def trial(banks: int, rows: int, seed: int) -> dict[str, float]:
    """Mean squared distances from the true curve on fresh rows, and FEO's time, as ratios."""
    rng, bank = np.random.default_rng(seed), np.arange(rows) % banks
    means = rng.normal(size=(banks, 3))
    effect = 0.9 * means[:, 0] + 0.45 * rng.normal(size=banks)
    effect = (effect - effect.mean())[bank]
    x, fresh = means[bank] + rng.normal(size=(2, rows, 3))
    y = curve(x) + effect + rng.normal(0, 0.5, rows)
    pooled = HistGradientBoostingRegressor(random_state=seed)
    feo, oracle = fs.FEORegressor(pooled), clone(pooled).fit(x, y - effect)
    time = seconds(partial(feo.fit, x, y, groups=bank), rounds=1) / seconds(
        partial(pooled.fit, x, y), rounds=3
    )
    ours, theirs, best = (
        float(np.mean((each.predict(fresh) - curve(fresh)) ** 2)) for each in (feo, pooled, oracle)
    )
    return {"feo": ours / best, "pooled": theirs / best, "time": time, "sweeps": feo.n_iter_}


def measure() -> Iterator[Ratio]:
    for banks, rows in (28, 2240), (30, 18_000):
        found, size = (
            pd.DataFrame([trial(banks, rows, seed) for seed in SEEDS]),
            f"{rows:,} rows, {banks} banks",
        )
        low, high = found.min(), found.max()
        yield Ratio(
            f"`FEORegressor`, error over an oracle's: {size}",
            high["feo"],
            at_most=1.25,
            detail=f"pooled: {low['pooled']:.0f} to {high['pooled']:.0f}",
        )
        yield Ratio(
            f"`FEORegressor`, time over the learner's own: {size}",
            high["time"],
            at_most=15,
            detail=f"{low['sweeps']:.0f} to {high['sweeps']:.0f} sweeps",
        )

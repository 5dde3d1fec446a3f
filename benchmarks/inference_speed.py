"""The two tests' speed against statsmodels, and how the Mundlak test grows with the banks.

There are two features and 80 quarters. The peer for ``gap_test`` is the same jackknife, by refitting on bare arrays.
"""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import statsmodels.api as sm
from measuring import Ratio, against, peak_bytes, seconds

import fairstress_lib as fs
from fairstress_lib.inference.designs import Design

LEAST_SPEEDUP, MOST_FITS = 20, 50
SPEC: dict[str, Any] = {"y": "y", "bank": "bank", "weights": "weight", "time": "quarter"}


def panel(banks: int) -> pd.DataFrame:
    rng = np.random.default_rng(0)
    data = Design(banks=banks, large_share=0.7, autocorrelation=0.6, intercept_sd=1).panel(rng)
    return data.assign(macro=rng.standard_normal(80)[data["quarter"]])


def refitted_errors(data: pd.DataFrame, x: list[str]) -> np.ndarray:
    """The same two-way jackknife by refitting. Bare arrays spare statsmodels its formula parser."""
    y, weight, features = data["y"].to_numpy(), data["weight"].to_numpy(), data[x].to_numpy()
    dummies = pd.get_dummies(data["bank"], dtype=float).to_numpy()

    def difference(keep: np.ndarray) -> np.ndarray:
        effects = np.ones((keep.sum(), 1)), dummies[keep][:, dummies[keep].any(axis=0)]
        pooled, feo = (sm.WLS(y[keep], np.hstack([features[keep], e]), weight[keep]).fit() for e in effects)
        return pooled.params[: len(x)] - feo.params[: len(x)]

    whole, variance = difference(np.ones(len(data), dtype=bool)), np.zeros(len(x))
    for groups in data["bank"].to_numpy(), data["quarter"].to_numpy() * 6 // 80:
        left_out = np.array([difference(groups != group) for group in np.unique(groups)])
        variance += (1 - 1 / len(left_out)) * ((left_out - whole) ** 2).sum(axis=0)
    return np.sqrt(variance)


def interacted_fit(data: pd.DataFrame, x: list[str]) -> Callable[[], object]:
    dummies = pd.get_dummies(data["bank"], dtype=float).to_numpy()
    design = np.hstack([dummies, *(dummies * data[[name]].to_numpy() for name in x)])
    y, weight = data["y"].to_numpy(), data["weight"].to_numpy()
    return lambda: sm.WLS(y, design, weight).fit()


def mundlak_growth(x: list[str]) -> Iterator[Ratio]:
    few, many = (
        partial(fs.gap_test, panel(banks), x=x, **SPEC, method="mundlak") for banks in (1_000, 10_000)
    )
    for unit, cost in (("time", seconds), ("memory", peak_bytes)):
        what = f"The Mundlak test, growth in {unit} from 1,000 banks to 10,000"
        yield Ratio(what, cost(many) / cost(few), at_most=12)


def measure() -> Iterator[Ratio]:
    x = ["x", "macro"]
    for banks in 15, 28:
        data = panel(banks)
        gap = partial(fs.gap_test, data, x=x, **SPEC)
        np.testing.assert_allclose(gap()["std_error"], refitted_errors(data, x), rtol=1e-7)
        ours, theirs = seconds(gap), seconds(partial(refitted_errors, data, x))
        what = f"`gap_test`, times faster than refitting in statsmodels: {banks} banks"
        yield Ratio(what, theirs / ours, at_least=LEAST_SPEEDUP, detail=against(ours, theirs))

        ours = seconds(partial(fs.heterogeneity_test, data, x=x, **SPEC, draws=999))
        theirs = seconds(interacted_fit(data, x))
        what = f"999 bootstrap draws, in statsmodels fits of the interacted model: {banks} banks"
        yield Ratio(what, ours / theirs, at_most=MOST_FITS, detail=against(ours, theirs))
    yield from mundlak_growth(x)

"""fit_gam against R's stored forecasts, and against pyGAM with a factor term for speed.

There are three smooths and 80 quarters. The distance is the worst of five stored cases. pyGAM's default smooths are a
different model, so those rows compare only time.
"""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pygam
from measuring import Ratio, against, seconds

import fairstress_lib as fs

REFERENCE = Path(__file__).parents[1] / "tests" / "models" / "gam_reference"
METHODS = ["pooled", "feo"]


def distance_from_r(case: str, df: float) -> float:
    """The root mean square difference in forecasts, in percent of their standard deviation."""
    rows = pd.read_csv(REFERENCE / f"{case}.csv").query("w > 0")
    x = [name for name in rows if name.startswith("x")]
    ours = pd.DataFrame(
        {m: fs.fit_gam(rows, "y", x, "bank", "w", method=m, df=df).predict(rows) for m in METHODS}
    )
    return float(100 * (((ours - rows[METHODS]) ** 2).mean() ** 0.5 / rows[METHODS].std()).max())


def measure() -> Iterator[Ratio]:
    cases = pd.read_csv(REFERENCE / "f_tests.csv", index_col="case")["df"]
    worst = max(distance_from_r(case, df) for case, df in cases.items())
    yield Ratio("`fit_gam`, distance from R's gam in % of a standard deviation", worst, at_most=1)
    for banks in 28, 350:
        rng = np.random.default_rng(0)
        bank, quarter = np.divmod(np.arange(banks * 80), 80)
        rows = pd.DataFrame({"a": rng.lognormal(0, 0.5, len(bank)), "b": rng.normal(size=80)[quarter]})
        rows = rows.assign(c=rows["a"] * rows["b"], bank=bank, y=rows["a"] + rng.normal(size=len(bank)))
        peer = pygam.LinearGAM(pygam.s(0) + pygam.s(1) + pygam.s(2) + pygam.f(3, penalties="none"))
        ours = seconds(partial(fs.fit_gam, rows, "y", ["a", "b", "c"], "bank"))
        theirs = seconds(
            partial(peer.fit, rows[["a", "b", "c", "bank"]], rows["y"]), rounds=5 if banks == 28 else 1
        )
        what = f"`fit_gam`, times faster than pyGAM's default smooths with a bank factor: {banks} banks"
        yield Ratio(what, theirs / ours, at_least=1, detail=against(ours, theirs))

"""Whether banks differ in the additive models, and how large their effects would have to be to tell."""

import numpy as np
import pandas as pd

from fairstress_lib.inference.bank_effects import bootstrap_p_value
from fairstress_lib.inference.rejections import LEVEL
from fairstress_lib.study.additive import AdditiveFits, CategoryFit
from fairstress_lib.study.verdicts import CANNOT_TELL

FOUND = "bank effects found"
MULTIPLES = (1.5, 2, 3, 5, 10)
DRAWS = 199


def judged_tests(additive: AdditiveFits) -> pd.DataFrame:
    """``additive.tests`` with the bootstrap's ``verdict``, and the ``multiple`` where it cannot tell."""
    tests, seed = additive.tests, additive.study.settings.seed
    silent = tests["p_value"] > LEVEL
    multiple = {name: _multiple(additive.fits[name], seed) for name in tests.index[silent]}
    verdict = np.select([silent, tests["p_value"].notna()], [CANNOT_TELL, FOUND], "not tested")
    return tests.assign(verdict=verdict, multiple=pd.Series(multiple, dtype=float))


def _multiple(fit: CategoryFit, seed: int) -> float:
    """The first of MULTIPLES of the estimated bank effects that the bootstrap finds, with the same errors."""
    effects = fit.rows["bank"].map(fit.models["feo"].bank_effects).to_numpy()
    losses = fit.rows["loss_rate"].to_numpy()[:, None] + np.outer(effects, np.subtract(MULTIPLES, 1))
    for multiple, residual in zip(MULTIPLES, fit.design.solver("pooled").residuals(losses).T, strict=True):
        if bootstrap_p_value(fit.design.sample, fit.period, residual, DRAWS, seed) <= LEVEL:
            return multiple
    return np.nan

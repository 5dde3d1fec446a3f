"""What a test of the gap can say: its interval, what it could have seen, and its verdict."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import nctdtrinc, stdtrit

from fairstress_lib.inference.jackknife import BLOCKS
from fairstress_lib.models.moments import FloatArray
from fairstress_lib.study.published import PUBLISHED_FLOWS, published
from fairstress_lib.study.significance import LEVEL, Models, Samples, gap_table
from fairstress_lib.study.study import MODELS, SPEC, Study

POWER = 0.8
FOUND, CANNOT_TELL, BELOW_PUBLISHED = "gap found", "cannot tell", "published gap excluded"
_QUARTERS = {"quarterly": 1, "year_to_date": 2.5, "annualized": 4}  # in the average loss


def published_gaps(flows: str) -> pd.Series:
    """The paper's gaps by model, term and category, scaled to another way of counting losses."""
    gaps = published("coefficients").set_index(["model", "term", "category"])["difference"]
    return gaps * _QUARTERS[flows] / _QUARTERS[PUBLISHED_FLOWS]


def _detectable(gaps: pd.DataFrame) -> FloatArray:
    """The gap that clears the test's threshold by enough to be found four times in five.

    The threshold rises with the gap, by its ``growth``. Where it outruns the gap, there is none: NaN.
    """
    freedom = gaps["freedom"].to_numpy(float)
    growth = gaps.reindex(columns=["growth"])["growth"].fillna(0).to_numpy(float)
    never = growth * stdtrit(BLOCKS - 1, 1 - LEVEL / 2) >= 1
    threshold = stdtrit(freedom, 1 - LEVEL / 2)
    gap = nctdtrinc(freedom, 1 - POWER, threshold)  # in standard errors
    spare, growth = gap - threshold, np.where(never, 0, growth)
    for _ in range(60):
        added = (growth * gap) ** 2
        mixed = np.minimum((1 + added) ** 2 / (1 / freedom + added**2 / (BLOCKS - 1)), freedom)
        gap = spare + stdtrit(mixed, 1 - LEVEL / 2) * np.sqrt(1 + added)
    return np.where(never, np.nan, gap * gaps["std_error"].to_numpy(float))


def judged(gaps: pd.DataFrame, yardsticks: pd.Series | None = None) -> pd.DataFrame:
    """Add to a ``gap_table``: ``detectable``, ``published``, ``banks_needed`` and ``verdict``.

    The test detects the first about four times in five. ``banks_needed`` is only a floor on the banks that
    would detect the published gap as often: it lets even the variance from shared shocks fall as banks are added.
    """
    claimed = pd.Series(yardsticks, dtype=float).reindex(gaps.index)
    many = stdtrit(np.inf, 1 - LEVEL / 2) + stdtrit(np.inf, POWER)
    needed = gaps["banks"] * (many * gaps["std_error"] / claimed.where(claimed != 0)) ** 2
    cases = {
        "not tested": gaps["p_value"].isna(),
        FOUND: gaps["p_value"] <= LEVEL,
        BELOW_PUBLISHED: (claimed < gaps["lower"]) | (claimed > gaps["upper"]),
    }
    verdict = np.select(list(cases.values()), list(cases), CANNOT_TELL)
    return gaps.assign(
        detectable=_detectable(gaps), published=claimed, banks_needed=np.ceil(needed), verdict=verdict
    )


def gap_verdicts(
    samples: Samples, models: Models, spec: Mapping[str, Any], yardsticks: pd.Series | None = None
) -> pd.DataFrame:
    return judged(gap_table(samples, models, spec, method="mundlak"), yardsticks)


def study_verdicts(study: Study, models: Models = MODELS) -> pd.DataFrame:
    """The verdicts on a study's loss models, against the published gaps unless they hold extra features."""
    samples = {name: study.sample(name) for name in study.categories}
    extended = any(name in features for features in models.values() for name in study.extras)
    return gap_verdicts(samples, models, SPEC, None if extended else published_gaps(study.settings.flows))

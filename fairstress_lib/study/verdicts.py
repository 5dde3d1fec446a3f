"""The verdicts on a study's gaps, beside the published ones."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from fairstress_lib.inference.verdicts import CANNOT_TELL, POWER, with_verdict
from fairstress_lib.inference.verdicts import FOUND as FOUND
from fairstress_lib.study.published import PUBLISHED_FLOWS, published
from fairstress_lib.study.significance import LEVEL, Models, Samples, gap_table
from fairstress_lib.study.study import MODELS, SPEC, Study

BELOW_PUBLISHED = "published gap excluded"
_QUARTERS = {"quarterly": 1, "year_to_date": 2.5, "annualized": 4}  # in the average loss


def published_gaps(flows: str) -> pd.Series:
    """The paper's gaps by model, term and category, scaled to another way of counting losses."""
    gaps = published("coefficients").set_index(["model", "term", "category"])["difference"]
    return gaps * _QUARTERS[flows] / _QUARTERS[PUBLISHED_FLOWS]


def judged(gaps: pd.DataFrame, yardsticks: pd.Series | None = None) -> pd.DataFrame:
    """Add to a ``gap_table``: ``detectable``, ``published``, ``banks_needed`` and ``verdict``.

    The test detects the first about four times in five. ``banks_needed`` is only a floor on the banks that
    would detect the published gap as often: it lets even the variance from shared shocks fall as banks are added.
    """
    claimed = pd.Series(yardsticks, dtype=float).reindex(gaps.index)
    many = stdtrit(np.inf, 1 - LEVEL / 2) + stdtrit(np.inf, POWER)
    needed = gaps["banks"] * (many * gaps["std_error"] / claimed.where(claimed != 0)) ** 2
    gaps = with_verdict(gaps)
    excluded = (gaps["verdict"] == CANNOT_TELL) & ((claimed < gaps["lower"]) | (claimed > gaps["upper"]))
    verdict = gaps.pop("verdict").mask(excluded, BELOW_PUBLISHED)
    return gaps.assign(published=claimed, banks_needed=np.ceil(needed), verdict=verdict)


def gap_verdicts(
    samples: Samples, models: Models, spec: Mapping[str, Any], yardsticks: pd.Series | None = None
) -> pd.DataFrame:
    return judged(gap_table(samples, models, spec, method="mundlak"), yardsticks)


def study_verdicts(study: Study, models: Models = MODELS) -> pd.DataFrame:
    """The verdicts on a study's loss models, against the published gaps unless they hold extra features."""
    samples = {name: study.sample(name) for name in study.categories}
    extended = any(name in features for features in models.values() for name in study.extras)
    return gap_verdicts(samples, models, SPEC, None if extended else published_gaps(study.settings.flows))

"""What a test of the gap can say: its interval, what it could have seen, and its verdict."""

import numpy as np
import pandas as pd
from scipy.special import nctdtrinc, stdtrit

from fairstress_lib.inference.jackknife import BLOCKS
from fairstress_lib.inference.rejections import LEVEL as LEVEL
from fairstress_lib.models.moments import FloatArray

POWER = 0.8
FOUND, CANNOT_TELL = "gap found", "cannot tell"


def margins(gaps: pd.DataFrame) -> FloatArray:
    """Half the width of each 95% interval, from what ``gap_test`` returns."""
    return stdtrit(list(gaps.attrs["freedom"].values()), 1 - LEVEL / 2) * gaps["std_error"].to_numpy()


def with_interval(gaps: pd.DataFrame) -> pd.DataFrame:
    margin = margins(gaps)
    return gaps.assign(lower=gaps["difference"] - margin, upper=gaps["difference"] + margin)


def with_reach(gaps: pd.DataFrame) -> pd.DataFrame:
    """The interval, and the attributes that say how much the test could see, as columns."""
    freedom, effective = pd.Series(gaps.attrs["freedom"]), gaps.attrs["effective_banks"]
    growth = pd.Series(gaps.attrs.get("growth"), dtype=float)
    return with_interval(gaps).assign(freedom=freedom, effective_banks=effective, growth=growth)


def with_verdict(gaps: pd.DataFrame) -> pd.DataFrame:
    """Add ``detectable`` and ``verdict`` to rows of ``with_reach``."""
    verdict = np.select(
        [gaps["p_value"].isna(), gaps["p_value"] <= LEVEL], ["not tested", FOUND], CANNOT_TELL
    )
    return gaps.assign(detectable=_detectable(gaps), verdict=verdict)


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

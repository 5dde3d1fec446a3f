"""The rules behind a report's verdict and cautions. The templates state them, with these numbers."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from fairstress_lib.inference.verdicts import LEVEL as LEVEL

MATTERS = 0.05  # of the outcome's scale
FEW_GROUPS = 20  # effective ones
FEW_PERIODS = 10
FEW_ROWS = {"identity": 10, "logit": 30}  # in a group. With 20, a logit's FEO slopes are some 6% too steep.
MUCH = 0.5  # of the shifts: what the calendar, or one group, must account for
ALIKE = 0.1  # of the weight, in groups whose outcomes are all 0 or all 1
ONE_ROW = 0.9  # of a group's weight. With more in one row, its mean forecast would give that row away.


@dataclass(frozen=True)
class Size:
    """``moved`` groups shift by ``threshold`` or more, and the intervals of ``allowed`` groups reach it."""

    threshold: float
    typical: float
    moved: int
    allowed: int

    @property
    def verdict(self) -> str:
        return "small" if not self.moved else "large" if self.typical >= self.threshold else "some"


def holm(p_values: pd.Series) -> pd.Series:
    """P-values that allow for the number of terms, however the tests depend on one another."""
    ordered = p_values.sort_values()
    return (ordered * np.arange(len(ordered), 0, -1)).cummax().clip(upper=1).reindex(p_values.index)


def scale(outcome: pd.Series, weight: pd.Series, link: str) -> tuple[str, float]:
    """What a shift is measured against: its name, and its value.

    The mean alone would excuse any shift in an outcome far from zero, and the standard deviation alone any
    in a rare one. A 0/1 outcome gets the same scale whichever value is called 1.
    """
    mean, absolute = np.average(outcome, weights=weight), np.average(outcome.abs(), weights=weight)
    if link == "logit":
        scales = {"mean probability": mean, "mean probability of being 0": 1 - mean}
    else:
        name = "mean" if outcome.min() >= 0 else "mean absolute value"
        scales = {name: absolute, "standard deviation": typical(outcome - mean, weight)}
    return min(scales.items(), key=lambda item: item[1])


def typical(values: pd.Series, weight: pd.Series) -> float:
    return float(np.sqrt(np.average(values**2, weights=weight)))


def size(groups: pd.DataFrame, scale: float) -> Size:
    threshold, reach = MATTERS * scale, groups[["lower", "upper"]].abs().max(axis=1)
    moved, allowed = (int((each >= threshold).sum()) for each in (groups["shift"].abs(), reach))
    return Size(threshold, typical(groups["shift"], groups["share"]), moved, allowed)


def effective(share: pd.Series) -> float:
    """How many equal groups these are worth."""
    return round(share.sum() ** 2 / (share**2).sum(), 1)


def remaining(groups: pd.DataFrame, other: pd.Series) -> float:
    """The part of the groups' shifts that other shifts repeat: 1 for all, 0 for none, and less for the reverse."""
    weighted = groups["share"] * groups["shift"]
    return float(weighted @ other / (weighted @ groups["shift"]))

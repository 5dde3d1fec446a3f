"""What only the released chapters `pooled_vs_feo` compute."""

import numpy as np
import pandas as pd

from fairstress_lib.study.coefficients import beside, past_due_alone, slopes
from fairstress_lib.study.study import Study
from fairstress_lib.topics.pooled_vs_feo.estimates import published_slopes


def signs_against_published(study: Study) -> tuple[list[str], list[str]]:
    """The paper's categories in which our gap has the published sign, and those in which it has not."""
    gaps = (
        past_due_alone(beside(slopes(study), published_slopes())).xs("difference", axis=1, level=1).dropna()
    )
    same = gaps.prod(axis=1) > 0
    return list(gaps.index[same]), list(gaps.index[~same])


def lean(banks: pd.DataFrame) -> float:
    """The weighted slope of bank effects on banks' mean past-due rates, from ``bank_lines``."""
    moments = np.cov(banks["past_due"], banks["effect"], aweights=banks["share"], bias=True)
    return float(moments[0, 1] / moments[0, 0]) if moments[0, 0] > 0 else 0.0

"""Whether an additive model needs bank effects, by a bootstrap that allows for persistent errors."""

import pandas as pd

from fairstress_lib.inference.heterogeneity import heterogeneity_test
from fairstress_lib.models.moments import FloatArray, IntArray
from fairstress_lib.models.sample import Sample


def bootstrap_p_value(sample: Sample, period: IntArray, residual: FloatArray, draws: int, seed: int) -> float:
    """Test that the pooled model's residuals have the same mean at every bank.

    This is the heterogeneity test of intercepts. Its one feature is measured from each bank's own
    mean, which makes the bank's intercept its mean residual.
    """
    feature = sample.x[:, 0] - sample.moments.mean_x[sample.bank, 0]
    rows = pd.DataFrame(
        {"y": residual, "x": feature, "bank": sample.banks[sample.bank], "t": period, "w": sample.weight}
    )
    result = heterogeneity_test(
        rows, y="y", x="x", bank="bank", time="t", weights="w", draws=draws, seed=seed
    )
    return float(result.loc["intercept", "p_value"])

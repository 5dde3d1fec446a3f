import numpy as np
import pandas as pd
import pytest


@pytest.fixture
def loans():
    """Six banks over 40 quarters, whose mix of grades goes with their effects. The first row is not of grade A."""
    rng = np.random.default_rng(0)
    bank, quarter = np.divmod(np.arange(240), 40)
    grade = np.digitize(rng.normal(size=240) + 0.2 * bank, [0.1, 0.9])
    grade[0] = 2
    x, secured = rng.normal(size=240) + 0.5 * bank, rng.random(240) < 0.5
    return pd.DataFrame(
        {
            "bank": np.array(list("UPTQSR"))[bank],
            "quarter": quarter,
            "x": x,
            "grade": np.array(list("ABC"))[grade],
            "secured": secured,
            "y": bank + x + grade**2 - secured + rng.normal(size=240),
            "w": rng.lognormal(size=240),
        }
    )

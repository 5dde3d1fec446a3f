"""Tune ``data/calibration.csv`` to the paper's published tables: ``python tools/calibrate.py``.

Four numbers in each category are adjusted until, on the paper's flow convention and averaged over
seeds, the two weighted mean rates and the two slopes match. The other columns are chosen, not fitted.
A test on 20 other seeds requires all four to be within 15% of the paper's. One seed can be further off.
"""

import pandas as pd

from fairstress_lib.locations import DATA
from fairstress_lib.sources.simulation.panel import read_calibration, simulate_panel
from fairstress_lib.study.coefficients import past_due_alone, slopes
from fairstress_lib.study.descriptives import descriptives
from fairstress_lib.study.published import PUBLISHED_FLOWS, published
from fairstress_lib.study.study import Study
from fairstress_lib.topics.pooled_vs_feo.estimates import published_slopes

SEEDS = range(100, 124)
ROUNDS = 3
YEAR_TO_DATE = 2.5 / 4  # a year-to-date flow holds two and a half quarters on average
HEADER = "# The simulated banks' true parameters, in annualized percent. Written by tools/calibrate.py.\n"


def summary(described: pd.DataFrame, fitted: pd.DataFrame) -> pd.DataFrame:
    alone = past_due_alone(fitted)[["pooled", "feo"]]
    return described["mean"].unstack("rate").join(alone)


def measure(calibration: pd.DataFrame, seed: int) -> pd.DataFrame:
    study = Study.with_defaults(seed=seed, flows=PUBLISHED_FLOWS)
    study.simulation = simulate_panel(study.macro, study.factor.scores, seed, calibration)
    return summary(descriptives(study), slopes(study))


def main() -> None:
    target = summary(published("descriptives").set_index(["rate", "category"]), published_slopes())
    calibration = read_calibration()
    for _ in range(ROUNDS):
        found = pd.concat([measure(calibration, seed) for seed in SEEDS]).groupby("category").mean()
        print((found / target).round(3))
        miss = (target - found) / YEAR_TO_DATE
        calibration["past_due"] *= target["past_due"] / found["past_due"]
        calibration["slope"] += miss["feo"]
        calibration["lean"] += 4 * (
            miss["pooled"] - miss["feo"]
        )  # about a fifth of the variance is between banks
        calibration["intercept"] += (
            miss["loss_rate"] - miss["feo"] * target["past_due"] - miss["past_due"] * found["feo"]
        )
    text = HEADER + calibration.round(4).to_csv(lineterminator="\n")
    (DATA / "calibration.csv").write_text(text, encoding="utf-8", newline="\n")


if __name__ == "__main__":
    main()

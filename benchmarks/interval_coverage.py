"""Measure how often the 95% intervals of fs.compare hold the truth, and rewrite their table in docs/compare.md.

    python benchmarks/interval_coverage.py

It downloads the data of --real, and keeps each category's features and weights. Losses are simulated: the past-due
rate, plus γ times the bank's mean of it, plus noise. The truth is what the same losses give with no noise.
"""

from collections.abc import Iterator
from itertools import product

import numpy as np
import pandas as pd
from size_and_power import DOC, around

import fairstress_lib as fs
from fairstress_lib.inference.planted import Noise
from fairstress_lib.models.inputs.periods import read_periods
from fairstress_lib.models.inputs.sample import read_sample
from fairstress_lib.study.study import MODELS, SPEC, Study
from fairstress_lib.tables.export import write_atomic

PANELS, GAMMAS, PAGE = 400, (0, -0.5), DOC.with_name("compare.md")
NOISES = {
    "Bank effects and independent errors": Noise(autocorrelation=0, common=0),
    "With AR 0.6, and 30% common": Noise(),
    "With AR 0.8, and 80% common": Noise(autocorrelation=0.8, common=0.8),
}


def covered(rows: pd.DataFrame, x: list[str], noise: Noise, gamma: float) -> Iterator[tuple[float, float]]:
    """For each panel, whether the past-due gap's interval holds the truth, and the share of the shifts' that do."""
    sample = read_sample(rows, x=x, **SPEC)
    signal = sample.x[:, 0] + gamma * sample.moments.mean_x[sample.bank, 0]
    truth = fs.compare(rows.assign(loss_rate=signal), x=x, **SPEC)
    period = read_periods(rows, "quarter", sample.rows)
    for errors in noise.each(sample, period, PANELS, np.random.default_rng(0)):
        found = fs.compare(rows.assign(loss_rate=signal + errors), x=x, time="quarter", **SPEC)
        yield (
            truth.slopes["difference"].between(found.slopes["lower"], found.slopes["upper"])["past_due"],
            truth.banks["shift"].between(found.banks["lower"], found.banks["upper"]).mean(),
        )


def main() -> None:
    study = Study.with_defaults(panel="real")
    lines = ["| Simulated noise | The gap | The banks' shifts |", "|---|---|---|"]
    for name, noise in NOISES.items():
        cases = product(map(study.sample, study.categories), MODELS.values(), GAMMAS)
        rates = 100 * np.array([np.mean(list(covered(rows, x, noise, g)), axis=0) for rows, x, g in cases])
        lines.append(
            f"| {name} | {' | '.join(f'{each.min():.1f} to {each.max():.1f}' for each in rates.T)} |"
        )
        print(lines[-1], flush=True)
    before, after = around(PAGE, "coverage")
    write_atomic(PAGE, before + "\n".join(lines) + "\n\n" + after)


if __name__ == "__main__":
    main()

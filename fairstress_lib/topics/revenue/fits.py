"""Autoregressions of revenue, pooled and with fixed effects (the paper's Section EC.6)."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from fairstress_lib.errors import InputError
from fairstress_lib.inference.heterogeneity import heterogeneity_test
from fairstress_lib.models.fit import fit
from fairstress_lib.study.published import published
from fairstress_lib.study.significance import LEVEL, ComparedModels, Models, Samples
from fairstress_lib.study.study import Study
from fairstress_lib.topics.revenue import nickell
from fairstress_lib.topics.revenue.sample import SERIES, SPANS, RevenueSample, revenue_sample

SPEC: dict[str, Any] = {"y": "revenue", "bank": "bank", "weights": "weight"}
FEATURES = ["lagged", "log_assets", "vix"]
MOST_SIMULATED_BANKS = 50  # the bias does not depend on their number


class RevenueStudy(ComparedModels):
    """``samples`` and ``coefficients`` cover what can be estimated; ``skipped`` says why the rest cannot."""

    spec = SPEC

    def __init__(self, study: Study) -> None:
        self.study = study
        self.samples: dict[tuple[str, str], RevenueSample] = {}
        self.skipped: dict[tuple[str, str], str] = {}
        self._estimates = {}
        for series in SERIES:
            for model in SPANS:
                try:
                    sample = revenue_sample(study, series, model)
                    self._estimates[series, model] = _estimate(sample.rows)
                    self.samples[series, model] = sample
                except InputError as error:
                    self.skipped[series, model] = str(error)

    @property
    def first(self) -> tuple[str, str]:
        """The series and model shown alone: trading revenue on its last quarter, if the panel allows."""
        return next(iter(self.samples))

    @cached_property
    def coefficients(self) -> pd.DataFrame:
        """By series, model and term: each method's estimate, time-clustered error and p-value."""
        return pd.concat(self._estimates, names=["series", "model"])

    @cached_property
    def persistence(self) -> pd.DataFrame:
        """By series and model: both estimates of ρ, and the fixed-effect one corrected for its bias."""
        rows = {}
        for (series, model), sample in self.samples.items():
            pooled, feo = self._estimates[series, model].loc["lagged", ["pooled", "feo"]]
            rows[series, model] = _corrected(pooled, feo, sample.periods, model)
        return pd.DataFrame.from_dict(rows, orient="index").rename_axis(["series", "model"])

    @property
    def world(self) -> tuple[float, int, int]:
        """ρ, periods and banks for the simulations: those of the first model, or else the paper's."""
        if not self.samples:
            return 0.5, 80, 20
        sample, rho = self.samples[self.first], self._estimates[self.first].loc["lagged", "feo"]
        return float(np.clip(rho, -0.9, 0.9)), max(sample.periods, 2), min(sample.banks, MOST_SIMULATED_BANKS)

    @cached_property
    def bias(self) -> pd.DataFrame:
        """By model and length: the fixed-effect bias of ρ in simulated panels, and its limit."""
        rho, periods, banks = self.world
        settings = self.study.settings
        rng, rows = np.random.default_rng(settings.seed), {}
        for model, span in SPANS.items():
            for length in sorted({10, 20, 40, 160, periods}):
                mean, error = nickell.simulated_bias(rho, length, span, banks, settings.simulations, rng)
                rows[model, length] = mean, error, nickell.within_bias(rho, length, span)
        table = pd.DataFrame.from_dict(rows, orient="index", columns=["simulated", "error", "limit"])
        return table.set_axis(pd.MultiIndex.from_tuples(rows, names=["model", "periods"]))

    @cached_property
    def false_rejections(self) -> pd.Series:
        """How often each heterogeneity test finds that ρ differs across banks when it does not."""
        rho, periods, banks = self.world
        settings = self.study.settings
        rng, found = np.random.default_rng(settings.seed), []
        bank, quarter = np.divmod(np.arange(banks * periods), periods)
        for panel in range(settings.simulations):
            y, x = nickell.simulate(rho, periods, 1, banks, rng)
            rows = pd.DataFrame({"y": y.ravel(), "x": x.ravel(), "bank": bank, "quarter": quarter})
            found.append({method: _rejects(rows, method, panel) for method in ("paper", "bootstrap")})
        return pd.DataFrame(found).mean()

    def _cases(self) -> Iterator[tuple[Samples, Models]]:
        """The samples go by series, so in the tables the level ``category`` holds the series."""
        for model in SPANS:
            samples = {series: each.rows for (series, name), each in self.samples.items() if name == model}
            if samples:
                yield samples, {model: FEATURES}


def published_persistence() -> pd.DataFrame:
    """The published estimates of ρ by model, corrected as if every bank reported from 2001 to 2021."""
    lags = published("revenue").query("term == 'lagged'")
    rows = {
        row.model: _corrected(row.pooled, row.feo, 84 - SPANS[row.model], row.model)
        for row in lags.itertuples()
    }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("model")


def _corrected(pooled: float, feo: float, periods: int, model: str) -> dict[str, float]:
    rho = nickell.corrected(feo, periods, SPANS[model]) if periods > 1 else np.nan
    return {"periods": periods, "pooled": pooled, "feo": feo, "corrected": rho, "bias": feo - rho}


def _estimate(rows: pd.DataFrame) -> pd.DataFrame:
    columns = {}
    for method in ("pooled", "feo"):
        summary = fit(rows, x=FEATURES, method=method, cluster="quarter", **SPEC).summary().loc[FEATURES]
        columns[method] = summary["estimate"]
        columns[f"{method}_std_error"], columns[f"{method}_p"] = summary["std_error"], summary["p_value"]
    return pd.DataFrame(columns)


def _rejects(rows: pd.DataFrame, method: str, seed: int) -> float:
    try:
        result = heterogeneity_test(
            rows, y="y", x="x", bank="bank", time="quarter", method=method, draws=99, seed=seed
        )
    except InputError:  # too few quarters for this test
        return np.nan
    return float(result.loc["x", "p_value"] <= LEVEL)

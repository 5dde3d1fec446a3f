"""How large forecast errors are, and how sure we are that one rule's exceed another's."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np
import pandas as pd

from fairstress_lib.models.linear.accuracy import mean_squared_error
from fairstress_lib.models.linear.rules import CommonLine, common_line
from fairstress_lib.models.moments import FloatArray, Moments
from fairstress_lib.study.frontier import DIAL, dial_line, frontier, misdirection
from fairstress_lib.study.leave_out import blocks_of, margin
from fairstress_lib.study.sample import fit_once, weighted_means
from fairstress_lib.study.study import Study
from fairstress_lib.topics.price_of_fairness.backtest import DIAL_COLUMNS, FEATURES, Trial


def squares(rows: pd.DataFrame, rules: Sequence[str]) -> pd.DataFrame:
    """Each row's squared errors, times its weight."""
    return (rows[list(rules)].sub(rows["observed"], axis=0) ** 2).mul(rows["weight"], axis=0)


def rmse(rows: pd.DataFrame, rules: Sequence[str]) -> pd.DataFrame:
    """Weighted root mean squared errors in points of loss rate: a row for each category."""
    sums = squares(rows, rules).join(rows["weight"]).groupby(rows["category"], sort=False).sum()
    return sums[list(rules)].div(sums["weight"], axis=0) ** 0.5


def extra(sums: pd.Series | pd.DataFrame | FloatArray) -> FloatArray:
    """The second rule's error in percent above the first's, from their sums of squares."""
    sums = np.asarray(sums)
    with np.errstate(divide="ignore", invalid="ignore"):  # a perfect forecast, such as zero for zero
        return np.asarray(100 * (np.sqrt(sums[..., 1] / sums[..., 0]) - 1))


def _jackknife(trial: Trial, rule: str, base: str, scale: Callable[[FloatArray], FloatArray]) -> pd.DataFrame:
    """By category, the extra error on some scale, and the margin of its 95% interval there.

    It leaves out each bank's errors and each block's, and does not refit. The margin is NaN with fewer
    than three banks or quarters.
    """
    found = {}
    for name, rows in trial.scored.groupby("category", sort=False):
        each = squares(rows, [base, rule])
        total = each.sum().to_numpy()
        parts = [each.groupby(key).sum().to_numpy() for key in (rows["bank"], blocks_of(rows["quarter"]))]
        with np.errstate(divide="ignore", invalid="ignore"):
            whole, *rest = (scale(extra(total - part)) for part in (0, *parts))
            half = margin(whole, *rest) if min(map(len, parts)) >= 3 else np.nan
        found[name] = {"price": round(float(whole), 9), "margin": float(half)}
    return pd.DataFrame.from_dict(found, orient="index")


def compare(trial: Trial, rule: str = "feo", base: str = "pooled") -> pd.DataFrame:
    """By category, a rule's ``extra`` error in percent, with the ends of its 95% interval.

    The interval is found for the logarithm of the errors' ratio, so it cannot reach below −100%.
    """
    logs = _jackknife(trial, rule, base, lambda percent: np.log1p(percent / 100))
    sides = {"extra": 0.0, "lower": -logs["margin"], "upper": logs["margin"]}
    return pd.DataFrame({name: 100 * np.expm1(logs["price"] + side) for name, side in sides.items()})


def prices(trials: Mapping[str, Trial]) -> pd.DataFrame:
    """By trial and category, FEO's extra error in percent, its interval, and half of that interval's width."""
    found = pd.concat({label: compare(trial) for label, trial in trials.items()}, names=["trial", "category"])
    return found.rename(columns={"extra": "price"}).assign(margin=(found["upper"] - found["lower"]) / 2)


def with_models(trial: Trial, kind: str) -> Trial:
    """The trial with the ``additive`` or ``boosted`` models in the places of the pooled and FEO lines."""
    swapped = {method: trial.forecasts[f"{kind}_{method}"] for method in ("pooled", "feo")}
    return Trial(trial.forecasts.assign(**swapped), trial.skipped)


def industry_paths(trial: Trial) -> pd.DataFrame:
    """The weighted mean of the observed and forecast loss rates, by category and quarter."""
    rows = trial.scored
    shown = rows.filter(["observed", "pooled", "feo", "industry_last"])
    return weighted_means(shown, rows["weight"], [rows["category"], rows["quarter"]])


def moments(study: Study, category: str) -> Moments:
    return fit_once(study.stages(category).rows, "feo", FEATURES).source.moments


def frontiers(study: Study, backtest: Trial | None) -> pd.DataFrame:
    """By category and θ: misdirection in basis points, and errors in percent above pooling's."""
    later = pd.DataFrame() if backtest is None else rmse(backtest.scored, DIAL_COLUMNS)
    tables = {}
    for name in study.categories:
        line = frontier(moments(study, name))
        line["backtest"] = later.loc[name].to_numpy() if name in later.index else np.nan
        errors = line[["rmse", "backtest"]].rename(columns={"rmse": "in_sample"})
        tables[name] = (100 * (errors / errors.loc[1.0] - 1)).assign(misdirection=100 * line["misdirection"])
    return pd.concat(tables, names=["category"])


def rival_margins(banks: Moments, rng: np.random.Generator, rivals: int = 30) -> FloatArray:
    """How far random lines near each one on the dial exceed it in θ × MSE + (1 − θ) × misdirection²."""

    def cost(line: CommonLine, theta: float) -> float:
        return theta * mean_squared_error(banks, line) + (1 - theta) * misdirection(banks, line.slope) ** 2

    step = 0.01 * np.sqrt(banks.average(banks.var_y + banks.gap_y**2) / np.diag(banks.total_var_x))
    margins = []
    for theta in DIAL:
        best = dial_line(banks, theta)
        least, slopes = cost(best, theta), best.slope + step * rng.standard_normal((rivals, len(step)))
        margins += [cost(common_line(banks, slope), theta) - least for slope in slopes]
    return np.array(margins)

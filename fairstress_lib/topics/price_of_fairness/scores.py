"""How large forecast errors are, and how sure we are that one rule's exceed another's."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from fairstress_lib.models.accuracy import mean_squared_error
from fairstress_lib.models.moments import FloatArray, Moments
from fairstress_lib.models.rules import CommonLine, common_line
from fairstress_lib.study.frontier import DIAL, dial_line, frontier, misdirection
from fairstress_lib.study.leave_out import blocks_of, margin
from fairstress_lib.study.sample import fit_once, weighted_means
from fairstress_lib.study.study import Study
from fairstress_lib.topics.price_of_fairness.backtest import DIAL_COLUMNS, FEATURES, Trial


def _squares(rows: pd.DataFrame, rules: Sequence[str]) -> pd.DataFrame:
    return (rows[list(rules)].sub(rows["observed"], axis=0) ** 2).mul(rows["weight"], axis=0)


def rmse(rows: pd.DataFrame, rules: Sequence[str]) -> pd.DataFrame:
    """Weighted root mean squared errors in points of loss rate: a row for each category."""
    sums = _squares(rows, rules).join(rows["weight"]).groupby(rows["category"], sort=False).sum()
    return sums[list(rules)].div(sums["weight"], axis=0) ** 0.5


def above_pooled(errors: pd.DataFrame) -> pd.DataFrame:
    """Each column of a table of errors, in percent above the pooled one."""
    return 100 * (errors.div(errors["pooled"], axis=0) - 1)


def feo_price(trial: Trial) -> pd.DataFrame:
    """By category, FEO's error in percent above pooling's, and the margin of its 95% interval.

    The jackknife leaves out each bank's errors and each block's, and does not refit. The margin is NaN
    with fewer than three banks or quarters.
    """

    def price(sums: FloatArray) -> FloatArray:
        return np.asarray(100 * (np.sqrt(sums[..., 1] / sums[..., 0]) - 1))

    found = {}
    for name, rows in trial.scored.groupby("category", sort=False):
        squares = _squares(rows, ["pooled", "feo"])
        total = squares.sum().to_numpy()
        parts = [squares.groupby(key).sum().to_numpy() for key in (rows["bank"], blocks_of(rows["quarter"]))]
        enough = min(map(len, parts)) >= 3
        half = margin(price(total), *(price(total - part) for part in parts)) if enough else np.nan
        found[name] = {"price": round(float(price(total)), 9), "margin": float(half)}
    return pd.DataFrame.from_dict(found, orient="index")


def industry_paths(trial: Trial) -> pd.DataFrame:
    """The weighted mean of the observed and forecast loss rates, by category and quarter."""
    rows = trial.scored
    return weighted_means(
        rows[["observed", "pooled", "feo"]], rows["weight"], [rows["category"], rows["quarter"]]
    )


def worst_year(trial: Trial) -> tuple[int, float]:
    """The year with most of pooling's squared error, and its share of it, averaged over categories."""
    rows = trial.scored
    squares = _squares(rows, ["pooled"])["pooled"]
    shares = squares / squares.groupby(rows["category"]).transform("sum") / rows["category"].nunique()
    years = shares.groupby(rows["quarter"].dt.year).sum()
    return int(years.idxmax()), float(years.max())


def without_year(trial: Trial, year: int) -> Trial | None:
    """The forecasts of all other years; None if there are none."""
    others = trial.scored[trial.scored["quarter"].dt.year != year]
    return Trial(others, trial.skipped) if len(others) else None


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

"""From one category's rows of the panel to its estimation sample."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from fairstress_lib.errors import InputError, listing
from fairstress_lib.models.linear.fit import fit
from fairstress_lib.models.linear.model import Model
from fairstress_lib.study.exclusions import Rule, without
from fairstress_lib.study.settings import Settings

# What fit and the tests need to know about a sample, apart from the features.
SPEC: dict[str, Any] = {"y": "loss_rate", "bank": "bank", "weights": "weight"}
WITH_EXTRAS = "With the extra features"  # a step of the funnel
_FITS: dict[tuple[object, ...], tuple[Model, int]] = {}  # each with its count of rows
# A sweep's kernel sees thousands of samples, and a fit holds its rows.
_MOST_FITS, _MOST_ROWS = 200, 2_000_000


@dataclass(frozen=True)
class CategorySample:
    """``kept`` has rates of the same quarter; ``rows`` has them lagged, ready to estimate."""

    kept: pd.DataFrame
    rows: pd.DataFrame
    funnel: pd.DataFrame


def fit_once(rows: pd.DataFrame, method: str, x: Sequence[str], **names: Any) -> Model:
    """Recent fits are kept under the content of their columns, so an edited sample is fitted afresh."""
    spec = SPEC | names
    columns = [_content(rows[name]) for name in (spec["y"], spec["weights"], *x) if name]
    key = method, *x, *spec.values(), hash((*columns, *rows[spec["bank"]].tolist()))
    _FITS[key] = _FITS.pop(key) if key in _FITS else (fit(rows, x=x, method=method, **spec), len(rows))
    model, _ = _FITS[key]
    while len(_FITS) > _MOST_FITS or sum(count for _, count in _FITS.values()) > _MOST_ROWS:
        del _FITS[next(iter(_FITS))]
    return model


def _content(column: pd.Series) -> object:
    if column.dtype == "category":  # the order of the levels decides the base
        return *column.cat.categories, column.cat.codes.to_numpy().tobytes()
    return column.to_numpy(float).tobytes()


class Funnel(dict[str, tuple[int, int]]):
    """The rows and banks that remain after each step."""

    def step(self, label: str, table: pd.DataFrame) -> pd.DataFrame:
        self[label] = len(table), table["bank"].nunique()
        return table

    def frame(self) -> pd.DataFrame:
        return pd.DataFrame.from_dict(self, orient="index", columns=["rows", "banks"]).rename_axis("step")


def window(settings: Settings) -> pd.PeriodIndex:
    return pd.period_range(settings.start, settings.end, freq="Q")


def required_quarters(settings: Settings) -> int:
    """The history that a bank needs: 6/7 of the window, as the paper's 72 of 84, unless set."""
    return int(settings.min_quarters or math.ceil(6 * len(window(settings)) / 7))


def earlier(rows: pd.DataFrame, values: pd.Series, quarters: int) -> pd.Series:
    """Each row's value at the same bank so many calendar quarters before; NaN where there is no such row."""
    key = pd.factorize(rows["bank"])[0] * 100_000 + rows["quarter"].array.asi8
    return values.set_axis(key).reindex(key - quarters).set_axis(rows.index)


def on_convention(rows: pd.DataFrame, amount: pd.Series, flows: str) -> pd.Series:
    """A quarter's own flow, on one of the three conventions."""
    if flows == "year_to_date":
        quarter = rows["quarter"].dt.quarter
        return amount + sum(earlier(rows, amount, back).where(quarter > back, 0.0) for back in (1, 2, 3))
    return 4 * amount if flows == "annualized" else amount


def rates(rows: pd.DataFrame, flows: str) -> pd.DataFrame:
    """Rates in percent of the previous quarter's balance; NaN unless that balance is positive."""

    def percent(amount: pd.Series, base: pd.Series) -> pd.Series:
        previous = earlier(rows, base, 1)
        return 100 * amount / previous.where(previous > 0)

    table = rows[["bank", "quarter", "balance"]].assign(
        loss_rate=percent(
            on_convention(rows, rows["charge_offs"] - rows["recoveries"], flows), rows["balance"]
        ),
        past_due=percent(rows["past_due"], rows["balance"]),
    )
    if {"allowance", "total_loans"} <= set(rows.columns):
        table["allowance"] = percent(rows["allowance"], rows["total_loans"])
    return table


def weighted_means(values: pd.DataFrame, weight: pd.Series, by: pd.Series | list[pd.Series]) -> pd.DataFrame:
    return values.mul(weight, axis=0).groupby(by).sum().div(weight.groupby(by).sum(), axis=0)


def stress_weights(stress: pd.Series, ratio: float) -> pd.Series:
    """exp(λ × stress), with λ set so that the worst quarter weighs ``ratio`` times the best."""
    spread = stress.max() - stress.min()
    return np.exp(stress * (math.log(ratio) / spread if spread > 0 else 0.0))


def size_weights(size: pd.Series, settings: Settings) -> pd.Series | float:
    """The size, unless weights are equal. Chapters of the first two releases do not list ``weighting``."""
    return 1.0 if settings.values.get("weighting") == "equal" else size


def extra_features(settings: Settings) -> list[str]:
    """There are none for a chapter that does not list the parameter."""
    return list(settings.values.get("extra_features") or [])


def category_sample(
    rows: pd.DataFrame, factor: pd.Series, settings: Settings, name: str, rules: Sequence[Rule] = ()
) -> CategorySample:
    """Filter, clip, weight and lag one category's rows, counting what each step removes.

    The ``rules`` act last, so that every row which remains is as it would be without them.
    """
    steps = Funnel()
    quarters, needed = window(settings), required_quarters(settings)
    extras = extra_features(settings)
    table = rates(rows, settings.flows)
    table[extras] = rows[extras]
    table = steps.step("In the panel", table)
    table = steps.step("Inside the window", table[table["quarter"].between(quarters[0], quarters[-1])])
    table = table[table["balance"] > 0].dropna(subset=["loss_rate", "past_due"])
    table = steps.step("With a balance and both rates", table)
    usual = (table["loss_rate"].abs() <= settings.max_loss_rate) & (
        table["past_due"] <= settings.max_past_due
    )
    table = steps.step("Rates within the limits", table[usual])
    history = table.groupby("bank")["quarter"].transform("size")
    kept = steps.step("Banks with enough history", table[history >= needed])
    if kept.empty:
        raise InputError(_why_empty(name, steps, settings, needed, int(history.max()) if len(table) else 0))

    _require_factor(kept["quarter"], factor)
    stress = factor.reindex(quarters).dropna()
    kept = kept.assign(
        past_due=kept["past_due"].clip(*kept["past_due"].quantile([settings.winsor, 1 - settings.winsor])),
        macro=kept["quarter"].map(stress),
        weight=size_weights(kept["balance"], settings)
        * kept["quarter"].map(stress_weights(stress, settings.stress_ratio)),
    ).reset_index(drop=True)

    features = [column for column in ("past_due", "macro", "allowance", *extras) if column in kept]
    lagged = kept.assign(**{column: earlier(kept, kept[column], settings.lag) for column in features})
    lagged = steps.step("With lagged features", lagged.dropna(subset=["past_due"]).reset_index(drop=True))
    if lagged.empty:
        raise InputError(
            f"No {name} row between {settings.start} and {settings.end} has features {settings.lag} quarters "
            "earlier inside the window. Lower lag, or widen start and end."
        )
    if extras:
        absent = [extra for extra in extras if lagged[extra].isna().all()]
        lagged = steps.step(WITH_EXTRAS, lagged.dropna(subset=extras).reset_index(drop=True))
        if lagged.empty:
            raise InputError(
                f"No {name} row of the sample has a lagged value of {' and '.join(absent or extras)}. Fill in "
                "the panel's empty cells, or name other columns in extra_features."
            )
    if rules:
        kept, lagged = without(rules, kept, name), steps.step("Not left out", without(rules, lagged, name))
        if lagged.empty:
            raise InputError(f"leave_out takes every {name} row. Narrow its rules to keep this category.")
    return CategorySample(kept, lagged, steps.frame())


def _require_factor(quarters: pd.Series, factor: pd.Series) -> None:
    uncovered = pd.PeriodIndex(quarters.unique()).difference(factor.index)
    if len(uncovered):
        raise InputError(
            f"The macro history gives no factor for {listing(uncovered, 4)}; it runs from {factor.index[0]} "
            f"to {factor.index[-1]}. Narrow start and end, or use a macro file that covers the window."
        )


def _why_empty(name: str, steps: Funnel, settings: Settings, needed: int, longest: int) -> str:
    period = f"between {settings.start} and {settings.end}"
    if not steps["Inside the window"][0]:
        return f"The panel has no {name} rows {period}. Move start and end to quarters that it covers."
    if not steps["With a balance and both rates"][0]:
        return (
            f"No {name} row {period} has its flows, its past-due amount and a positive balance in both its "
            "own and the previous quarter. Fill the empty cells, and give consecutive quarters."
        )
    if not longest:
        return (
            f"Every {name} row {period} has a rate beyond the limits. Raise max_loss_rate and max_past_due, "
            "or check that the panel's columns are all in the same unit."
        )
    return (
        f"No bank has {needed} usable quarters of {name} loans {period}; the longest history is {longest}. "
        "Lower min_quarters, or move start and end to quarters that the panel covers."
    )

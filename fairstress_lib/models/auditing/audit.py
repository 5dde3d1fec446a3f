"""Measure what fitted rules do: how they treat banks, and how well they forecast."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from numbers import Real
from typing import Any, Protocol, TypeAlias, cast

import numpy as np
import pandas as pd

from fairstress_lib.errors import InputError
from fairstress_lib.models.auditing.asking import Forecaster, warn_of_limits
from fairstress_lib.models.auditing.ground import Ground, ground
from fairstress_lib.models.inputs.sample import read_sample
from fairstress_lib.models.inputs.table import Data, Table, is_table
from fairstress_lib.models.inputs.variation import require_variation
from fairstress_lib.models.linear.methods import Source
from fairstress_lib.models.linear.model import Model
from fairstress_lib.models.linear.quantiles import average_quantiles, bank_distributions
from fairstress_lib.models.linear.rules import BankLines, CommonLine
from fairstress_lib.models.moments import FloatArray, Moments, feo_slope

Rules: TypeAlias = Forecaster | Sequence[Forecaster] | Mapping[Any, Forecaster]

GAPS = {
    "equal_treatment": "treatment_gap",
    "common_slope": "slope_gap",
    "demographic_parity": "parity_gap",
    "weak_parity": "weak_parity_gap",
    "no_misdirection": "misdirection",
}


class World(Protocol):
    """A Population, which the models know by its moments alone."""

    @property
    def source(self) -> Source: ...


def audit(
    rules: Rules,
    data: Data | World | None = None,
    *,
    y: str | None = None,
    x: str | Iterable[str] | None = None,
    bank: str | None = None,
    weights: str | None = None,
    tolerance: float = 1e-6,
) -> pd.DataFrame:
    """A row for each rule: five properties, the gap behind each, the error, and each bank's bias.

    Each gap is a root mean square in units of the loss. Nothing here is a statistical test.

    - ``equal_treatment``: how far a forecast moves when only the bank's name changes.
    - ``common_slope``: how far forecasts are from parallel straight lines, one for each bank.
    - ``demographic_parity``: the Wasserstein distance of each bank's forecasts from their quantile
      average. A sample's steps leave a small gap even for projection to fairness.
    - ``weak_parity``: how far the banks' mean forecasts are from each other.
    - ``no_misdirection``: the part of the error that X − μ_S, the features' movement within banks, predicts.

    A logit is judged on its probabilities. They are curved, so even FEO's lack ``common_slope`` and
    ``no_misdirection``.

    Parameters
    ----------
    rules : rule, or a list or dictionary of rules
        A rule is anything with ``predict``. A model from scikit-learn, statsmodels, LightGBM or pyGAM is given
        the columns that it was fitted to, or the columns of ``x`` in their order if it knows no names. A
        classifier is judged on its probabilities. Any other rule is given a pandas DataFrame of the features
        and the bank, with levels as they were stored and numbers as floats.
    data : table or Population, optional
        What to judge the rules on: any table that ``fit`` takes, or a population. By default, what the rules
        from ``fit`` were fitted to.
    y : str, optional
        The table's column of losses. A table needs ``y``, ``x`` and ``bank``.
    x : str or list of str, optional
        Its columns of features, including all that the rules use.
    bank : str, optional
        Its column of banks.
    weights : str, optional
        Its column of weights. By default the rows count equally.
    tolerance : float, default 1e-6
        A property holds if its gap is at most this many standard deviations of the loss.

    Returns
    -------
    pandas.DataFrame
        The five properties, their gaps, ``mse``, and a column ``bias: NAME`` for each bank.

    Examples
    --------
    >>> import fairstress_lib as fs
    >>> world = fs.Population(p=[0.5, 0.5], alpha=[0, 2], beta=[0.5, 0.5], mu=[2, 4], cov=[1, 1])
    >>> found = fs.audit([world.fit("pooled"), world.fit("feo")])
    >>> found["no_misdirection"].to_dict()
    {'pooled': False, 'feo': True}
    >>> found["mse"].round(2).to_dict()
    {'pooled': 0.5, 'feo': 1.0}

    Another library's model, on a simulated table:

    >>> from sklearn.linear_model import LinearRegression
    >>> data = world.sample(500)
    >>> line = LinearRegression().fit(data[["x"]], data["y"])
    >>> fs.audit(line, data, y="y", x="x", bank="bank")["misdirection"].round(1).to_dict()
    {'LinearRegression': 0.5}
    """
    named = _named(rules)
    if not isinstance(tolerance, Real) or not 0 <= tolerance < np.inf:
        raise InputError(f"tolerance is {tolerance!r}. Give a small positive share, such as 0.01.")
    source = _source(list(named.values()), data, y, x, bank, weights)
    if source.sample is not None:
        require_variation(source.sample)
    basis, losses = ground(source), source.moments
    if bank is not None and isinstance(stored := Table.of(data).column(bank).dtype, pd.CategoricalDtype):
        basis = replace(basis, bank_type=stored)
    for rule in named.values():
        warn_of_limits(rule)
    allowed = tolerance * np.sqrt(losses.average(losses.var_y + losses.gap_y**2))
    allowed += 1e-12 * np.abs(losses.mean_y).max()
    measures = pd.DataFrame(
        [_measure(rule, basis, source) for rule in named.values()], pd.Index(named, name="rule")
    )
    verdicts = pd.DataFrame({name: measures[gap] <= allowed for name, gap in GAPS.items()})
    return verdicts.join(measures)


def _measure(rule: Forecaster, basis: Ground, source: Source) -> dict[str, float]:
    points = basis.points
    forecast = basis.forecast(rule)
    forecasts, errors = basis.moments_of(forecast), basis.moments_of(forecast - points.y)
    bent = basis.moments_of(forecast - points.x @ feo_slope(forecasts))
    normal = source.sample is None and isinstance(getattr(rule, "rule", None), CommonLine | BankLines)
    return {
        "treatment_gap": _treatment_gap(rule, basis),
        "slope_gap": _root(bent.average(bent.var_y)),
        "parity_gap": _normal_parity_gap(forecasts) if normal else _parity_gap(forecast, basis),
        "weak_parity_gap": _root(forecasts.average(forecasts.gap_y**2)),
        "misdirection": _root(feo_slope(errors) @ errors.average(errors.cov_xy)),
        "mse": basis.mean_squared_error(errors),
        **{f"bias: {name}": bias for name, bias in zip(points.banks, errors.mean_y, strict=True)},
    }


def _treatment_gap(rule: Forecaster, basis: Ground) -> float:
    """Show the rule the same portfolios under every bank's name. They are evenly spaced by weight."""
    points, count = basis.points, len(basis.points.banks)
    probes = int(np.clip(50_000 // count, 8, 1000))
    levels = (np.arange(probes) + 0.5) / probes * points.weight.sum()
    portfolios = np.searchsorted(np.cumsum(points.weight), levels)
    names = np.repeat(np.arange(count), probes)
    forecast = basis.forecast(rule, np.tile(portfolios, count), names).reshape(count, probes)
    moved, average = forecast - forecast[0], points.moments.average
    return _root(average((moved - average(moved)) ** 2).mean())


def _normal_parity_gap(forecasts: Moments) -> float:
    """Between normal distributions the squared distance is that of the means plus that of the spreads."""
    spread = np.sqrt(forecasts.var_y)
    return _root(forecasts.average(forecasts.gap_y**2 + (spread - forecasts.average(spread)) ** 2))


def _parity_gap(forecast: FloatArray, basis: Ground) -> float:
    """Averaging quantiles removes just the variance that lies between the banks' quantile functions."""
    points = basis.points
    centred = forecast - np.average(forecast, weights=points.weight)
    common = average_quantiles(bank_distributions(centred, points), points.moments.share)
    kept = common.values**2 @ (common.levels - common.lower_levels)
    whole = np.average(centred**2, weights=points.weight)
    return _root(whole - kept) if whole - kept > 1e-14 * whole else 0.0  # or a root would magnify rounding


def _root(square: float | FloatArray) -> float:
    return float(np.sqrt(max(float(square), 0.0)))


def _named(rules: Rules) -> dict[str, Forecaster]:
    if isinstance(rules, Mapping):
        named = dict(rules)
    else:
        named, seen = {}, Counter[str]()
        for rule in rules if isinstance(rules, Sequence) and not isinstance(rules, str) else [rules]:
            label = rule.label if isinstance(rule, Model) else type(rule).__name__
            seen[label] += 1
            named[label if seen[label] == 1 else f"{label} {seen[label]}"] = rule
    if not named or not all(hasattr(rule, "predict") for rule in named.values()):
        raise InputError(
            "audit takes fitted rules. Pass the result of fit(), or a list or dictionary of such results."
        )
    return named


def _source(
    rules: list[Forecaster],
    data: Data | World | None,
    y: str | None,
    x: str | Iterable[str] | None,
    bank: str | None,
    weights: str | None,
) -> Source:
    if is_table(data):
        if y is None or x is None or bank is None:
            raise InputError("To audit on a table, name its columns as in fit(): pass y=, x= and bank=.")
        return Source.of(read_sample(data, y, cast(Sequence[str], x), bank, weights))
    if any(name is not None for name in (y, x, bank, weights)):
        raise InputError(
            "y, x, bank and weights name columns of a table. Pass the table as data, or omit them."
        )
    if data is not None:
        if isinstance(data, Model) or not isinstance(getattr(data, "source", None), Source):
            raise InputError(
                f"data is a {type(data).__name__}. Pass a table or Population, and the rules as one list."
            )
        return cast(World, data).source
    sources = [rule.source for rule in rules if isinstance(rule, Model)]
    if not sources or not all(_same(sources[0], other) for other in sources[1:]):
        raise InputError(
            "The rules do not share one sample or population to be judged on. "
            "Pass a Population as data, or a table with y=, x= and bank=."
        )
    return sources[0]


def _same(one: Source, other: Source) -> bool:
    return (
        one.features == other.features
        and one.banks.equals(other.banks)
        and all(map(np.array_equal, vars(one.moments).values(), vars(other.moments).values()))
    )

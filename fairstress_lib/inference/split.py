"""How much of the gap between the pooled and FEO slopes comes from the banks, and how much from time.

Fit y = βᵀx + a(bank) + g(period) + e. The gap is linear in y, and is zero for x and for e. So it is exactly
the gap that a alone would give plus the gap that g alone would give.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.special import stdtrit

from fairstress_lib.errors import InputError
from fairstress_lib.inference.jackknife import time_blocks, two_way
from fairstress_lib.models.inputs.periods import read_periods
from fairstress_lib.models.inputs.sample import Sample, read_sample
from fairstress_lib.models.inputs.table import Data
from fairstress_lib.models.inputs.variation import require_variation
from fairstress_lib.models.linear.effects import EffectsFit
from fairstress_lib.models.linear.fit import fit
from fairstress_lib.models.moments import FloatArray, feo_slope, pooled_slope

MOST_GROUPS = 40  # Each replicate is a refit, so more banks than this are left out in so many groups.
ESTIMATES = ["pooled", "feo", "difference", "two_way", "feo_less_two_way", "from_banks", "from_time"]
_SPEC = {"y": "y", "bank": "bank", "weights": "weight"}


def split_gap(
    data: Data,
    *,
    y: str,
    x: str | Sequence[str],
    bank: str,
    time: str,
    weights: str | None = None,
    errors: bool = True,
    effects: str | Sequence[str] | None = None,
) -> pd.DataFrame:
    """A row for each term, with the ``ESTIMATES``. ``from_banks`` and ``from_time`` add up to ``difference``.

    ``two_way`` is the slope with effects for banks and periods. It is NaN for a feature that all banks share,
    which the periods absorb. With ``errors``, each of the last four estimates has an ``_error`` and the
    ``_margin`` of its 95% interval, from the plain jackknife over banks and blocks of time. They are NaN if
    some replicate cannot be fitted. Any ``effects`` are in every fit.
    """
    sample = read_sample(data, y, x, bank, weights, effects)
    require_variation(sample)
    terms = [f"{term} " if term in (*_SPEC.values(), "time") else term for term in sample.features]
    period = read_periods(data, time, sample.rows)
    rows = pd.DataFrame(sample.x, columns=terms).assign(
        y=sample.y, bank=sample.bank, weight=sample.weight, time=period
    )
    others = {f"{labels.name}  ": codes for codes, labels in sample.effects}  # spaces keep the names apart
    rows = rows.assign(**others)
    by_period = rows.groupby("time")[terms]
    own = [term for term, spread in (by_period.max() - by_period.min()).max().items() if spread > 0]
    if not own:
        raise InputError(f"No feature differs between banks within a period of {time!r}. Add one that does.")
    estimate = _estimates(rows, terms, own, list(others))
    found = pd.DataFrame(estimate.T, pd.Index(sample.features, name="term"), ESTIMATES)
    if errors:
        rank = np.argsort(-sample.moments.share, kind="stable").argsort()  # spreads the largest among groups
        groups = [(rank % MOST_GROUPS)[sample.bank], time_blocks(period)]
        try:
            replicates = [
                np.array(
                    [_estimates(rows[group != n], terms, own, list(others)) for n in range(group.max() + 1)]
                )
                for group in groups
            ]
            variance, freedom = two_way(estimate, *replicates)
        except InputError:
            variance = freedom = np.full(estimate.shape, np.nan)
        for name, error, df in list(zip(ESTIMATES, np.sqrt(variance), freedom, strict=True))[3:]:
            found[f"{name}_error"], found[f"{name}_margin"] = error, stdtrit(df, 0.975) * error
    return found


def _estimates(rows: pd.DataFrame, terms: list[str], own: list[str], others: list[str]) -> FloatArray:
    """(estimate, term). Only the ``own`` terms differ between banks within a period."""
    _require_overlap(rows)
    sample = read_sample(rows, x=terms, effects=others, **_SPEC)
    require_variation(sample)
    pooled, feo = _slope(sample, banks=False), _slope(sample, banks=True)
    both = fit(rows, x=own, method="feo", effects=["time", *others], y="y", bank="bank", weights="weight")
    slope, effects = both.params.reindex(terms).to_numpy(), both.bank_effects[sample.banks].to_numpy()
    from_banks = _slope(replace(sample, y=effects[sample.bank]), banks=False)  # FEO's slope for them is zero
    return np.array([pooled, feo, pooled - feo, slope, feo - slope, from_banks, pooled - feo - from_banks])


def _slope(sample: Sample, *, banks: bool) -> FloatArray:
    if sample.effects:
        return EffectsFit(sample, banks=banks).slope
    return (feo_slope if banks else pooled_slope)(sample.moments)


def _require_overlap(rows: pd.DataFrame) -> None:
    bank, period = (pd.factorize(rows[name])[0] for name in ("bank", "time"))
    size = bank.max() + period.max() + 2
    links = coo_array((np.ones(len(rows)), (bank, period + bank.max() + 1)), (size, size))
    if connected_components(links, directed=False)[0] > 1:
        raise InputError(
            "Some banks share no period with the rest, so their effects cannot be told from those of their "
            "periods. Choose banks whose histories overlap."
        )

"""Who gains and who loses when the supervisor moves from the pooled model to FEO, with intervals."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from fairstress_lib.errors import InputError
from fairstress_lib.inference.gap import gap_test
from fairstress_lib.models.moments import FloatArray, Moments, feo_slope, pooled_slope
from fairstress_lib.models.sample import Sample, read_sample
from fairstress_lib.models.variation import require_variation
from fairstress_lib.study.leave_out import blocks_of, margin, without_bank
from fairstress_lib.study.study import SPEC
from fairstress_lib.topics.who_pays.projection import FEATURES, Projection, basis_points, totals


@dataclass(frozen=True)
class Refits:
    """Pooled less FEO coefficients, as (replicate, category, term), without each bank and each block.

    A bank or a block leaves every category at once, so a sum over categories keeps their dependence.
    """

    categories: list[str]
    over_banks: FloatArray
    over_time: FloatArray


def refits(projection: Projection) -> Refits:
    """It is an InputError if some category's slopes cannot do without a bank or a block."""
    tables = {name: projection.study.sample(name) for name in projection.categories}
    stacked = pd.concat(tables)
    banks, block = stacked["bank"].unique(), pd.Series(blocks_of(stacked["quarter"]), stacked.index)
    over_banks, over_time = [], []
    for name, rows in tables.items():
        try:
            gap_test(rows, x=FEATURES, time="quarter", **SPEC)  # says why, if the jackknife is impossible
            whole = read_sample(rows, x=FEATURES, **SPEC)
            parts = [read_sample(rows[block[name] != b], x=FEATURES, **SPEC) for b in range(block.max() + 1)]
            for part in parts:
                require_variation(part)
        except InputError as error:
            raise InputError(f"There are no intervals, because of the {name} sample. {error}") from None
        moments = [
            whole.moments if s < 0 else without_bank(whole.moments, s) for s in whole.banks.get_indexer(banks)
        ]
        over_banks.append([_coefficient_gap(each, whole) for each in moments])
        over_time.append([_coefficient_gap(part.moments, part) for part in parts])
    return Refits(list(tables), np.stack(over_banks, axis=1), np.stack(over_time, axis=1))


def _coefficient_gap(banks: Moments, sample: Sample) -> FloatArray:
    """Intercept and slopes. The two lines cross at the mean features."""
    slope = pooled_slope(banks) - feo_slope(banks)
    return np.append(-slope @ (banks.average(banks.mean_x) + sample.origin), slope)


def gaps(rows: pd.DataFrame, by: str, replicates: Refits | None) -> pd.DataFrame:
    """Totals of one scenario's rows, with the 95% ``margin`` of the gap and ``own_margin`` of its own part.

    The features' paths are held fixed, so the intervals cover the two models' coefficients alone.
    Without refits the margins are NaN.
    """
    sums = totals(rows, by)
    if replicates is None:
        return sums.assign(margin=np.nan, own_margin=np.nan)
    cells = pd.MultiIndex.from_product([sums.index, replicates.categories])

    def margin_of(amount: str, *terms: pd.Series | float) -> FloatArray:
        """The amount is linear in the coefficients: each multiplies a term, times the exposure."""
        design = pd.concat([term * rows["exposure"] for term in terms], axis=1)
        design = design.groupby([rows[by].to_numpy(), rows["category"].to_numpy()]).sum()
        flat = design.reindex(cells, fill_value=0).to_numpy().reshape(len(sums), -1)
        again = [r.reshape(len(r), -1) @ flat.T for r in (replicates.over_banks, replicates.over_time)]
        return margin(sums[amount].to_numpy(), *again)

    return sums.assign(
        margin=margin_of("gap", 1.0, rows["past_due"], rows["macro"]),
        own_margin=margin_of("inferred_own", 0.0, rows["above_industry"], 0.0),
    )


def by_bank(projection: Projection, replicates: Refits | None) -> pd.DataFrame:
    """Every bank's ``gaps`` in every scenario, in thousands of dollars and then in basis points."""
    scenarios = projection.rows.groupby("scenario", sort=False)
    sums = pd.concat({name: gaps(rows, "bank", replicates) for name, rows in scenarios}, names=["scenario"])
    return sums.join(basis_points(sums).add_suffix("_bp"))

"""Our projected loss rates beside those that the Federal Reserve published for the same banks."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from fairstress_lib.errors import InputError, listing
from fairstress_lib.sources.fed_results import RATES, is_severely_adverse
from fairstress_lib.sources.filings.banks import paper_banks
from fairstress_lib.study.sample import weighted_means
from fairstress_lib.topics.who_pays.projection import Projection, basis_points, totals

RATE_COLUMNS = ["published", "pooled", "feo"]
FEWEST_TO_RANK = 5


@dataclass(frozen=True)
class FedComparison:
    """``pairs`` has the balance and three nine-quarter loss rates, in percent, by category and bank.

    ``unmatched`` are our banks without a published rate. ``same_scenario`` is false if our scenario is
    not that of the published exercise.
    """

    exercise: str
    pairs: pd.DataFrame
    unmatched: list[str]
    same_scenario: bool

    @property
    def by_category(self) -> pd.DataFrame:
        groups = self.pairs.groupby("category", sort=False)
        return pd.DataFrame.from_dict({name: _agreement(rows) for name, rows in groups}, orient="index")

    @property
    def by_bank(self) -> pd.DataFrame:
        """Each bank's rates on its matched loans, all weighted by our balances; highest published first."""
        balance, bank = self.pairs["balance"], self.pairs.index.get_level_values("bank")
        rates = weighted_means(self.pairs[RATE_COLUMNS], balance, bank)
        return rates.assign(balance=balance.groupby(bank).sum()).sort_values("published", ascending=False)

    @property
    def overall(self) -> dict[str, float]:
        return _agreement(self.by_bank)


def compare_with_fed(projection: Projection) -> FedComparison:
    """Match by RSSD id, in the exercise with our jump-off quarter. An InputError says why that cannot be."""
    study, scenarios, jump_off = projection.study, projection.scenarios, projection.jump_off
    if study.simulated:
        raise InputError(
            "Simulated banks have no published results, and we never match them with real ones. To compare, "
            "set panel, macro, scenario and fed_results to real files."
        )
    if (results := study.fed_results) is None:
        raise InputError(
            "To compare with the published losses, set fed_results to the CSV file of results from the "
            "Federal Reserve's stress test pages, such as public_results_DFAST_2026.csv."
        )
    exercise = results[results["jump_off"] == jump_off]
    if exercise.empty:
        raise InputError(
            f"Our projection starts from {jump_off}, and no published exercise does: they start from "
            f"{listing(sorted(results['jump_off'].unique(), reverse=True), 20)}. "
            "Give the scenario of one of those, with a panel that reaches it."
        )
    sums = totals(projection.severe, ["category", "bank"])
    ours = (basis_points(sums)[["pooled", "feo"]] / 100).assign(balance=sums["balance"])
    names = list(ours.index.unique("bank"))
    published = exercise.set_index("rssd")[list(RATES)]
    ids = rssd_ids(names, set(published.index), jump_off)
    ours["published"] = [
        published.loc[ids[bank], category] if bank in ids and category in RATES else np.nan
        for category, bank in ours.index
    ]
    if (pairs := ours.dropna()).empty:
        raise InputError(
            "None of our portfolios has a published loss rate. Name banks by ticker or RSSD id, and "
            f"categories as {listing(RATES)}."
        )
    same = not scenarios.simulated and scenarios.as_of == jump_off and is_severely_adverse(scenarios.severest)
    unmatched = sorted(set(names) - set(pairs.index.unique("bank")))
    return FedComparison(exercise["exercise"].iloc[0], pairs, unmatched, same)


def rssd_ids(banks: list[str], published: set[int], quarter: pd.Period) -> dict[str, int]:
    """The published id of each bank that has one. A bank's name is a ticker that we know, or an id."""
    known = [entry for entry in paper_banks() if entry.last >= quarter.ordinal]
    tickers, found = {str(entry.rssd): entry.bank for entry in known}, {}
    for bank in banks:
        own = [int(bank)] if bank.isdecimal() else []
        ids = own + [entry.rssd for entry in known if entry.bank == tickers.get(bank, bank.upper())]
        if matches := [rssd for rssd in ids if rssd in published]:
            found[bank] = matches[0]
    return found


def _agreement(rows: pd.DataFrame) -> dict[str, float]:
    """Mean rates and mean distances, weighted by balance, and rank correlations with the Fed's rates."""

    def mean(values: pd.Series) -> float:
        return float(np.average(values, weights=rows["balance"]))

    ranks = rows[RATE_COLUMNS].round(9).rank().corr(min_periods=FEWEST_TO_RANK)["published"]
    return {
        "banks": len(rows),
        **{name: mean(rows[name]) for name in RATE_COLUMNS},
        "pooled_rank": ranks["pooled"],
        "feo_rank": ranks["feo"],
        "from_fed": mean((rows["feo"] - rows["published"]).abs()),
        "from_pooled": mean((rows["feo"] - rows["pooled"]).abs()),
    }

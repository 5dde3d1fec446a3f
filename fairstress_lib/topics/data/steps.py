"""What the recipe's steps do to the rows: how many each removes, and the rates and weights that result."""

import pandas as pd

from fairstress_lib.study.parameters import FLOWS
from fairstress_lib.study.sample import earlier, rates, stress_weights, window
from fairstress_lib.study.study import Study


def funnel(study: Study) -> pd.DataFrame:
    """Rows and banks that remain after each step, by category."""
    return pd.concat({category: study.stages(category).funnel for category in study.categories}, axis=1)


def example_year(study: Study) -> tuple[str, str, pd.DataFrame]:
    """The first category's heaviest bank, with a year of its loss rates on each convention.

    Of its most complete years we take the one with the steadiest balance, since a jump distorts the rates.
    """
    category = study.categories[0]
    kept = study.stages(category).kept
    bank = kept.groupby("bank")["weight"].sum().idxmax()
    own = kept[kept["bank"] == bank]
    jumps = (own["balance"] / earlier(own, own["balance"], 1) - 1).abs()
    years = jumps.groupby(own["quarter"].dt.year).agg(["count", "max"])
    year = years.sort_values(["count", "max"], ascending=[False, True]).index[0]
    rows = study.panel[(study.panel["bank"] == bank) & (study.panel["category"] == category)]
    losses = pd.DataFrame({flows: rates(rows, flows)["loss_rate"] for flows in FLOWS})
    return str(bank), category, losses.set_index(rows["quarter"]).loc[str(year) : str(year)]


def past_due_by_bank(study: Study, category: str) -> pd.DataFrame:
    """Each bank's mean clipped past-due rate, and its standard error were quarters independent."""
    banks = study.stages(category).kept.groupby("bank")
    return pd.DataFrame(
        {"mean": banks["past_due"].mean(), "error": banks["past_due"].sem(), "weight": banks["weight"].sum()}
    )


def quarter_weights(study: Study) -> pd.Series:
    """The stress weight of each quarter in the window, over that of the median quarter."""
    stress = study.factor.scores.reindex(window(study.settings)).dropna()
    weights = stress_weights(stress, study.settings.stress_ratio)
    return weights / weights.median()

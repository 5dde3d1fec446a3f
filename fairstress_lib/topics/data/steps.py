"""What the recipe's steps do to the rows: how many each removes, and the rates and weights that result."""

import pandas as pd

from fairstress_lib.study.sample import stress_weights, window
from fairstress_lib.study.study import Study


def funnel(study: Study) -> pd.DataFrame:
    """Rows and banks that remain after each step, by category."""
    return pd.concat({category: study.stages(category).funnel for category in study.categories}, axis=1)


def past_due_by_bank(study: Study, category: str) -> pd.DataFrame:
    """Each bank's mean clipped past-due rate, and its standard error were quarters independent."""
    banks = study.stages(category).kept.groupby("bank")
    table = banks["past_due"].agg(mean="mean", error="sem")
    return table.assign(size=study.sizes(category)).fillna({"size": 0})


def bank_summaries(study: Study) -> pd.DataFrame:
    """By category, with the largest bank first: each bank's mean past-due rate, its error, and its weight share."""
    tables = {}
    for category in study.categories:
        weight = study.sample(category).groupby("bank")["weight"].sum()
        banks = past_due_by_bank(study, category).assign(share=weight / weight.sum()).fillna({"share": 0})
        tables[category] = banks.sort_values("size", ascending=False, kind="stable").drop(columns="size")
    return pd.concat(tables, names=["category", "bank"])


def quarter_weights(study: Study) -> pd.Series:
    """The stress weight of each quarter in the window, over that of the median quarter."""
    stress = study.factor.scores.reindex(window(study.settings)).dropna()
    weights = stress_weights(stress, study.settings.stress_ratio)
    return weights / weights.median()

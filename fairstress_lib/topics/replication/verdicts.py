"""What a table of results is judged by: its gaps, its loadings, and its ratios to the published figures."""

import pandas as pd

from fairstress_lib.study.published import PUBLISHED_FLOWS
from fairstress_lib.topics.replication.findings import FLOWS, pick, published_results


def gap(results: pd.DataFrame, flows: str = PUBLISHED_FLOWS) -> pd.Series:
    """By category, pooled less FEO as a share of FEO, for the past-due rate alone."""
    pooled, feo = (pick(results, method, "past_due", flows) for method in ("pooled", "feo"))
    return (pooled - feo) / feo.abs()


def loadings(results: pd.DataFrame) -> pd.Series:
    return results[results["quantity"] == "loading"].set_index("term")["value"]


def over_published(results: pd.DataFrame, quantity: str, term: str) -> pd.DataFrame:
    """A quantity over its published value: a row for each category, a column for each flow convention."""
    theirs = pick(published_results(), quantity, term)
    ratios = {flows: pick(results, quantity, term, flows).reindex(theirs.index) / theirs for flows in FLOWS}
    return pd.DataFrame(ratios).dropna(how="all").dropna(axis=1, how="all")

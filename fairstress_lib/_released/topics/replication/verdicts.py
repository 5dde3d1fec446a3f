"""The scorecards of the released chapters `replication`."""

import numpy as np
import pandas as pd

from fairstress_lib.study.published import PUBLISHED_FLOWS
from fairstress_lib.study.significance import LEVEL
from fairstress_lib.study.verdicts import CANNOT_TELL, judged, published_gaps
from fairstress_lib.topics.replication.findings import REACH, pick, published_results
from fairstress_lib.topics.replication.verdicts import gap, loadings

# The paper's findings that rest on a test: the p-values' quantity and term.
FINDINGS = {
    "Intercepts differ": ("spread", "intercept"),
    "Past-due slopes differ": ("spread", "past_due"),
    "Factor slopes differ": ("spread", "macro"),
    "Additive models need bank effects": ("effects", ""),
    "Pooled and FEO slopes differ": ("gap", "past_due"),
}
HOLDS, PARTLY, DEPENDS, NOT_FOUND, UNTESTED = (
    "Holds",
    "Holds in part",
    "Depends on the test",
    "Not found",
    "Not tested",
)
_SET_POSITIVE = "Change in unemployment"  # it fixes the factor's sign, so it cannot disagree


def gap_verdicts(results: pd.DataFrame, flows: str = PUBLISHED_FLOWS) -> pd.DataFrame:
    """By category, the verdict on the gap for the past-due rate alone."""
    pooled, feo, p = (pick(results, name, "past_due", flows) for name in ("pooled", "feo", "gap_p"))
    reach = {name: pick(results, name, "", flows) for name in (*REACH, "banks")}
    gaps = pd.DataFrame({"difference": pooled - feo, "p_value": p, **reach}, pooled.index)
    return judged(gaps, published_gaps(flows).xs("past_due", level="model").droplevel("term"))


def same_sign(ours: pd.Series, theirs: pd.Series) -> pd.Series:
    """For each category that both have, whether the signs agree."""
    return (ours * theirs).dropna() > 0


def estimates_card(results: pd.DataFrame) -> pd.DataFrame:
    """The findings that need no test: in how many cases each is found again, ``of`` how many."""
    claims = published_results()
    ours, theirs = gap(results), gap(claims)
    widest, sizes = theirs.abs().idxmax(), ours.reindex(theirs.index).abs()
    skew = pick(results, "moved_mean") - pick(results, "moved_median")
    signs = same_sign(loadings(results), loadings(claims))
    cases = {
        "Signs of the loadings, unemployment's aside": signs.drop(_SET_POSITIVE, errors="ignore"),
        "Sign of the gap": same_sign(ours, theirs),
        "Sign of the gap before 2020": same_sign(*(pick(r, "gap_before_2020") for r in (results, claims))),
        f"{widest}'s relative gap exceeds the others'": (sizes[widest] - sizes.drop(widest)).dropna() > 0,
        "Mean distance exceeds the median": skew.reindex(theirs.index).dropna() > 0,
    }
    rows = {name: (len(c), c.sum(), _verdict(len(c), np.nan, c.sum())) for name, c in cases.items()}
    return pd.DataFrame.from_dict(rows, orient="index", columns=["of", "ours", "verdict"])


def p_values(results: pd.DataFrame, finding: str, flows: str) -> pd.DataFrame:
    """By category, ``paper_p`` and ``p_value`` for one finding."""
    quantity, term = FINDINGS[finding]
    names = {"paper_p": f"{quantity}_paper_p", "p_value": f"{quantity}_p"}
    return pd.concat(
        {key: pick(results, name, term, flows) for key, name in names.items()}, axis=1, sort=False
    )


def scorecard(results: pd.DataFrame, flows: str) -> pd.DataFrame:
    """For each finding, over the categories where the paper reports it and our test could be run.

    ``of`` counts them, ``paper`` and ``ours`` count each test's rejections, and ``verdict`` sums up.
    """
    claims, rows = published_results(), {}
    for finding in FINDINGS:
        claimed = p_values(claims, finding, PUBLISHED_FLOWS)["paper_p"] <= LEVEL
        found = p_values(results, finding, flows).reindex(claimed.index[claimed]).dropna(subset=["p_value"])
        paper = (found["paper_p"] <= LEVEL).sum() if found["paper_p"].notna().all() else np.nan
        ours = int((found["p_value"] <= LEVEL).sum())
        verdict = _verdict(len(found), paper, ours)
        if FINDINGS[finding][0] == "gap" and len(found):
            gaps = gap_verdicts(results, flows).reindex(found.index)
            if (gaps["lower"].notna() & (gaps["verdict"] == CANNOT_TELL)).all():
                verdict = CANNOT_TELL.capitalize()
        rows[finding] = len(found), paper, ours, verdict
    return pd.DataFrame.from_dict(rows, orient="index", columns=["of", "paper", "ours", "verdict"])


def _verdict(tested: int, paper: float, ours: int) -> str:
    if not tested:
        return UNTESTED
    if ours == tested:
        return HOLDS
    if paper > ours:
        return DEPENDS
    return PARTLY if ours else NOT_FOUND


def nearest_flows(ratios: pd.DataFrame) -> pd.Series:
    """By category, the convention whose ratio is nearest to one, on a log scale."""
    return np.log(ratios.where(ratios > 0)).abs().dropna(how="all").idxmin(axis=1)

"""The robustness checks in words, from this study's tables or from the record of real banks."""

import pandas as pd

from fairstress_lib.display.grouped_verdicts import span
from fairstress_lib.display.labels import TERMS
from fairstress_lib.display.words import category_list, count, joined, plain, signed
from fairstress_lib.study.recorded import recorded
from fairstress_lib.study.significance import LEVEL
from fairstress_lib.study.verdicts import BELOW_PUBLISHED, CANNOT_TELL, FOUND

_KEY = ["model", "term", "category"]


def windows(slopes: pd.DataFrame) -> str:
    """``slopes`` is ``Robustness.windows``."""
    both = slopes.unstack("window").reindex(slopes.index.unique("category")).dropna()
    ratio = both["macro", "before"] / both["macro", "whole"]
    same = both["difference"].prod(axis=1) > 0
    return (
        "Without the quarters after 2019, the factor's slope is multiplied by "
        + joined(f"{signed(value, 1)} in {plain(name)}" for name, value in ratio.items())
        + f". The estimated gap in the past-due slope keeps its sign in {category_list(same.index[same])}"
        + ("." if same.all() else f", and changes it in {category_list(same.index[~same])}.")
    )


def gaps(verdicts: pd.DataFrame) -> str:
    """``verdicts`` is ``Robustness.verdicts``."""
    ran = verdicts.dropna(subset=["p_value"])
    if ran.empty:
        return "Our test of the gap cannot be run on this sample."
    found, cannot, excluded = ((ran["verdict"] == v).sum() for v in (FOUND, CANNOT_TELL, BELOW_PUBLISHED))
    text = (
        f"Of {count(len(ran), 'slope')}, the paper's test finds a gap in {(ran['paper_p'] <= LEVEL).sum()}, "
        f"and ours in {found}. In {cannot} the data **cannot tell**"
        + f", and in {excluded} our interval holds zero and excludes the published gap" * bool(excluded)
        + f". The effective banks number {span(ran['effective_banks'])}."
    )
    if theirs := ran["published"].count():
        seen = (ran["published"].abs() >= ran["detectable"]).sum()
        text += f" Of the {theirs} published gaps, {seen} would be detected here four times in five."
    return text


def differences(tests: pd.DataFrame) -> str:
    """``tests`` is ``Robustness.heterogeneity``. It says where our test rejects."""
    ours = tests["p_value"].dropna()
    if ours.empty:
        return ""
    by_term = []
    for term, p_values in ours.groupby("term", sort=False):
        found = p_values[p_values <= LEVEL].index
        where = f" ({category_list(found.unique('category'))})" * bool(len(found))
        by_term.append(f"{TERMS[term].lower()} {len(found)} of {len(p_values)}{where}")
    caution = " For the factor it can still reject too often, so discount those." * bool(
        (ours[ours.index.get_level_values("term") == "macro"] <= LEVEL).any()
    )
    return f"By term, the cases in which our test finds that banks differ are: {'; '.join(by_term)}.{caution}"


def real_windows() -> str:
    return windows(recorded("robustness_windows", ["category", "window"]))


def real_tests() -> str:
    verdicts = recorded("robustness_gaps", _KEY)
    agree = verdicts.query("published != 0")[["difference", "published"]].prod(axis=1) > 0
    return (
        f"Take the four models, without the pandemic. {gaps(verdicts)} Where the published gap is not "
        f"zero, ours has its sign in {agree.sum()} of "
        f"{len(agree)}.\n\n{differences(recorded('robustness_heterogeneity', _KEY))}"
    )

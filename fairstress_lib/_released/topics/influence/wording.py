"""The influence chapter's computed sentences, for the study's own results and for the recorded ones."""

from collections import Counter
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from fairstress_lib._released.display.words import category_list
from fairstress_lib.display.tables import p_value
from fairstress_lib.display.verdicts import verdicts_sentence
from fairstress_lib.display.words import count, joined, plain, signed
from fairstress_lib.study.recorded import recorded
from fairstress_lib.study.significance import LEVEL
from fairstress_lib.topics.influence.repairs import ALL, NONE

NOTABLE = 0.1  # A slope that changes by this fraction of itself is worth a sentence.


def on_influence(strongest: pd.DataFrame) -> str:
    """Name each bank or quarter that halves, doubles or reverses a gap, or moves both slopes."""
    whole = strongest.xs("nothing", level="unit").droplevel("left_out")
    sentences = []
    for (category, unit, name), row in strongest.drop(index="nothing", level="unit").iterrows():
        before, start = whole.loc[category], f"Without {plain(name)}, the {plain(category)}"
        slopes = ["pooled", "feo"]
        if (
            unit == "quarter"
            and ((row[slopes] - before[slopes]).abs() > NOTABLE * before[slopes].abs()).all()
        ):
            old, new = (joined(map(signed, each[slopes])) for each in (before, row))
            sentences.append(f"{start} slopes go from {old} to {new}.")
        elif unit == "bank" and abs(row["change"]) > abs(before["difference"]) / 2:
            sentences.append(
                f"{start} gap goes from {signed(before['difference'])} to {signed(row['difference'])}."
            )
    return " ".join(sentences) or "No one bank changes a gap by as much as half of its size."


def on_search(findings: pd.DataFrame) -> str:
    found = Counter(findings.index.get_level_values("fault"))
    nouns = {"dropped": "large dropped bank", "jump": "jump", "break": "break", "run": "run"}
    counts = (count(found[fault], noun) if found[fault] else f"no {noun}" for fault, noun in nouns.items())
    return f"The searches find {joined(counts)}."


def on_proposal(repairs: Mapping[str, Mapping[str, Any]]) -> str:
    if not repairs:
        return "Here the searches propose no repair."
    parts = [
        f"`{name}` to " + (", ".join(map(plain, value)) if name == "leave_out" else f"{value:g}")
        for name, value in repairs[ALL].items()
    ]
    return f"Together, the repairs set {joined(parts)}."


def on_survival(headlines: pd.DataFrame) -> str:
    """What holds in every row of a category, and what the repairs change."""
    repaired = headlines[headlines["without"].isna()]
    before = repaired.xs(NONE, level="repair")
    after = repaired.groupby("category", sort=False).tail(1).droplevel("repair")
    kept = np.sign(headlines["difference"]).groupby("category", sort=False).nunique() == 1
    reversed_ = before["difference"] * after["difference"] < 0
    cases = {
        "The gap has the same sign in every row of {}.": kept,
        "The repairs reverse the gap's sign in {}.": reversed_,
        "In {} one bank or one repair can erase or reverse the gap.": ~kept & ~reversed_,
    }
    sentences = [text.format(category_list(case.index[case])) for text, case in cases.items() if case.any()]
    for category in before.index[(after["feo"] - before["feo"]).abs() > NOTABLE * before["feo"].abs()]:
        old, new = (signed(each.at[category, "feo"]) for each in (before, after))
        sentences.append(f"The repairs take FEO's slope in {plain(category)} from {old} to {new}.")
    return f"{' '.join(sentences)}\n\n{_on_verdicts(headlines, before, after)}"


def _on_verdicts(headlines: pd.DataFrame, before: pd.DataFrame, after: pd.DataFrame) -> str:
    sentences = ["Take the rows with all the repairs."] * (ALL in headlines.index.unique("repair"))
    sentences.append(verdicts_sentence(after))
    tested = headlines.dropna(subset="p_value")
    varied = tested["verdict"].groupby("category", sort=False).nunique() > 1
    if varied.any():
        sentences.append(f"In {category_list(varied.index[varied])} another row has a different verdict.")
    for category in before.index[(before["paper_p"] - LEVEL) * (after["paper_p"] - LEVEL) < 0]:
        old, new = (p_value(each.at[category, "paper_p"]) for each in (before, after))
        sentences.append(
            f"The repairs take the p-value of the paper's test in {plain(category)} from {old} to {new}."
        )
    return " ".join(sentences)


def real_influence() -> str:
    return on_influence(recorded("influence_strongest", ["category", "unit", "left_out"]))


def real_findings() -> pd.DataFrame:
    return recorded("influence_faults", ["fault", "category"])


def real_headlines() -> pd.DataFrame:
    return recorded("influence_repairs", ["category", "repair"])

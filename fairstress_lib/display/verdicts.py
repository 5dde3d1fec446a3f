"""The one way to show verdicts on the gap: with the interval, and with what the test could have seen."""

import pandas as pd

from fairstress_lib.display.tables import Format, Table, p_value, table
from fairstress_lib.display.words import category_names, signed
from fairstress_lib.study.verdicts import BELOW_PUBLISHED, CANNOT_TELL, FOUND

_HEADINGS = {  # on a narrow page the last columns scroll out of sight
    "verdict": "Verdict",
    "difference": "Gap",
    "interval": "95% interval",
    "published": "Published",
    "detectable": "Detectable",
    "effective_banks": "Effective banks",
    "p_value": "p",
}
SCALED = "scaled to our way of counting losses"


def verdicts_table(
    gaps: pd.DataFrame, caption: str, source: str, digits: int = 3, scale: str = SCALED
) -> Table:
    """Rows of ``study.verdicts.judged``, under the index that they are given."""
    ends = zip(gaps["lower"], gaps["upper"], strict=True)
    interval = [f"{signed(a, digits)} to {signed(b, digits)}" if pd.notna(a) else "" for a, b in ends]
    frame = gaps.assign(interval=interval)[list(_HEADINGS)]
    caption += " The gap is pooled less FEO. One of the detectable size would be found four times in five."
    if (gaps["detectable"].isna() & gaps["p_value"].notna()).any():
        caption += " Where a test has no detectable gap, none would be found so often, however large."
    if gaps["published"].notna().any():
        caption += f" Published gaps are Glasserman and Li's, {scale}."
    else:
        frame = frame.drop(columns="published")
    formats: dict[object, Format] = {"p": p_value, "Effective banks": 1}
    return table(frame.rename(columns=_HEADINGS), caption, source=source, digits=digits, formats=formats)


def verdicts_sentence(gaps: pd.DataFrame) -> str:
    """What the test says of one term, whose rows are named by category."""
    cannot = gaps["verdict"] == CANNOT_TELL
    cases = {
        "In {} the test **finds a gap**.": gaps["verdict"] == FOUND,
        "In {} the interval holds zero, and excludes the published gap.": gaps["verdict"] == BELOW_PUBLISHED,
        "In {} the data **cannot tell**: the interval holds both zero and the published gap.": (
            cannot & gaps["published"].notna()
        ),
        "In {} the data **cannot tell** the gap from zero.": cannot & gaps["published"].isna(),
        "In {} the test cannot be run.": gaps["p_value"].isna(),
    }
    return " ".join(
        text.format(category_names(case.index[case])) for text, case in cases.items() if case.any()
    )

"""Lists of categories by their codes, as released chapters word them."""

from collections.abc import Iterable, Mapping

import pandas as pd

from fairstress_lib.display.words import joined, plain


def category_list(codes: Iterable[str], none: str = "no category") -> str:
    """Categories' codes as a Markdown list in prose: 'CC, FL and CI'."""
    return joined((plain(code) for code in codes), none)


def by_case(cases: Mapping[str, pd.Series]) -> list[str]:
    """Each wording that is true of some category, with those categories in its braces."""
    return [words.format(category_list(case.index[case])) for words, case in cases.items() if case.any()]


def by_interval(rows: pd.DataFrame, below: str, above: str, across: str) -> list[str]:
    """The same for where each category's interval, from ``lower`` to ``upper``, lies beside zero."""
    under, over = rows["upper"] < 0, rows["lower"] > 0
    return by_case({below: under, above: over, across: ~(under | over)})

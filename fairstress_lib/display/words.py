"""Pieces of computed sentences."""

import re
from collections.abc import Iterable, Mapping
from typing import Any

import pandas as pd

from fairstress_lib.study.parameters import FLOWS
from fairstress_lib.study.study import CATEGORY_NAMES

_NUMBERS = ("zero", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten")
FLOW_WORDS = {flows: flows.replace("_", "-") for flows in FLOWS}


def plain(text: object) -> str:
    """A user's text, made safe inside Markdown: markup, dollar signs and braces stay as typed."""
    return re.sub(r"[^\w ,]|_", lambda match: f"&#{ord(match[0])};", " ".join(str(text).split()))


def count(n: int, noun: str, plural: str | None = None) -> str:
    """'one quarter', 'four quarters', '1,638 rows'."""
    word = _NUMBERS[n] if 0 <= n < len(_NUMBERS) else f"{n:,}"
    return f"{word} {noun if n == 1 else plural or noun + 's'}"


def joined(items: Iterable[str], none: str = "none") -> str:
    """'a', 'a and b', 'a, b and c'."""
    *first, last = list(items) or [none]
    return f"{', '.join(first)} and {last}" if first else last


def signed(value: float, digits: int = 3) -> str:
    """A number with a true minus sign, and never a negative zero."""
    return f"{value:z,.{digits}f}".replace("-", "−")


def itemised(values: Mapping[Any, Any] | pd.Series, digits: int = 3, between: str = "; ") -> str:
    """'CC 0.120; FL −0.004', for a figure's alt text."""
    return between.join(f"{name} {signed(value, digits)}" for name, value in values.items())


def span(values: pd.Series) -> str:
    """'6.0 to 7.8', or one number if both ends read the same."""
    return " to ".join(dict.fromkeys(f"{end:.1f}" for end in (values.min(), values.max())))


def percents(shares: Iterable[float]) -> str:
    return joined(f"{share:.0%}" for share in shares)


def of_categories(some: int, whole: int) -> str:
    return f"{some} of {whole} {'category' if whole == 1 else 'categories'}"


def origin(source: str) -> str:
    """Where the data of a credit line come from, to end a sentence with."""
    return "simulated data" if source == "Simulated data" else source.removeprefix("Data: ")


def ours(source: str) -> str:
    """The credit line for a table or figure that shows published numbers too."""
    return f"Ours: {origin(source)}"


def category_name(code: str) -> str:
    """'credit cards' for CC; a user's own category as it is, so pass it through ``plain`` for Markdown."""
    return CATEGORY_NAMES.get(code, code)


def category_title(code: str) -> str:
    """A heading for a category's panel in a figure, or its row in a table."""
    return CATEGORY_NAMES[code].capitalize() if code in CATEGORY_NAMES else code


def category_names(codes: Iterable[str], none: str = "no category") -> str:
    """Categories as a Markdown list in prose: 'credit cards and mortgages'."""
    return joined((plain(category_name(code)) for code in codes), none)

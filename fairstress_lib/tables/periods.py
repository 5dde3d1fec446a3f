"""Calendar quarters, from the many ways that people and programs write them."""

import re
import unicodedata
from collections.abc import Iterable
from datetime import date, timedelta

import numpy as np
import pandas as pd

from fairstress_lib.errors import InputError

MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]
EXCEL_EPOCH = date(1899, 12, 30)
# Serial dates from 1970 to 2099. Smaller numbers are more likely a year and a quarter, as in 20084.
EXCEL_SERIALS = range(25569, 73051)
YEARS = range(1800, 2200)

_GAP = r"[\s\-/:._,']*"
_YEAR = r"(?P<y>\d{4}|\d\d)"
_NAMED_MONTH = rf"(?P<m>{'|'.join(MONTHS)})[a-z]*"
_TIME = r"(?:[t :]\d\d?:\d\d.*)?"
_FORMS = [
    re.compile(form)
    for form in (
        rf"(?P<y>\d{{4}}){_GAP}q{_GAP}(?P<q>[1-4])",
        rf"q(?P<q>[1-4]){_GAP}{_YEAR}",
        rf"(?P<q>[1-4])q{_GAP}{_YEAR}",
        r"(?P<y>\d{4})(?P<m>\d\d)(?P<d>\d\d)(?:\.0+)?",
        rf"(?P<y>\d{{4}})[-/.](?P<m>\d\d?)[-/.](?P<d>\d\d?){_TIME}",
        r"(?P<y>\d{4})[-/](?P<m>03|06|09|12)",
        rf"(?P<d>\d\d?){_GAP}{_NAMED_MONTH}{_GAP}{_YEAR}{_TIME}",
        rf"{_NAMED_MONTH}{_GAP}(?P<d>\d\d?),? (?P<y>\d{{4}}){_TIME}",
        rf"{_NAMED_MONTH}{_GAP}(?P<y>\d{{4}})",
    )
]
_EITHER_ORDER = re.compile(rf"(\d\d?)[-/.](\d\d?)[-/.]{_YEAR}{_TIME}")
_SERIAL = re.compile(r"(\d{5})(?:\.\d+)?")


class QuarterError(InputError):
    """A value that names no one quarter. ``position`` is its place among the values given."""

    def __init__(self, message: str, position: int = 0) -> None:
        super().__init__(message)
        self.position = position


def parse_quarter(value: object) -> pd.Period:
    """The quarter of 2008Q4, 2008 Q4, Q4 2008, 20081231, 12/31/2008, a date, or an Excel serial date."""
    month_first, day_first = _readings(str(value))
    if month_first and month_first == day_first:
        return pd.Period(ordinal=_ordinal(month_first), freq="Q")
    return parse_quarters([value])[0]


def parse_quarters(values: Iterable[object]) -> pd.PeriodIndex:
    """The quarter of each value. Whether 01/04/2008 is in January or April is settled by the other values."""
    column = values if isinstance(values, pd.Series) else pd.Series(list(values), dtype=object)
    codes, distinct = pd.factorize(column, use_na_sentinel=False)
    texts = [str(value) for value in distinct.tolist()]
    if all(len(text) == 8 and text.isdecimal() for text in texts):  # The regulators' form, by the thousand.
        days = pd.to_datetime(texts, format="%Y%m%d", errors="coerce")
        if days.year.isin(YEARS).all():
            return days.to_period("Q")[codes]
    readings = [_readings(text) for text in texts]

    def fail(index: int, message: str) -> QuarterError:
        return QuarterError(message, int(np.argmax(codes == index)))

    for index, pair in enumerate(readings):
        if pair == (None, None):
            shown = repr(texts[index]) if texts[index].strip() else "An empty value"
            raise fail(
                index, f"{shown} is not a quarter. Write it like 2008Q4, or as a date like 2008-12-31."
            )

    orders = [[day for day in days if day] for days in zip(*readings, strict=True) if all(days)]
    orders = [days for days in orders if all(map(_bounds_a_quarter, days))] or orders
    ordinals = {tuple(map(_ordinal, days)) for days in orders}
    if len(ordinals) != 1 and readings:
        index = next(i for i, (first, second) in enumerate(readings) if first != second)
        raise fail(
            index,
            f"The dates do not show whether the month or the day comes first, as in {texts[index]!r}. "
            "Write them like 2008Q4 or 2008-12-31.",
        )
    return pd.PeriodIndex.from_ordinals(np.array(next(iter(ordinals), ()), dtype=np.int64)[codes], freq="Q")


def _readings(text: str) -> tuple[date | None, date | None]:
    """The day that the text names if months come first, and if days do."""
    text = unicodedata.normalize("NFKC", text).strip().lower()
    if re.fullmatch(r"\d\d([,. ]\d{3}){2}", text):  # 20081231, formatted as a number.
        text = re.sub("[,. ]", "", text)
    if match := _EITHER_ORDER.fullmatch(text):
        first, second, year = match.groups()
        return _day(year, int(first), int(second)), _day(year, int(second), int(first))
    day = _only_reading(text)
    return day, day


def _only_reading(text: str) -> date | None:
    if (match := _SERIAL.fullmatch(text)) and int(match[1]) in EXCEL_SERIALS:
        return EXCEL_EPOCH + timedelta(days=int(match[1]))
    for form in _FORMS:
        if match := form.fullmatch(text):
            parts = match.groupdict()
            if "q" in parts:
                return _day(parts["y"], 3 * int(parts["q"]) - 2, 1)
            month = MONTHS.index(parts["m"]) + 1 if parts["m"] in MONTHS else int(parts["m"])
            return _day(parts["y"], month, int(parts.get("d", 1)))
    return None


def _day(year: str, month: int, day: int) -> date | None:
    number = int(year)
    if len(year) == 2:
        number += 1900 if number >= 69 else 2000
    try:
        return date(number, month, day) if number in YEARS else None
    except ValueError:
        return None


def _bounds_a_quarter(day: date) -> bool:
    return any(d.day == 1 and d.month % 3 == 1 for d in (day, day + timedelta(days=1)))


def _ordinal(day: date) -> int:
    return 4 * (day.year - 1970) + (day.month - 1) // 3


def quarter_name(ordinal: int) -> str:
    """2008Q4, from the number by which pandas counts quarters."""
    return f"{1970 + ordinal // 4}Q{ordinal % 4 + 1}"

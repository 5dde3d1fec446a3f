"""A column of periods. What one cell leaves open, such as whether the day comes first, the others settle.

Files, parameters and ``time=`` all come here. Nothing heavy is imported, so a command starts quickly.

An order must fit every row. If both do, the one that puts every date on the edge of a quarter wins, then of a month,
then the one that keeps its day of the month from year to year. 2008-3, 2008-4, 2009-1 may be months or quarters, and
05/12/30 among days inside months may have its year first, so both are errors.
"""

import re
from collections.abc import Callable, Sequence
from datetime import datetime, timedelta

from fairstress_lib.errors import InputError
from fairstress_lib.tables.dates import EXCEL_SERIALS, Reading, ends_month, readings, tidy

YEARS = range(1800, 2200)  # of a quarter

_YEAR, _MONTH = r"(?:19|20)\d\d", r"(?:0[1-9]|1[0-2])"
_QUARTER_CODE = re.compile(rf"{_YEAR}[.:0]?[1-4]")
_MONTH_DECIMAL = re.compile(rf"{_YEAR}\.(?:{_MONTH}|1)")  # As a number, 2008.10 loses its zero.
# Numbers that name a period rather than count one: 20084, 2008.12, 200812, 20081231 and 12312008.
_CODES = (
    _QUARTER_CODE,
    _MONTH_DECIMAL,
    re.compile(rf"{_YEAR}{_MONTH}(?:[0-3]\d(?:\d\d){{0,3}})?"),
    re.compile(rf"[0-3]?\d[0-3]\d{_YEAR}"),
)
_MONTH_OR_QUARTER = re.compile(r"(\d{4})(?:[-/ :]0?|\.?0)([1-4])|0?([1-4])[-/. ](\d{4})")
_SHORT_DATE = re.compile(r"\d\d[-/.]\d\d[-/.]\d\d\b")
_YEAR_AND_NUMBER = re.compile(r"\d{4}(?:\d\d|[-/ :]\d\d?|\.\d\d)|\d\d?[-/. ]\d{4}")


class PeriodError(InputError):
    """A text that names no one period. ``position`` is its place among the texts given."""

    def __init__(self, problem: str, position: int) -> None:
        super().__init__(f"{problem} Write it like 2008Q4, or as a date like 2008-12-31.")
        self.position = position


class AmbiguousPeriodError(PeriodError):
    """A column that reads well in two ways."""


def quarter_ordinals(texts: Sequence[str]) -> list[int]:
    """The quarter of each text, as pandas counts them. It is an error if that is in any doubt."""
    # 2008-03 is March. 200801, 200802 and 200803 together are quarters, since the months would share one.
    short = {n: text for n, text in enumerate(map(tidy, texts)) if _YEAR_AND_NUMBER.fullmatch(text)}
    if short and all(map(_MONTH_OR_QUARTER.fullmatch, short.values())):
        ends = {text[4:] for text in short.values()}
        coded = len(short) == len(texts) and (ends >= {"01", "02", "03"} or ends <= {":1", ":2", ":3", ":4"})
        if ends - {"-03", "/03"} and not coded:
            raise _month_or_quarter(texts, min(short))
    ways = [
        [4 * (day.year - 1970) + (day.month - 1) // 3 for day, _ in way]
        for way in _ways(texts, lambda reading: reading.start.year in YEARS and reading.months <= 3, [3])
    ]
    for position, quarters in enumerate(zip(*ways, strict=True)):
        if len(set(quarters)) > 1:
            raise _unsettled(texts, position)
    return ways[0]


def parse_quarter(value: object) -> str:
    """2008Q4, from any way of writing that quarter or a day in it."""
    return quarter_name(quarter_ordinals([str(value).strip()])[0])


def quarter_name(ordinal: int) -> str:
    """2008Q4, from the number by which pandas counts quarters."""
    return f"{1970 + ordinal // 4}Q{ordinal % 4 + 1}"


def are_codes(numbers: Sequence[str]) -> bool:
    """Whether these numbers are all calendar codes of one kind."""
    return any(all(map(code.fullmatch, numbers)) for code in _CODES)


def are_serials(numbers: Sequence[str]) -> bool:
    """Whether these numbers could all be Excel's dates, which count days."""
    return all(EXCEL_SERIALS.start <= float(number) < EXCEL_SERIALS.stop for number in numbers)


def timeline(texts: Sequence[str], place: Callable[[list[float]], list[int]]) -> list[int]:
    """Where ``place`` puts the texts, given the time that has elapsed at each. All readings must agree."""
    ways = _ways(texts, lambda _: True, [3, 1])
    first, *others = (place(_elapsed(texts, way)) for way in ways)
    for other in others:
        if other != first:
            raise _unsettled(texts, next(n for n in range(len(texts)) if other[n] != first[n]))
    cells = [tidy(text) for text in texts]
    monthly = _all_bound(ways[0], 1) and _count_years(ways[0]) <= 0.75 * len(cells)
    if not monthly and all(map(_SHORT_DATE.match, cells)):
        year_first = [reading for cell in cells if (reading := readings(cell, 69)[2])]
        if len(year_first) == len(cells) and place(_elapsed(texts, year_first)) != first:
            raise AmbiguousPeriodError(f"In {texts[0]!r}, the year could come first or last.", 0)
    if all(map(_MONTH_OR_QUARTER.fullmatch, cells)) and not all(map(_QUARTER_CODE.fullmatch, cells)):
        quarters = [_MONTH_OR_QUARTER.sub(r"\1\4q\2\3", cell) for cell in cells]
        if timeline(quarters, place) != first:
            raise _month_or_quarter(texts, 0)
    return first


def elapsed(moments: Sequence[datetime]) -> list[float]:
    """Numbers whose differences measure time: in months if the dates are whole months apart, else in days."""
    months = [12.0 * moment.year + moment.month for moment in moments]
    if len(set(months)) == len(set(moments)) and (_same_day(moments) or all(map(ends_month, moments))):
        return months  # Months are equal, unlike their days.
    start, day = moments[0].replace(tzinfo=None), timedelta(days=1)
    return [(m.replace(tzinfo=None) - start - (m.utcoffset() or timedelta())) / day for m in moments]


def _elapsed(texts: Sequence[str], way: list[Reading]) -> list[float]:
    """Beside quarters, a date at the edge of one stands for that quarter. Likewise for months."""
    lengths = {reading.months for reading in way}
    if len(lengths) > 1 and (months := max(lengths)) < 12:
        inside = [n for n, reading in enumerate(way) if not _bounds(reading, months)]
        if not inside:
            return [(12 * day.year + day.month - 1) // months for day, _ in way]
        if months > 1:
            raise PeriodError(f"{texts[inside[0]]!r} lies inside a period that other rows name.", inside[0])
    return elapsed([reading.start for reading in way])


def _ways(
    texts: Sequence[str], allowed: Callable[[Reading], bool], spans: Sequence[int]
) -> list[list[Reading]]:
    """The readings of a whole column. One in which every day starts or ends a span of months wins."""
    cells = [tidy(text) for text in texts]
    if all(map(_QUARTER_CODE.fullmatch, cells)):
        cells = [f"{cell[:4]}q{cell[-1]}" for cell in cells]
    elif all(map(_MONTH_DECIMAL.fullmatch, cells)):
        cells = [cell.ljust(7, "0") for cell in cells]
    rows = [readings(cell, 69) for cell in cells]
    if {1969, 1970} & (years := {r.start.year for row in rows for r in row[:2] if r}) and 2068 in years:
        rows = [readings(cell, 30) for cell in cells]  # 68 is the year before 69, not 99 years after.
    for position, row in enumerate(rows):
        if not any(reading and allowed(reading) for reading in row[: 2 if len(rows) < 4 else 3]):
            raise _unreadable(texts, position)
    orders = [[reading for row in rows if (reading := row[order])] for order in range(3)]
    ways = [way for way in orders[:2] if len(way) == len(rows)]
    # 05/03/31 has its year first only if that puts a whole column on the last days of months.
    year_first = orders[2]
    if len(year_first) == len(rows) > 3 and all(ends_month(reading.start) for reading in year_first):
        ways = [way for way in ways if _all_bound(way, 1)] or [year_first]
    if not ways:
        position = min(n for n, row in enumerate(rows) if None in row[:2])
        raise _unsettled(texts, position) if any(rows[position][:2]) else _unreadable(texts, position)
    for months in spans:
        ways = [way for way in ways if _all_bound(way, months)] or ways
    if _count_years(ways[0]) > 1 and not _SHORT_DATE.match(cells[0]):
        ways = [way for way in ways if _same_day([reading.start for reading in way])] or ways
    return ways[:1] if ways[0] == ways[-1] else ways


def _count_years(way: list[Reading]) -> int:
    return len({reading.start.year for reading in way})


def _same_day(moments: Sequence[datetime]) -> bool:
    return len({moment.day for moment in moments}) == 1


def _all_bound(way: list[Reading], months: int) -> bool:
    return all(_bounds(reading, months) for reading in way)


def _bounds(reading: Reading, months: int) -> bool:
    """Whether it starts or ends a span of so many months."""
    day = reading.start
    if day.day == 1 and (day.month - 1) % months == 0:
        return True
    return day.month % months == 0 and (reading.months == 1 or ends_month(day))


def _unreadable(texts: Sequence[str], position: int) -> PeriodError:
    text = texts[position]
    problem = f"{repr(text) if text.strip() else 'An empty value'} is not a quarter or a date."
    if re.fullmatch(r"[12]\d\d", text):
        problem += f" If it is Stata's number for {quarter_name(int(text) - 40)}, give it the format %tq."
    return PeriodError(problem, position)


def _unsettled(texts: Sequence[str], position: int) -> PeriodError:
    problem = f"The dates do not show whether the month or the day comes first, as in {texts[position]!r}."
    return AmbiguousPeriodError(problem, position)


def _month_or_quarter(texts: Sequence[str], position: int) -> PeriodError:
    return AmbiguousPeriodError(f"{texts[position]!r} could name a month or a quarter.", position)

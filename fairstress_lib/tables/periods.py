"""Dates and quarters, from the many ways that people and programs write them.

Files, parameters and ``time=`` all come here. Nothing heavy is imported, so a command starts quickly.
"""

import re
import unicodedata
from collections.abc import Sequence
from datetime import date, timedelta

from fairstress_lib.errors import InputError

MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]
EXCEL_EPOCH = date(1899, 12, 30)
EXCEL_SERIALS = range(25569, 73051)  # 1970 to 2099. A smaller number is more likely a code such as 20084.
YEARS = range(1800, 2200)  # of a quarter

_QUARTER_CODE = r"(?:19|20)\d\d[.0]?[1-4]"
# Numbers that name a period rather than count one: 20084, 2008.4, 200804, 200812 and 20081231.
CODES = re.compile(_QUARTER_CODE), re.compile(r"(?:19|20)\d\d(?:0[1-9]|1[0-2])(?:[0-3]\d)?")
_GAP = r"[\s\-/:._,']*"
_YEAR = r"(?P<y>\d{4}|\d\d)"
_NAMED_MONTH = rf"(?P<m>{'|'.join(MONTHS)})[a-z]*"
_TIME = r"(?:(?:[t :]\d\d?:\d\d|t\d\d).*)?"
_BARE_TIME = re.compile(r"^(\d{8}|\d{4}-\d\d-\d\d) (?=\d\d)")  # 20081231 0930 is 20081231T0930
_CLOCK = re.compile(r"(?:\dt|[ :](?=\d\d?:))(\d\d?):?(\d\d)?:?(\d\d(?:\.\d+)?)? *([ap]m)?", re.IGNORECASE)
_FORMS = [
    re.compile(form)
    for form in (
        rf"(?P<y>\d{{4}})(?P<m>\d\d)(?P<d>\d\d)?(?:\.0+)?{_TIME}",
        rf"(?P<y>\d{{4}}){_GAP}q{_GAP}(?P<q>[1-4])",
        rf"q(?P<q>[1-4]){_GAP}{_YEAR}",
        rf"(?P<q>[1-4])q{_GAP}{_YEAR}",
        rf"(?P<y>\d{{4}})[-/. ](?P<m>\d\d?)[-/. ](?P<d>\d\d?){_TIME}",
        r"(?P<y>\d{4})[-/ ](?P<m>\d\d?)",
        rf"(?P<d>\d\d?){_GAP}{_NAMED_MONTH}{_GAP}{_YEAR}{_TIME}",
        rf"{_NAMED_MONTH}{_GAP}(?P<d>\d\d?),? (?P<y>\d{{4}}){_TIME}",
        rf"{_NAMED_MONTH}{_GAP}(?P<y>\d{{4}})",
    )
]
_EITHER_ORDER = re.compile(rf"(\d\d?)[-/.](\d\d?)[-/.]{_YEAR}{_TIME}")
_SERIAL = re.compile(r"(\d{5})(?:\.\d+)?")


class PeriodError(InputError):
    """A text that names no one period. ``position`` is its place among the texts given."""

    def __init__(self, problem: str, position: int) -> None:
        super().__init__(f"{problem} Write it like 2008Q4, or as a date like 2008-12-31.")
        self.position = position


def quarter_ordinals(texts: Sequence[str]) -> list[int]:
    """The quarter of each text, as pandas counts them. It is an error if that is in any doubt."""
    # 2008-03 is March. 200801, 200802 and 200803 together are quarters, since the months would share one.
    short = [text for text in texts if re.fullmatch(r"\d{4}(\d\d|[-/ ]\d\d?)", text)]
    ends = {text[4:] for text in short}
    low = all(re.fullmatch(r"(0|[-/ ]0?)[1-4]", end) for end in ends)
    if low and ends - {"-03", "/03"} and ({"01", "02", "03"} - ends or len(short) < len(texts)):
        raise PeriodError(f"{short[0]!r} could name a month or a quarter.", texts.index(short[0]))
    ways = [
        [4 * (day.year - 1970) + (day.month - 1) // 3 for day in days] for days in _ways(texts, YEARS, [3])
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


def timelines(texts: Sequence[str]) -> list[list[float]]:
    """The texts in quarters or in days: once, or twice if either the month or the day could come first."""
    texts = [_BARE_TIME.sub(r"\1T", re.sub(r"^\d{4}$", r"\g<0>-01", text)) for text in texts]
    hours, ways = [_hours(text) for text in texts], _ways(texts, range(1, 10_000), [3, 1])
    if all("q" in text.lower() or re.fullmatch(_QUARTER_CODE, text) for text in texts):
        return [[4 * day.year + day.month // 3 for day in ways[0]]]  # quarters are equal, unlike their days
    return [[day.toordinal() + hour / 24 for day, hour in zip(days, hours, strict=True)] for days in ways]


def _ways(texts: Sequence[str], years: range, spans: Sequence[int]) -> list[list[date]]:
    """The readings of a whole column. One in which every day starts or ends a span of months wins."""
    if all(re.fullmatch(_QUARTER_CODE, text) for text in texts):
        texts = [f"{text[:4]}q{text[-1]}" for text in texts]
    pairs = [_readings(text) for text in texts]
    for position, pair in enumerate(pairs):
        if not any(day and day.year in years for day in pair):
            shown = repr(texts[position]) if texts[position].strip() else "An empty value"
            raise PeriodError(f"{shown} is not a quarter or a date.", position)
    ways = [
        days for order in (0, 1) if len(days := [d for pair in pairs if (d := pair[order])]) == len(pairs)
    ]
    if not ways:
        raise _unsettled(texts, next(n for n, pair in enumerate(pairs) if None in pair))
    for months in spans:
        ways = [days for days in ways if all(_bounds(day, months) for day in days)] or ways
    return ways[:1] if ways[0] == ways[-1] else ways


def _unsettled(texts: Sequence[str], position: int) -> PeriodError:
    problem = f"The dates do not show whether the month or the day comes first, as in {texts[position]!r}."
    return PeriodError(problem, position)


def _readings(text: str) -> tuple[date | None, date | None]:
    """The day that the text names if months come first, and if days do."""
    text = unicodedata.normalize("NFKC", text).strip().lower().replace("\\", "/")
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
            return _day(parts["y"], month, int(parts.get("d") or 1))
    return None


def _day(year: str, month: int, day: int) -> date | None:
    century = 0 if len(year) == 4 else 1900 if int(year) >= 69 else 2000
    try:
        return date(century + int(year), month, day)
    except ValueError:
        return None


def _hours(text: str) -> float:
    if not (clock := _CLOCK.search(text)):
        return 0.0
    hour, minute, second = (float(part or 0) for part in clock.groups()[:3])
    return (hour % 12 + 12 * (clock[4] in ("pm", "PM")) if clock[4] else hour) + minute / 60 + second / 3600


def _bounds(day: date, months: int) -> bool:
    following = min(day, date.max - timedelta(days=1)) + timedelta(days=1)
    return any(d.day == 1 and (d.month - 1) % months == 0 for d in (day, following))

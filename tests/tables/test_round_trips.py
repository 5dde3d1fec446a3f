"""One table, saved in many ways, gives the same values back or a clear refusal."""

import csv
import gzip
import io
import re
import warnings
from contextlib import suppress
from functools import cache

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fairstress_lib.errors import InputError
from fairstress_lib.tables.numerals import parse_numbers
from fairstress_lib.tables.sheets import open_sheets
from fairstress_lib.tables.storage import TEXT
from fairstress_lib.tables.table import parse_table

seeded = settings(derandomize=True, database=None, deadline=None, max_examples=60)
COLUMNS = ["bank", "quarter", "Loans ($)", "Loans (%)"]
MARKS = [("", "."), ("", ","), (",", "."), (".", ","), (" ", ","), ("\xa0", ","), (" ", "."), ("'", ".")]
DATES = ["%YQ%q", "Q%q %Y", "%qQ%y", "%Y-%m-%d", "%Y%m%d", "%m/%d/%Y", "%d/%m/%Y", "%d.%m.%Y", "%d%b%Y"]
DOUBTS = "decimal mark or a thousands separator|whether the month or the day"

names = st.sampled_from(["NA", "007", "Société", "A, B; C", 'The "D"', "E|F^G", "#1", "True", "Müller & Co"])
# Thousandths are the hard case, since 1.234 could be a thousand times as much.
amounts = st.none() | st.builds(
    lambda n, places: n / 10**places, st.integers(-(10**9), 10**9), st.integers(0, 3)
)
quarters = st.integers(0, 200).map(lambda n: pd.Period("1975Q1") + n)
tables = st.lists(st.tuples(names, quarters, amounts, amounts), min_size=1, max_size=5)


@st.composite
def spellings(draw):
    """A function that writes a number in one program's way."""
    marks = str.maketrans(dict(zip(",.", draw(st.sampled_from(MARKS)), strict=True)))
    form = draw(st.sampled_from(["{:,}", "{:,.3f}", "{:.12E}", "${:,.3f}", "{:,.4f} $"]))
    negative = draw(st.sampled_from(["-{}", "({})", "{}-"]))
    missing = draw(st.sampled_from(["", "NA", ".", ".b", "#N/A", "NaN"]))

    def spell(value):
        if value is None:
            return missing
        digits = form.format(abs(value)).translate(marks)
        return negative.format(digits) if value < 0 else digits

    return spell


@st.composite
def text_files(draw, rows):
    spell, form, edge = draw(spellings()), draw(st.sampled_from(DATES)), draw(st.sampled_from("SE"))
    separator = draw(st.sampled_from(",;\t|"))
    if separator == "," and "," in spell(0.5):  # There, 1,234 is taken to have a separator of thousands.
        separator = ";"
    lines = [COLUMNS] + [[b, q.asfreq("D", edge).strftime(form), spell(x), spell(y)] for b, q, x, y in rows]
    if draw(st.booleans()):
        lines = [[number or "", *cells] for number, cells in enumerate(lines)]
    quoting, end = (
        draw(st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])),
        draw(st.sampled_from(["\n", "\r\n", "\r"])),
    )
    out = io.StringIO()
    out.write(draw(st.sampled_from(["", f"Loans by bank{end}{end}"])))
    csv.writer(out, delimiter=separator, quoting=quoting, lineterminator=end).writerows(lines)
    data = out.getvalue().encode(draw(st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-32", "cp1252"])))
    return gzip.compress(data) if draw(st.booleans()) else data


def typed_file(rows, form, index):
    frame = pd.DataFrame(rows, columns=COLUMNS).astype(dict.fromkeys(COLUMNS[2:], float))
    frame["quarter"] = frame["quarter"].dt.end_time.dt.normalize()
    out = io.BytesIO()
    if form == "stata":
        frame = frame.set_axis(["bank", "quarter", "a", "b"], axis=1).astype(
            {"bank": "category" if index else object}
        )
        dates = {"quarter": "tq" if index else "td"}
        frame.to_stata(out, convert_dates=dates, version=118 if index else 114, time_stamp=pd.Timestamp(0))
    else:
        getattr(frame.set_index(COLUMNS[:2]) if index else frame, f"to_{form}")(out)
    return out.getvalue()


def read(data):
    aliases = dict(zip(COLUMNS, [[], [], ["a"], ["b"]], strict=True))
    table = parse_table("file", open_sheets("file", data), aliases, required=COLUMNS)
    numbers = table.numbers(COLUMNS[2:], unit="$", any_kind=True).astype(object).replace({np.nan: None})
    return list(zip(table.labels("bank"), table.quarters("quarter"), *numbers.T.to_numpy(), strict=True))


@seeded
@given(tables, st.data())
def test_text_in_any_encoding_and_spelling(rows, data):
    try:
        assert read(data.draw(text_files(rows))) == rows
    except InputError as error:
        assert re.search(DOUBTS, str(error))


@settings(seeded, max_examples=30)
@given(tables, st.sampled_from(["excel", "parquet", "stata"]), st.booleans())
def test_formats_that_store_types_leave_no_doubt(rows, form, index):
    assert read(typed_file(rows, form, index)) == rows


def numbers(*cells):
    return parse_numbers(pd.Series(cells, dtype=TEXT), unit="$")


@seeded
@given(st.lists(amounts, min_size=1, max_size=3), spellings())
def test_numbers_in_any_spelling(values, spell):
    try:
        np.testing.assert_array_equal(numbers(*map(spell, values)), np.array(values, dtype=float))
    except InputError as error:
        assert re.search(DOUBTS, str(error))


@seeded
@given(st.text("0123456789.,' -+eE()$%−\n１٣²", max_size=9))
def test_any_text_is_refused_or_agrees_with_python(cell):
    with suppress(InputError):
        (value,) = numbers(cell)
        with suppress(ValueError):
            np.testing.assert_equal(value, float(cell))


@pytest.mark.parametrize(
    ("cell", "value"), [("1 234,567", 1234.567), ("1'234,567", 1234.567), ("1,234E+03", 1234)]
)
def test_three_decimals_are_not_thousands_where_the_cell_shows_it(cell, value):
    assert numbers(cell) == [value]


@pytest.mark.parametrize("cell", ["1$2", "12①", "1,234 567.5"])
def test_digits_that_make_no_one_number(cell):
    with pytest.raises(InputError, match="not a number"):
        numbers(cell)


SAMPLE = [("A", pd.Period("2008Q3"), 1.5, None), ("A", pd.Period("2008Q4"), -20.0, 3.25)]


@cache
def whole(form):
    return typed_file(SAMPLE, form, True)


@seeded
@given(
    st.sampled_from(["excel", "parquet", "stata", "csv"]),
    st.floats(0, 1),
    st.sampled_from([0, 1, 8, 10**6]),
    st.binary(max_size=8),
)
def test_a_mangled_file_is_read_or_refused(form, share, lost, added):
    data = whole(form)
    at = int(share * len(data))
    with suppress(InputError), warnings.catch_warnings(action="ignore"):
        read(data[:at] + added + data[at + lost :])


@pytest.mark.parametrize("lost", [5, 30, 40, 60])
def test_a_stata_file_that_is_cut_in_its_labels(lost):
    with pytest.raises(InputError, match="cut short"):
        read(whole("stata")[:-lost])

"""Quarters and numbers, however they are written."""

from datetime import date, datetime

import numpy as np
import pandas as pd
import pytest

from fairstress_lib.errors import InputError
from fairstress_lib.tables.numerals import parse_numbers
from fairstress_lib.tables.periods import parse_quarter, quarter_name, quarter_ordinals
from fairstress_lib.tables.storage import TEXT


@pytest.mark.parametrize(
    "value",
    [
        *(
            "2008Q4",
            "2008 Q4",
            " 2008q4 ",
            "2008-Q4",
            "2008:Q4",
            "Q4 2008",
            "Q4-08",
            "4Q2008",
            "4Q08",
            "２００８Q４",
        ),
        *(
            "20081231",
            20081231,
            20081231.0,
            "12/31/2008",
            "31/12/2008",
            "31.12.2008",
            "12/31/08",
            "2008/12/31",
        ),
        *("2008-12-31", "2008-10-01", "2008-12-31T23:00:00-05:00", "12/31/2008 12:00:00 AM", "2008-12"),
        *("31dec2008", "31-Dec-08", "December 31, 2008", "Dec 2008", "10/1/2008", 39813, "39813.0"),
        *("20084", 2008.4, "200812", "2008-10", "2008 12 31", "20081231T2359", "4Q/2008"),
        *(date(2008, 11, 5), datetime(2008, 12, 31), pd.Timestamp("2008-12-31"), pd.Period("2008Q4")),
    ],
)
def test_spellings_of_one_quarter(value):
    assert parse_quarter(value) == "2008Q4"


@pytest.mark.parametrize(
    "value", ["2008", "2008Q5", "20085", "2008.5", "17001231", "", None, np.nan, "02/30/2008", "Total", True]
)
def test_what_is_not_a_quarter(value):
    with pytest.raises(InputError, match="not a quarter"):
        parse_quarter(value)


@pytest.mark.parametrize(
    ("dates", "quarters"),
    [
        (["01/01/2008", "01/04/2008"], ["2008Q1", "2008Q2"]),
        (["01/01/2008", "04/01/2008"], ["2008Q1", "2008Q2"]),
        (["02/05/2008", "15/08/2008"], ["2008Q2", "2008Q3"]),
        (["02/05/2008", "08/15/2008"], ["2008Q1", "2008Q3"]),
        (["200801", "200802", "200803"], ["2008Q1", "2008Q2", "2008Q3"]),
        (["200803", "200806"], ["2008Q1", "2008Q2"]),
        (["2008-03", "2009-03"], ["2008Q1", "2009Q1"]),
    ],
)
def test_the_column_settles_the_order_of_day_and_month(dates, quarters):
    assert list(map(quarter_name, quarter_ordinals(dates))) == quarters


@pytest.mark.parametrize("dates", [["02/05/2008"], ["31/03/2008", "06/30/2008"]])
def test_an_unsettled_order_is_an_error(dates):
    with pytest.raises(InputError, match="month or the day"):
        quarter_ordinals(dates)


@pytest.mark.parametrize(
    "texts", [["2008-04"], ["200803", "200903"], ["2008-1", "2008-2", "2008-3"], ["2008Q3", "2008-4"]]
)
def test_a_number_that_could_be_a_month_or_a_quarter_is_an_error(texts):
    with pytest.raises(InputError, match="month or a quarter"):
        quarter_ordinals(texts)


def test_quarter_names_agree_with_pandas():
    for quarter in pd.period_range("1968Q1", "1972Q4", freq="Q"):
        assert quarter_name(quarter.ordinal) == str(quarter)


def numbers(*cells, **options):
    return parse_numbers(pd.Series(cells, dtype=TEXT), **options)


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (["1,234.5", "1,234"], [1234.5, 1234]),
        (["1.234,5", "1.234"], [1234.5, 1234]),
        (["1.234.567", "1.234"], [1234567, 1234]),
        (["0,125", "1,234"], [0.125, 1.234]),
        (["1\xa0234,5", "1'234"], [1234.5, 1234]),
        (["(12)", "12-", "−12", "+12", "1.2E+3", "１２"], [-12, -12, -12, 12, 1200, 12]),
        (["$1,234.50", "($ 5)", "-$5"], [1234.5, -5, -5]),
        (["", "NA", "n/a", ".", "#N/A", "0"], [*[np.nan] * 5, 0]),
        ([""], [np.nan]),
    ],
)
def test_numbers(cells, values):
    np.testing.assert_array_equal(numbers(*cells, unit="$"), values)


@pytest.mark.parametrize(
    ("cells", "cause"),
    [
        (["1.234", "12"], "decimal mark or a thousands separator"),
        (["1.5", "2.5", "1,5"], "'1,5' and '1.5' use different decimal marks"),
        (["-"], "zero or not reported"),
        (["1e999"], "too large"),
        *(([cell], "not a number") for cell in ["inf", "#DIV/0!", "about 5", "12,34,5", "12²", "5%", "(-5)"]),
    ],
)
def test_doubtful_numbers_name_the_cause(cells, cause):
    with pytest.raises(InputError, match=cause):
        numbers(*cells)


def test_floats_are_read_to_the_last_digit():
    values = np.random.default_rng(0).lognormal(0, 20, 500)
    np.testing.assert_array_equal(numbers(*map(str, values)), values)

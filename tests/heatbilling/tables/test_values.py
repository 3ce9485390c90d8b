from datetime import date
from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from heatbilling.tables.cells import CellReader
from heatbilling.tables.columns import Column, Kind
from heatbilling.tables.reports import Unreadable

DAYS = st.dates(date(1970, 1, 1), date(2069, 12, 31))
NUMBERS = st.builds(
    lambda digits, places: Decimal(digits).scaleb(-places), st.integers(-(10**12), 10**12), st.integers(0, 6)
)
MARKS = st.sampled_from(
    [(".", ""), (".", ","), (".", " "), (".", "'"), (",", ""), (",", "."), (",", " "), (",", "\xa0")]
)


def read(kind, cell, *others, delimiter=";", **options):
    column = Column("x", kind, choices=["kWh", "MWh", "kW/month"])
    return CellReader([column], lambda names: iter([cell, *others]), delimiter=delimiter, **options).reader(column)(
        cell
    )


def written(number, mark, gap):
    return f"{number:,f}".translate({ord(","): gap, ord("."): mark})


@given(NUMBERS, MARKS)
def test_a_number_alone_is_read_rightly_or_refused_as_ambiguous(number, marks):
    try:
        outcome = read(Kind.NUMBER, written(number, *marks))
    except Unreadable as error:
        outcome = error.option
    assert outcome in (number, "decimal_mark")


@given(NUMBERS, MARKS)
def test_another_cell_or_the_option_settles_any_number(number, marks):
    text = written(number, *marks)

    assert read(Kind.NUMBER, text, written(Decimal("7654.5"), *marks)) == number
    assert read(Kind.NUMBER, text, decimal_mark=marks[0]) == number


@given(NUMBERS)
def test_a_point_is_the_decimal_mark_in_a_comma_separated_file(number):
    assert read(Kind.NUMBER, f"{number:f}", "7,5", delimiter=",") == number


@given(NUMBERS)
def test_a_workbooks_float_gives_the_number_that_was_typed(number):
    assert read(Kind.NUMBER, float(number)) == number


@given(
    DAYS,
    st.sampled_from(
        ["{0}", "{0.day}. {0.month}. {0.year}", "{0:%d.%m.%Y.}", "{0:%d.%m.%y}", "{0:%Y%m%d}", "{0:%d-%b-%Y}"]
    ),
    st.sampled_from(["", " 00:00", " 0:00:00", " 23:59:59", "T12:30:00", " 1:05 PM"]),
)
def test_a_date_is_read_in_each_of_its_spellings(day, shape, clock):
    assert read(Kind.DATE, shape.format(day) + clock) == day


@given(DAYS)
def test_a_spreadsheets_day_number_is_its_date(day):
    serial = (day - date(1899, 12, 30)).days

    assert read(Kind.DATE, float(serial)) == read(Kind.DATE, str(serial)) == day


@given(DAYS, st.sampled_from([("%d/%m/%Y", "31/01/2026", "dmy"), ("%m/%d/%Y", "01/31/2026", "mdy")]))
def test_a_date_with_slashes_is_never_guessed(day, form):
    shape, telling, order = form
    text = day.strftime(shape)

    assert read(Kind.DATE, text, telling) == read(Kind.DATE, text, date_order=order) == day
    if day.day <= 12 and day.day != day.month:
        with pytest.raises(Unreadable, match="day or the month comes first"):
            read(Kind.DATE, text)


@given(
    st.sampled_from(Kind),
    st.text()
    | st.text("0123456789.,-+/: TZeE²٣")
    | st.floats()
    | st.integers()
    | st.decimals(allow_nan=False)
    | st.booleans()
    | st.datetimes()
    | st.times()
    | st.timedeltas(),
)
def test_any_cell_gives_a_value_or_a_message(kind, cell):
    try:
        outcome = repr(read(kind, cell))
    except Unreadable as error:
        outcome = str(error)
    assert outcome


@pytest.mark.parametrize(
    "text", ["1.2.3", "12,34,5", "1 2", "NaN", "1e5", "1.23457E+11", "12 kWh", "1.234,567.8", "(5)"]
)
def test_what_is_not_plainly_a_number_is_refused(text):
    with pytest.raises(Unreadable, match="not a number"):
        read(Kind.NUMBER, text)


def test_a_column_with_both_decimal_marks_settles_nothing():
    with pytest.raises(Unreadable, match="comma or a point"):
        read(Kind.NUMBER, "1.234", "7,5", "7.5")


def test_one_decimal_point_does_not_turn_decimal_commas_into_thousands():
    with pytest.raises(Unreadable, match="comma or a point"):
        read(Kind.NUMBER, "12,345", "12.5")
    assert read(Kind.NUMBER, "12,345", "12.5", delimiter=",") == read(Kind.NUMBER, "12.345", "12,5") == 12345
    assert read(Kind.NUMBER, "12.345", "12.5") == read(Kind.NUMBER, "12,345", "12,5") == Decimal("12.345")


def test_a_comma_separated_file_that_groups_by_points_is_not_taken_at_its_word():
    with pytest.raises(Unreadable, match="comma or a point"):
        read(Kind.NUMBER, "1.234", "1.234,5", delimiter=",")


@pytest.mark.parametrize("cell", ["31.2.2026", "2026", 2026.0, "13/13/2026", "1.1.0026", date.min, "26-01-31"])
def test_what_is_not_a_date_is_refused(cell):
    with pytest.raises(Unreadable, match="not a date"):
        read(Kind.DATE, cell)


@pytest.mark.parametrize(
    "cell", ["2026-01", "1/2026", "01.2026.", "januar 2026", "Jan-2026", "jan.26", "31. 1. 2026", 202601.0]
)
def test_a_month_is_read_as_its_first_day(cell):
    assert read(Kind.MONTH, cell) == date(2026, 1, 1)


def test_october_typed_as_a_number_is_not_january():
    with pytest.raises(Unreadable, match="not a month"):
        read(Kind.MONTH, 2026.10)


@pytest.mark.parametrize("text", ["4,20012E+12", *("Žagar".encode().decode(page) for page in ("cp1250", "cp1252"))])
def test_text_that_a_spreadsheet_spoiled_is_refused(text):
    with pytest.raises(Unreadable, match=r"shortened|garbled"):
        read(Kind.TEXT, text)


@pytest.mark.parametrize(
    ("text", "day"),
    [
        ("2026-02-01 00:00", 1),
        ("2026-02-01T00:00:00+01:00", 1),
        ("2026-02-01T23:00:00Z", 1),
        ("2026-02-01T23:01:00Z", 2),
    ],
)
def test_a_readings_time_belongs_to_the_local_day(text, day):
    assert read(Kind.MOMENT, text).day == date(2026, 2, day)


def test_flags_and_choices_are_read_in_three_languages():
    assert [read(Kind.FLAG, word) for word in ("DA", "ne", "Yes", True, 0.0)] == [True, False, True, True, False]
    assert [read(Kind.CHOICE, word) for word in ("mwh", "kW/mesec", "KM/kW/mjesec")] == ["MWh", "kW/month", "kW/month"]

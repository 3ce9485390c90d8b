from datetime import date
from decimal import Decimal

import pytest
from django import forms
from django.utils import translation

from heatbilling.staff.forms import StaffForm


class Sample(StaffForm):
    number = forms.DecimalField(required=False)
    day = forms.DateField(required=False)


@pytest.mark.parametrize(
    ("language", "text", "number"),
    [
        ("sl", "12,5", "12.5"),
        ("sl", "12.5", "12.5"),
        ("bs", "12,345", "12.345"),
        ("sl", "0.345", "0.345"),
        ("sl", "1.234,5", "1234.5"),
        ("bs", "1.234.567", "1234567"),
        ("sl", "12 345", "12345"),
        ("en", "12.345", "12.345"),
        ("en", "1,234.5", "1234.5"),
        ("en", "12,5", "12.5"),
    ],
)
def test_a_number_is_read_the_way_its_writer_meant(language, text, number):
    with translation.override(language):
        form = Sample({"number": text})
        assert form.is_valid()
    assert form.cleaned_data["number"] == Decimal(number)


@pytest.mark.parametrize(
    ("language", "text"),
    [("sl", "12.345"), ("bs", "1.000"), ("en", "12,345"), ("sl", "1,2,3"), ("sl", "1,234.5"), ("en", "NaN")],
)
def test_a_number_that_reads_two_ways_or_none_is_refused(language, text):
    with translation.override(language):
        assert list(Sample({"number": text}).errors) == ["number"]


@pytest.mark.parametrize("language", ["sl", "bs", "en"])
@pytest.mark.parametrize("text", ["3.4.2026", "03.04.2026.", "3. 4. 2026", "2026-04-03"])
def test_a_date_has_its_day_first_in_every_language(language, text):
    with translation.override(language):
        form = Sample({"day": text})
        assert form.is_valid()
    assert form.cleaned_data["day"] == date(2026, 4, 3)


@pytest.mark.parametrize("text", ["04/03/2026", "31.2.2026", "3.4.26", "0026-04-03", "9999-12-31"])
def test_a_doubtful_date_is_refused(text):
    assert list(Sample({"day": text}).errors) == ["day"]


def test_stored_values_are_shown_the_local_way():
    with translation.override("sl"):
        html = Sample(initial={"number": Decimal("12.345000"), "day": date(2026, 4, 3)}).as_div()
    assert 'value="12,345"' in html
    assert 'value="3.4.2026"' in html

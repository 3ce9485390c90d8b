from decimal import Decimal

import pytest
from django.utils import translation

from invoicing.documents.explaining import explain
from invoicing.documents.quantities import advance_text, quantity_text
from invoicing.models import Line
from tests.support import documents as samples


def explained(line):
    return [sentence.replace("\xa0", " ") for sentence in explain(line)]


@pytest.mark.django_db
def test_an_energy_line_gives_its_readings_its_arithmetic_and_its_sources(django_assert_num_queries):
    line = samples.ordinary().lines.get(charge="hot_water")

    with django_assert_num_queries(0):
        assert explained(line) == [
            "Meter W-20417 went from 310 m³ on 2025-12-31 to 314 m³ on 2026-01-31: 4 m³ × 50 = 200 kWh.",
            "0.200 MWh × 80.00 €/MWh = 16.00 € without VAT.",
            "The price is from the price list of 2020-01-01 (group I, winter price).",
            "The rule is in article 18 of the tariff act.",
        ]


@pytest.mark.django_db
def test_a_flats_fixed_charge_gives_its_share_and_days():
    assert explained(samples.flat().lines.get(charge="capacity"))[:4] == [
        "Your share of the building's fixed charges is 25 %, by heated area.",
        "2026-01-26 – 2026-01-31 is 6 of the month's 31 days.",
        "The price is for a year, and each month pays a twelfth of it.",
        "62 kW (0.062 MW) × 25 % × 6/31 days × 1/12 year × 24,000.00 €/MW/year = 6.00 € without VAT.",
    ]


@pytest.mark.django_db
def test_a_correction_names_the_document_in_the_readers_language():
    reversal, replacement = samples.credit_note().lines.filter(charge="energy")

    assert "takes back a line of document 2026-000001" in explained(reversal)[0]
    assert explained(replacement)[0] == "This is January 2026 worked out again. It corrects document 2026-000001."
    with translation.override("sl"):
        assert "2,000 MWh × 80,00 €/MWh = 160,00 € brez DDV." in explained(replacement)


def part(first, last, base="1", **more):
    return {"first_day": f"2026-04-{first:02}", "last_day": f"2026-04-{last:02}", "base": base, **more}


@pytest.mark.parametrize(
    ("unit", "base_unit", "parts", "share", "text"),
    [
        ("kW/month", "kW", [part(1, 10, "12"), part(11, 30, "15")], {}, "(12 kW × 10/30 days + 15 kW × 20/30 days)"),
        ("m2/year", "m2", [part(1, 10, "70"), part(11, 30, "70")], {}, "70 m² × 1/12 year"),
        ("month", "month", [part(1, 30), part(1, 30)], {}, "2 × 1 month"),
        ("month", "month", [part(1, 30), part(1, 30, own=True)], {"share": "0.125"}, "(12.5 % + 1) × 1 month"),
    ],
)
def test_a_fixed_quantity_shows_each_of_its_factors(unit, base_unit, parts, share, text):
    workings = {"days_in_month": 30, "base_unit": base_unit, "parts": parts, **share}

    assert quantity_text(Line(quantity=Decimal(1), unit=unit, workings=workings)).replace("\xa0", " ") == text


def test_a_rollover_shows_no_negative_advance():
    span = {"from_value": "99990", "to_value": "40", "kwh": 50, "unit": "kWh"}

    assert advance_text(span) == "50\xa0kWh (the register passed zero)"

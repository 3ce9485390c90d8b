import json

import pytest

from heatbilling.tables.importing import import_rows
from metering.importers import usual_use
from tests.support.builders import a_distributor, a_house, meter_of
from tests.support.importing import load, places, readings_of

pytestmark = pytest.mark.django_db
STEADY = {"2025-10-31": 4000, "2025-11-30": 5000, "2025-12-31": 6000}


@pytest.fixture
def codes():
    a_distributor(language="en")
    return [meter_of(a_house(STEADY, connected_kw=50)).code for _ in range(3)]


def january(codes, values):
    return "\n".join(["meter,date,value", *(f"{c},2026-01-31,{v}" for c, v in zip(codes, values, strict=True))])


def test_a_reading_far_from_the_usual_use_is_stored_with_a_warning_at_its_row(codes):
    report = load(readings=january(codes, [7000, 17000, 7200]))

    assert places(report.warnings) == [(3, "value")]
    assert "11,000 kWh" in report.warnings[0].text
    assert readings_of(codes[1])["2026-01-31"] == "17000"


def test_a_programs_row_and_a_telegram_get_the_same_warning(codes):
    rows = import_rows("readings", [{"meter": codes[0], "date": "2026-01-31", "value": "17000"}])
    telegram = {"id": codes[1], "media": "heat", "total_kwh": 17000, "timestamp": "2026-01-31T12:00:00Z"}
    radio = load({"radio.jsonl": json.dumps(telegram)})

    assert ["was expected" in warning.text for warning in rows.warnings + radio.warnings] == [True, True]


def test_a_large_import_compares_the_meters_whose_use_changed_most(codes, monkeypatch):
    monkeypatch.setattr(usual_use, "MOST_COMPARED", 1)

    assert places(load(readings=january(codes, [7000, 17000, 7200])).warnings) == [(3, "value")]


def test_a_held_reading_and_a_repeated_one_get_no_further_warning(codes):
    load(readings=january(codes[:1], [17000]))

    assert load(readings=january(codes, [17000, 5, 900000])).warnings == []

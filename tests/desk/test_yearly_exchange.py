import io
from datetime import date
from decimal import Decimal

import pytest
from django.utils import translation
from openpyxl import load_workbook

from heatbilling.tables.writing import xlsx_bytes
from metering.due import due_for_exchange, fitters_sheet
from metering.meters import report_fault
from metering.models import Meter
from metering.stock import receive_meters
from tests.support.builders import a_house, bill, meter_of, read
from tests.support.desk import nets
from tests.support.importing import everything_stored, load, places, problems, readings_of

HEAD = "old_meter,exchanged_on,final_reading,new_meter,first_reading,verified_until\n"


@pytest.fixture
def houses(town):
    houses = [a_house({"2025-12-31": 5000, "2026-01-31": 6000}, connected_kw=20) for _ in "AB"]
    for house, code in zip(houses, ("00A", "00B"), strict=True):
        Meter.objects.filter(point=house.premises.point).update(code=code, verified_until="2026-12-31")
    return houses


def test_a_meter_taken_out_in_one_row_is_fitted_in_another_and_each_house_pays_its_own_use(houses):
    bill("2026-01", on="2026-02-03")
    results = HEAD + "00B,2026-02-20,6900,00A,6310,2031-12-31\n00A,2026-02-10,6300,N,10,2031-12-31\n"

    load(meter_exchanges=results, readings="meter,date,value\nN,2026-02-28,510\n00A,2026-02-28,6410\n")

    energy = {document.contract: nets(document)["energy"] for document in bill("2026-02", on="2026-03-03")}
    assert [energy[house] for house in houses] == [Decimal("80.00"), Decimal("100.00")]  # 300 + 500, and 900 + 100
    stored = everything_stored()
    assert load(meter_exchanges=results).tallies["meter_exchanges"].unchanged == 2
    assert everything_stored() == stored


@pytest.mark.parametrize(
    ("row", "column"),
    [
        ("00B,2026-02-10,,M,0,", "final_reading"),
        ("00B,2026-02-10,5999,M,0,", ""),
        ("00B,2026-02-10,6300,N,0,", "new_meter"),
        ("00B,2026-02-10,6300,00B,0,", "new_meter"),
        ("00B,2026-02-11,6300,A,0,", "new_meter"),
        ("00B,2026-01-10,5300,M,0,", "exchanged_on"),
        ("00B,2062-02-10,6300,M,0,", "exchanged_on"),
        ("00B,2026-02-10,6300,M,,", "first_reading"),
        ("00C,2026-02-10,6300,M,0,", "old_meter"),
    ],
)
def test_one_bad_row_refuses_all_the_results(houses, row, column):
    stored = everything_stored()

    found = problems(meter_exchanges=f"{HEAD}00A,2026-02-09,6300,N,10,\n{row}\n")

    assert places(found) == [(3, column)]
    assert everything_stored() == stored


@pytest.mark.parametrize(
    ("row", "column"), [("6301,N,10", "final_reading"), ("6300,M,10", "new_meter"), ("6300,N,0", "first_reading")]
)
def test_results_that_contradict_a_recorded_exchange_are_refused(houses, row, column):
    load(meter_exchanges=HEAD + "00A,2026-02-10,6300,N,10,\n")

    assert places(problems(meter_exchanges=f"{HEAD}00A,2026-02-10,{row},\n", update=True)) == [(2, column)]


def test_a_faulty_meter_needs_no_final_reading_and_a_stocked_one_brings_its_unit(houses):
    report_fault(meter=meter_of(houses[0]), last_good=date(2026, 1, 31))
    receive_meters(codes=["N"], day=date(2026, 2, 1), kind="heat", unit="MWh", verified_until=date(2031, 12, 31))

    for _twice in range(2):
        load(meter_exchanges=HEAD + "00A,2026-02-10,,N,0,\n")

    new = meter_of(houses[0])
    assert (new.code, new.unit, new.verified_until) == ("N", "MWh", date(2031, 12, 31))


def test_the_fitters_reading_replaces_the_meter_systems_of_that_day_and_may_be_repeated_later(houses):
    read(meter_of(houses[0]), {"2026-02-10": 6290, "2026-02-11": 6300})
    meter_of(houses[0]).readings.update(source="meter_system")

    load(meter_exchanges=HEAD + "00A,2026-02-10,6300,N,10,\n")

    assert readings_of("00A")["2026-02-10"] == "6300"


def test_one_who_may_only_add_meters_cannot_import_exchanges(houses):
    found = problems(meter_exchanges=HEAD + "00A,2026-02-10,6300,N,10,\n", may=lambda name: ".add_" in name)

    assert "needs a role" in found[0].text


@pytest.mark.parametrize("language", ["en", "sl", "bs"])
def test_the_exported_list_is_imported_half_filled_under_any_name(houses, language):
    with translation.override(language):
        book = load_workbook(io.BytesIO(xlsx_bytes(fitters_sheet(due_for_exchange(until=date(2026, 12, 31))))))
    [row] = [row for row in book.active.rows if row[2].value == "00A"]
    for cell, value in zip(row[3:], (date(2026, 2, 10), 6300, "007", 0, date(2031, 12, 31)), strict=False):
        cell.value = value
    book.active.title = "Sheet1"
    book.save(filled := io.BytesIO())

    report = load({"from the fitters.xlsx": filled.getvalue()})

    tally = report.tallies["meter_exchanges"]
    assert (tally.added, tally.skipped, report.warnings) == (1, 1, [])
    assert [meter.code for meter in due_for_exchange(until=date(2026, 12, 31))] == ["00B"]

"""Meter X hangs at one house until 31 January, and at another from 10 February."""

import json
from datetime import date
from decimal import Decimal

import pytest
from django.db import IntegrityError

from heatbilling.core.doubts import collecting_doubts
from heatbilling.core.errors import Refused
from heatbilling.tables.exporting import export_files
from heatbilling.tables.registry import table_named
from metering.devices import State, delete_event, load_device, record_event
from metering.health import due_for_verification
from metering.meters import change_installation, install_meter, remove_meter
from metering.models import Meter, MeterEvent, MeterFault
from metering.readings import record_reading
from metering.stock import history_of, numbers_in_state, receive_meters
from tests.support.builders import a_meter, a_point
from tests.support.importing import TODAY, everything_stored, load, places, problems

pytestmark = pytest.mark.django_db


@pytest.fixture
def first():
    readings = {"2025-12-31": 0, "2026-01-31": 1000}
    return a_meter(a_point(), readings, code="X", removed="2026-01-31", size="DN20", digits=6)


@pytest.fixture
def second(first):
    return fit("X", date(2026, 2, 10))


def fit(code, day, **fields):
    meter = Meter(**{"code": code, "point": a_point(), "kind": "heat", "unit": "kWh", "installed": day} | fields)
    return install_meter(meter=meter, first_reading=Decimal(5), today=TODAY)


def happen(event, day, until=None, code="X"):
    return record_event(event=MeterEvent(code=code, event=event, date=day, verified_until=until))


def values(meter):
    return {str(day): int(value) for day, value in meter.readings.values_list("date", "value")}


def refusal(act, *arguments, **keywords):
    with pytest.raises(Refused) as refused:
        act(*arguments, **keywords)
    return refused.value.code


def test_a_device_goes_through_its_whole_life():
    def state():
        [listed] = [each for each in State if numbers_in_state(each, today=TODAY) == ["X"]]
        assert load_device("X").state(today=TODAY) == listed
        return listed

    receive_meters(codes=["X"], day=date(2026, 1, 2), kind="heat", unit="kWh", verified_until=date(2026, 3, 1))
    assert state() == "in_stock"
    meter = fit("X", date(2026, 1, 5))
    assert (state(), meter.verified_until) == ("fitted", date(2026, 3, 1))
    remove_meter(meter=meter, day=date(2026, 2, 1), final_reading=Decimal(900), today=TODAY)
    assert state() == "removed"
    happen("verified", date(2026, 2, 1), date(2031, 12, 31))
    assert state() == "in_stock"
    meter = fit("X", date(2026, 3, 1))
    assert (state(), meter.verified_until) == ("fitted", date(2031, 12, 31))
    assert refusal(happen, "scrapped", date(2026, 4, 1)) == "meter_in_place"
    remove_meter(meter=meter, day=date(2026, 4, 1), final_reading=Decimal(50), today=TODAY)
    happen("scrapped", date(2026, 4, 1))
    assert state() == "scrapped"

    assert refusal(fit, "X", date(2026, 5, 1)) == "scrapped"
    assert refusal(happen, "verified", date(2026, 5, 1), date(2032, 1, 1)) == "scrapped"
    told = [each.what for each in history_of(load_device("X"))]
    assert told == ["taken into stock", "fitted", "removed", "verified", "fitted", "removed", "scrapped"]


def test_the_database_keeps_a_meters_installations_from_sharing_a_day(first):
    with pytest.raises(IntegrityError, match="one_installation_at_a_time"):
        a_meter(a_point(), code="X", installed="2026-01-31")


def test_a_meter_is_not_fitted_while_it_is_elsewhere_or_as_another_kind(first):
    assert refusal(fit, "X", date(2026, 1, 31)) == "meter_fitted_elsewhere"
    assert refusal(fit, "X", date(2026, 2, 1), kind="cooling") == "other_kind"


def test_another_unit_an_ended_verification_and_lost_zeros_are_questioned(first):
    a_meter(a_point(), code="0077")
    with collecting_doubts() as doubts:
        fit("X", date(2026, 2, 1), unit="MWh", verified_until=date(2025, 12, 31))
        fit("77", date(2026, 2, 1))

    assert [each.code for each in doubts] == ["other_unit", "verification_ended", "lost_zeros"]


def test_a_verification_in_place_prolongs_the_installation_until_it_is_deleted():
    a_meter(a_point(), code="X", verified_until=date(2026, 6, 30))

    event = happen("verified", date(2026, 6, 1), date(2031, 6, 30))
    assert not due_for_verification(today=TODAY)
    delete_event(event=event)
    assert due_for_verification(today=TODAY)


def test_a_tables_readings_and_faults_go_to_the_installation_of_their_day(first, second):
    report = load(
        readings="meter,date,value\nX,2026-01-15,400\nX,2026-02-05,1001\nX,2026-02-28,800\n",
        meter_faults="meter,last_good\nX,2026-02-28\n",
    )

    assert values(first) == {"2025-12-31": 0, "2026-01-15": 400, "2026-01-31": 1000, "2026-02-05": 1001}
    assert values(second) == {"2026-02-10": 5, "2026-02-28": 800}
    assert MeterFault.objects.get().meter == second
    [warning] = report.warnings
    assert (warning.row, "not in place" in warning.text) == (3, True)


def test_one_telegram_serves_two_installations_each_in_its_own_unit(first):
    second = fit("X", date(2026, 2, 10), unit="MWh")
    telegram = {"id": "X", "media": "heat", "timestamp": "2026-02-20T10:00:00Z", "total_kwh": 6000}

    load(
        {"radio.jsonl": json.dumps(telegram | {"target_kwh": 400, "target_date": "2026-01-15", "status": "POWER_LOW"})}
    )

    assert (values(first)["2026-01-15"], values(second)["2026-02-20"]) == (400, 6)
    assert Meter.objects.get(status__warning__gt="") == second


def test_readings_that_came_before_their_installation_was_recorded_move_to_it_and_follow_its_days(first):
    load(readings="meter,date,value\nX,2026-02-05,3\nX,2026-02-28,800\n")

    second = fit("X", date(2026, 2, 10))
    assert values(second) == {"2026-02-10": 5, "2026-02-28": 800}

    second.installed = date(2026, 2, 5)
    change_installation(meter=second)
    assert values(second) == {"2026-02-05": 3, "2026-02-10": 5, "2026-02-28": 800}


def test_a_reading_typed_for_the_wrong_installation_names_the_right_one(first, second):
    with pytest.raises(Refused, match=second.point.street):
        record_reading(meter=first, day=date(2026, 2, 28), value=Decimal(800), today=TODAY)


def test_an_imported_installation_is_like_the_first_and_takes_its_readings(first):
    load(readings="meter,date,value\nX,2026-02-10,5\n")
    table = f"meter,installed,delivery_point,size\nX,2026-02-10,{a_point().code},\n"

    load(meter_installations=table)

    second = Meter.objects.get(removed=None)
    assert (second.kind, second.unit, second.size, second.digits) == ("heat", "kWh", "DN20", 6)
    assert values(second) == {"2026-02-10": 5}
    assert load(meter_installations=table).tallies["meter_installations"].unchanged == 1


@pytest.mark.parametrize(
    ("rows", "place"),
    [
        ("X,2026-01-31,{0}", (2, "meter")),
        ("X,2019-01-01,{0}", (2, "installed")),
        ("Y,2026-02-10,{0}", (2, "meter")),
        ("X,2026-02-10,{0}\nX,2026-03-10,{0}", (3, "meter")),
    ],
)
def test_an_impossible_installation_refuses_the_import(first, rows, place):
    table = "meter,installed,delivery_point\n" + rows.format(first.point.code)

    assert place in places(problems(meter_installations=table))
    assert Meter.objects.count() == 1


def test_the_meters_table_cannot_stretch_one_installation_over_the_next(first, second):
    table = f"meter,delivery_point,kind,unit,installed,removed\nX,{first.point.code},heat,kWh,2020-01-01,\n"

    assert "may share no day" in problems(meters=table, update=True)[0].text


def test_an_export_of_a_refitted_meter_is_imported_whole(first, second):
    remove_meter(meter=second, day=date(2026, 3, 1), final_reading=Decimal(70), today=TODAY)
    happen("verified", date(2026, 3, 2), date(2031, 12, 31))
    fit("X", date(2026, 3, 5), size="DN25")
    receive_meters(codes=["007"], day=date(2026, 1, 2), kind="gas", unit="m3")
    before = everything_stored()
    names = ("meters", "meter_installations", "meter_events", "readings")
    files = export_files([table_named(name) for name in names], with_tariffs=False)
    assert [len(before[name]) for name in names] == [1, 2, 2, 5]
    for name in reversed(names):
        table_named(name).models[-1].objects.all().delete()

    load(files)
    load(files)

    assert everything_stored() == before


def test_imported_events_have_the_checks_of_the_page(second):
    found = problems(meter_events="meter,date,event\nX,2026-03-01,scrapped\nNEW,2026-03-01,received\n")

    assert places(found) == [(2, "date"), (3, "kind")]

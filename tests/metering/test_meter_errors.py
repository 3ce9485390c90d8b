"""Closing dates, errors, zeros and logs, in each of the three formats; and the page on meters' health."""

import json
from datetime import date, timedelta
from itertools import permutations

import pytest
from django.utils import timezone

from heatbilling.staff.admin import page_url
from metering import health
from metering.feeds.statuses import status_of
from metering.models import HeldReading, MeterFault, Reading
from tests.support.builders import a_customer, a_meter, a_point, a_staff_member
from tests.support.importing import load, problems, readings_of

pytestmark = pytest.mark.django_db

WORDS = {0: "OK", 4: "POWER_LOW", 8: "PERMANENT_ERROR", 16: "TEMPORARY_ERROR"}


def wmbusmeters(at, kwh, status=0, stored=None):
    fields = {"id": "1", "total_kwh": kwh, "status": WORDS[status], "timestamp": at}
    return json.dumps(fields | ({"target_date": stored[0], "target_kwh": stored[1]} if stored else {})) + "\n"


def libmbus(at, kwh, status=0, stored=None):
    records = [(0, "Energy (kWh)", kwh), (0, "Time Point (time &amp; date)", at)]
    records += [(1, "Time Point (date)", stored[0]), (1, "Energy (kWh)", stored[1])] if stored else []
    record = (
        "<DataRecord><Function>Instantaneous value</Function><StorageNumber>{}</StorageNumber>"
        "<Unit>{}</Unit><Value>{}</Value></DataRecord>"
    )
    slave = f"<SlaveInformation><Id>1</Id><Status>{status:02X}</Status></SlaveInformation>"
    return f'<?xml version="1.0"?>\n<MBusData>{slave}{"".join(record.format(*each) for each in records)}</MBusData>\n'


def elvaco(at, kwh, status=0, stored=None):
    energy = "energy no-error,kWh,inst-value,0,0,"
    day, value = stored or ("", "")
    head = f"#serial-number;device-identification;created;status;{energy}0;date,,inst-value,0,0,1;{energy}1"
    return f"{head}\n6;1;{at};{status};{kwh};{day};{value}\n"


@pytest.fixture(params=[wmbusmeters, libmbus, elvaco])
def written(request):
    return request.param


@pytest.fixture
def meter():
    return a_meter(a_point(), code="1", readings={"2025-12-31": 1000})


def send(*telegrams, **options):
    return load({"sent.txt": "".join(telegrams)}, **options)


def since_new_year(code="1"):
    return {day: value for day, value in readings_of(code).items() if day > "2026"}


@pytest.mark.parametrize(
    ("stamp", "closes"),
    [
        ("2026-02-01", "2026-01-31"),
        ("2026-02-01 00:00", "2026-01-31"),
        ("2026-01-31 00:00", "2026-01-31"),
        ("2026-02-01 23:59", "2026-02-01"),
    ],
)
def test_a_stored_value_dated_the_first_closes_the_month_before(meter, written, stamp, closes):
    send(written("2026-02-05 12:00", 4300, stored=(stamp, 4100)))

    assert since_new_year() == {closes: "4100", "2026-02-05": "4300"}


@pytest.mark.parametrize(("clock", "day"), [("00:00:02", "01-31"), ("00:15:00", "01-31"), ("00:16:00", "02-01")])
def test_a_poll_just_after_midnight_closes_the_day_before(meter, written, clock, day):
    send(written(f"2026-02-01 {clock}", 4100))

    assert since_new_year() == {f"2026-{day}": "4100"}


def test_the_meters_own_closing_value_beats_a_poll_after_midnight(meter, written):
    send(written("2026-02-01 00:14", 4102, stored=("2026-02-01", 4100)))

    assert since_new_year() == {"2026-01-31": "4100"}


@pytest.mark.parametrize(("status", "held"), [(4, 0), (8, 1), (16, 1)])
def test_an_error_of_measurement_holds_the_value_and_a_low_battery_only_warns(meter, written, status, held):
    report = send(written("2026-01-31 12:00", 2000, status))

    assert (HeldReading.objects.count(), report.held) == (held, held)
    assert WORDS[status] in report.warnings[0].text
    assert (health.reporting_errors().count(), health.reporting_warnings().count()) == (held, 1 - held)


@pytest.mark.parametrize("order", list(permutations(range(3))))
@pytest.mark.parametrize("together", [True, False])
def test_neither_a_zero_nor_an_error_displaces_the_days_good_value(meter, order, together):
    day = [("2026-01-31 20:00", 4100), ("2026-01-31 21:00", 4101, 8), ("2026-01-31 22:00", 0)]
    telegrams = [wmbusmeters(*day[place]) for place in order]

    for part in [telegrams] if together else [[telegram] for telegram in telegrams]:
        send(*part)

    assert (since_new_year(), HeldReading.objects.count()) == ({"2026-01-31": "4100"}, 0)


def test_a_zero_does_not_displace_the_good_value_even_with_updates_allowed(meter, written):
    send(written("2026-01-31 20:00", 4100))
    send(written("2026-01-31 21:00", 0), update=True)

    assert since_new_year() == {"2026-01-31": "4100"}


@pytest.mark.parametrize("together", [True, False])
def test_a_repaired_meters_memory_does_not_clear_the_faulty_day(meter, written, together):
    telegrams = [written("2026-01-31 12:00", 2000, 8), written("2026-02-10 12:00", 2100, stored=("2026-02-01", 2000))]

    for part in [telegrams] if together else [[telegram] for telegram in telegrams]:
        send(*part)

    assert HeldReading.objects.get().reading.date == date(2026, 1, 31)


def test_a_value_that_staff_accepted_stays_accepted_when_its_file_comes_again(meter, written):
    send(written("2026-01-31 12:00", 2000, 8))
    Reading.objects.filter(value=2000).update(decision="accepted")

    send(written("2026-01-31 12:00", 2000, 8))

    assert Reading.objects.get(value=2000).decision == "accepted"


@pytest.mark.parametrize(
    ("text", "error"),
    [
        ("DRY ERROR RETURN_SENSOR_INTERRUPTED", "DRY ERROR RETURN_SENSOR_INTERRUPTED"),
        ("LOW_BATTERY_LEVEL WRONG_FLOW_DIRECTION", "WRONG_FLOW_DIRECTION"),
        *((text, "") for text in ("ERROR_LOW_BATTERY", "SEAL_BROKEN", "UNKNOWN_20", "ERROR_FLAGS_800", "no error")),
    ],
)
def test_only_some_flags_are_errors_of_measurement(text, error):
    assert status_of([text]).error == error


def test_kamstrups_info_code_in_an_elvaco_report_is_decoded(meter):
    head = "device-identification;created;manufacturer;energy,kWh,inst-value,0,0,0;manufacturer-specific-ff-22,,inst-value,0,0,0"  # noqa: E501

    send(f"{head}\n1;2026-01-30 12:00;KAM;1900;2\n1;2026-01-31 12:00;KAM;2000;32")

    assert HeldReading.objects.get().reading.error == "SENSOR_T1_BELOW_MEASURING_RANGE"


FIRST, SECOND = ({"id": "1", "total_kwh": 4000 + 100 * n, "timestamp": f"2026-01-3{n}T11:00:00Z"} for n in (0, 1))
LOGS = {
    "stamped lines": f"[2026-01-30_10:00:00] Started\n{json.dumps(FIRST)}\n[2026-01-31_12:00:00] {json.dumps(SECOND)}",
    "indented": f"{json.dumps(FIRST, indent=4)}\r\n{json.dumps(SECOND, indent=4)}",
    "run together": json.dumps(FIRST) + json.dumps(SECOND),
    "lists": json.dumps([FIRST], indent=1) + json.dumps([SECOND]),
    "cut off": json.dumps(FIRST)[:30] + json.dumps(FIRST) + "\n" + json.dumps(SECOND),
    "long start": "Started\n" * 2000 + json.dumps(FIRST) + json.dumps(SECOND),
    "only the log's stamps": '[2026-01-30_12:00:00] {"id":1,"total_kwh":4000}\n2026-01-31 12:00 {"id":1,"total_kwh":4100}',  # noqa: E501
    "stamped xml": "2026-01-30 12:00:00\n" + libmbus("", 4000) + "2026-01-31 12:00:00\n" + libmbus("", 4100),
}


@pytest.mark.parametrize("form", LOGS)
def test_a_log_gives_all_its_telegrams(meter, form):
    send(LOGS[form])

    assert since_new_year() == {"2026-01-30": "4000", "2026-01-31": "4100"}


def test_dates_that_a_driver_computes_are_not_taken():
    a_meter(a_point(), code="1", kind="hot_water", unit="m3")
    history = {"consumption_at_history_1_m3": 60, "history_1_date": "2026-02-01"}

    send(json.dumps({"id": "1", "total_m3": 62, "timestamp": "2026-03-01T09:00:00Z"} | history))

    assert readings_of("1") == {"2026-03-01": "62"}


def test_kamstrups_cooling_and_dated_registers_are_read(meter):
    a_meter(meter.point, code="1-cooling", kind="cooling")
    dated = {"at_date": "2026-01-15 00:00", "total_energy_consumption_at_date_kwh": 3500}

    send(json.dumps(SECOND | dated | {"total_energy_backward_kwh": 396}))

    assert since_new_year() == {"2026-01-15": "3500", "2026-01-31": "4100"}
    assert since_new_year("1-cooling") == {"2026-01-31": "396"}


def test_a_file_that_gives_no_reading_says_so(written):
    assert "no reading at all" in send(written("2026-01-31 12:00", 1)).warnings[-1].text


def test_a_file_without_any_telegram_is_refused():
    [problem] = problems({"radio.log": "[2026-01-30_10:00:00] Started"})

    assert "no reading at all" in problem.text


@pytest.mark.parametrize(("text", "rows"), [("", [None]), ("[]", [None]), ('\n{"id": "1",}', [2, None])])
def test_an_empty_or_damaged_file_of_telegrams_only_warns_as_in_the_first_release(text, rows):
    assert [warning.row for warning in load({"radio.jsonl": text}).warnings] == rows


def test_a_log_without_telegrams_does_not_block_a_later_table():
    payments = f"payment,date,amount,customer\nP1,2026-01-05,10,{a_customer().code}"

    assert load({"radio.log": "Started"}, payments=payments).tallies["payments"].added == 1


def test_a_table_is_still_a_table_when_its_name_ends_in_log(meter):
    load({"readings.log": "meter,date,value\n1,2026-01-31,4100"})

    assert since_new_year() == {"2026-01-31": "4100"}


def test_a_number_and_a_date_that_a_script_reformatted_are_understood(meter):
    send(wmbusmeters("2026-02-05 12:00", 4300, stored=("1.2.2026", 4100)).replace('"1"', '"1.0"'))

    assert since_new_year() == {"2026-01-31": "4100", "2026-02-05": "4300"}


def test_staff_are_offered_the_fault_from_the_last_good_reading(client, meter):
    client.force_login(a_staff_member("clerk"))
    send(wmbusmeters("2026-01-10 12:00", 2000), wmbusmeters("2026-01-31 12:00", 2000, 8))
    job = page_url("meter_job", meter=meter.pk)

    for page in ("held_readings", "meter_health"):
        text = client.get(page_url(page)).content.decode()
        assert "PERMANENT_ERROR" in text
        assert job in text
    assert client.get(job).context["jobs"]["fault"].initial["last_good"].date == date(2026, 1, 10)
    MeterFault.objects.create(meter=meter, last_good=date(2026, 1, 10))
    assert not health.reporting_errors()


def test_a_meter_is_silent_sooner_if_it_used_to_send_daily(meter):
    a_meter(a_point(), code="monthly", readings={"2026-01-15": 1})
    for day in (14, 15):
        send(wmbusmeters(f"2026-01-{day} 12:00", 2000))

    found = [{each.code for each in health.silent(today=date(2026, *day))} for day in ((1, 22), (1, 23), (3, 2))]

    assert found == [set(), {"1"}, {"1", "monthly"}]


@pytest.mark.parametrize(("neighbours_use", "expected"), [(500, ["still"]), (0, [])])
def test_a_meter_stands_still_only_while_its_neighbours_heat(neighbours_use, expected):
    for code, used in (("still", 0), *((name, neighbours_use) for name in "abc")):
        a_meter(a_point(), code=code, readings={"2025-12-31": 100, "2026-01-31": 100 + used})

    assert [each.code for each in health.standing_still(today=date(2026, 2, 5))] == expected


@pytest.mark.parametrize(("name", "count"), [("silent", 1), ("due", 1), ("still", 0), ("allocators", 0), ("x", 0)])
def test_each_list_of_the_health_page_opens(client, name, count):
    client.force_login(a_staff_member("meter_reader"))
    a_meter(a_point(), verified_until=timezone.localdate() + timedelta(days=30))

    assert len(client.get(page_url("meter_health", list=name)).context["rows"]) == count

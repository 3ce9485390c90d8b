import json
from datetime import date

import pytest
from django.urls import reverse

from metering import health
from metering.models import AllocatorDevice, AllocatorReading, AllocatorValue
from tests.support.builders import a_point, a_staff_member, some_premises
from tests.support.environment import shared_path
from tests.support.importing import load, problems

pytestmark = pytest.mark.django_db


@pytest.fixture(autouse=True)
def flats():
    point = a_point()
    return [some_premises(point, code=code) for code in ("A", "B")]


def table(*rows):
    return "\n".join(["allocator,premises,installed,removed,factor", *(rows or ["007,A,2025-01-01,,"])])


def telegram(day, units, device="7", **more):
    fields = {"id": device, "media": "heat cost allocation", "current_consumption_hca": units}
    return json.dumps(fields | {"timestamp": f"{day}T12:00:00Z"} | more)


def send(*telegrams, **options):
    return load({"radio.jsonl": "\n".join(telegrams)}, **options)


def units(flat="A"):
    return {f"{row.month:%Y-%m}": row.units for row in AllocatorReading.objects.filter(premises__code=flat)}


@pytest.mark.parametrize(
    "total",
    [
        {"set_date": "2025-12-31", "consumption_at_set_date_hca": 900},
        {"target_date": "2026-01-01", "target_hca": 900},
        {"previous_date": "2025-12-31", "previous_hca": 900},
        {"target_date": "2127-01-01", "target_hca": 900},
        {"prev_hca": 900},
    ],
)
def test_the_advance_gives_each_months_units_across_the_yearly_reset(total):
    load(allocator_devices=table())

    send(telegram("2025-11-30", 700), telegram("2025-12-31", 900))
    send(telegram("2026-01-31", 250, **total))

    assert units() == {"2025-12": 200, "2026-01": 250}


def test_a_reset_is_seen_even_if_january_counts_more_than_the_whole_year_before():
    load(allocator_devices=table())

    send(telegram("2025-11-30", 52), telegram("2026-01-31", 203, target_date="2026-01-01", target_hca=99))

    assert units() == {"2025-12": 47, "2026-01": 203}


def test_a_zero_between_two_good_values_is_no_reset():
    load(allocator_devices=table())

    days = {"2025-12-31": 100, "2026-01-31": 300, "2026-02-01": 0, "2026-02-02": 310, "2026-02-28": 400}
    send(*(telegram(*sent) for sent in days.items()))

    assert units() == {"2026-01": 200, "2026-02": 100}


@pytest.mark.parametrize("middle", [telegram("2026-01-20", 5), telegram("2026-01-20", 150, status="SENSOR_BREAK")])
def test_an_unexplained_fall_or_an_error_leaves_the_month_without_units(middle):
    load(allocator_devices=table())

    report = send(telegram("2025-12-31", 100), telegram("2026-01-12", 140), middle, telegram("2026-01-31", 160))

    assert units() == {}
    assert "do not give them" in report.warnings[-1].text


def test_a_flats_units_are_the_sum_of_all_its_devices_and_wait_for_the_last():
    load(allocator_devices=table("7,A,2025-01-01,,", "8,A,2025-01-01,,1.5"))

    send(telegram("2025-12-31", 0), telegram("2026-01-31", 100))
    assert units() == {}
    send(telegram("2025-12-31", 10, "8"), telegram("2026-01-31", 50, "8"))

    assert units() == {"2026-01": 160}


def test_a_device_that_moves_counts_for_each_flat_in_its_own_days():
    load(allocator_devices=table())
    send(telegram("2025-12-31", 0), telegram("2026-01-15", 60), telegram("2026-01-31", 100))

    load(allocator_devices=table("7,A,2025-01-01,2026-01-15,", "7,B,2026-01-15,,"), update=True)

    assert (units("A"), units("B")) == ({"2026-01": 60}, {"2026-01": 40})


def test_a_device_cannot_hang_in_two_flats_at_once(client, flats):
    load(allocator_devices=table())
    client.force_login(a_staff_member("clerk"))
    form = {"code": "7", "premises": flats[1].pk, "installed": "2026-01-01", "factor": "1"}

    [problem] = problems(allocator_devices=table("7,B,2026-01-01,,"))
    response = client.post(reverse("admin:metering_allocatordevice_add"), form)

    assert problem.text in response.content.decode()
    assert AllocatorDevice.objects.count() == 1


def test_mending_an_assignment_in_the_admin_moves_the_units(client, flats):
    load(allocator_devices=table())
    send(telegram("2025-12-31", 0), telegram("2026-01-31", 100))
    client.force_login(a_staff_member("clerk"))
    form = {"code": "007", "premises": flats[1].pk, "installed": "2025-01-01", "factor": "1"}

    client.post(reverse("admin:metering_allocatordevice_change", args=[AllocatorDevice.objects.get().pk]), form)

    assert (units("A"), units("B")) == ({}, {"2026-01": 100})


def test_later_values_replace_counted_units_but_not_those_that_a_person_entered():
    load(allocator_devices=table())
    send(telegram("2025-12-31", 0), telegram("2026-01-28", 90))
    send(telegram("2026-01-30", 95))
    assert units() == {"2026-01": 95}
    load(allocators="premises,month,units\nA,2026-01,70", update=True)

    report = send(telegram("2026-01-31", 100))

    assert units() == {"2026-01": 70}
    assert "is kept" in report.warnings[0].text


def test_one_who_may_only_add_readings_adds_no_units():
    load(allocator_devices=table())

    send(telegram("2026-01-31", 1), may=lambda permission: permission == "metering.add_reading")

    assert not AllocatorValue.objects.exists()


def test_an_allocator_that_stops_sending_is_listed():
    load(allocator_devices=table())
    send(telegram("2026-01-31", 1))

    assert [health.failing_allocators(today=date(2026, month, 1)).count() for month in (3, 4)] == [0, 1]


def test_the_samples_give_their_months():
    lines = shared_path("formats/meters/wmbusmeters/hca.jsonl").read_text().splitlines()
    others = {json.loads(line)["id"] for line in lines} - {"80081812", "78563412"}
    rows = ["80081812,A,2015-01-01,,", "78563412,B,2015-01-01,,"]
    some_premises(a_point(), code="C")
    load(allocator_devices=table(*rows, *(f"{code},C,2015-01-01,," for code in others)))

    send(*lines)

    assert (units("A"), units("B")) == ({"2026-01": 272}, {"2019-01": 79})

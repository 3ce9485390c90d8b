from datetime import date

import pytest
from django.db.models import Q

from customers.models import DeliveryPoint
from heatbilling.core.periods import Month
from heatbilling.staff.admin import page_url
from metering import unread
from metering.judging import refresh_held_readings
from metering.models import HeldReading, MeterFault
from tests.support.builders import a_meter, a_point, a_staff_member, meter_of, read
from tests.support.clients import agree, is_question
from tests.support.desk import post, said

FEBRUARY = Month(2026, 2)


def enter(client, house, value, day="2026-02-28", **more):
    return post(client, "enter_reading", {"day": day, "value": value, **more}, meter_of(house).pk).json()


def values(house):
    return list(meter_of(house).readings.order_by("date").values_list("value", flat=True))


def a_meter_at(street, readings=None, **fields):
    point = a_point()
    DeliveryPoint.objects.filter(pk=point.pk).update(street=street)
    return a_meter(point, readings, **fields)


def test_a_meter_is_unread_without_a_reading_within_five_days_of_the_months_end(town):
    early, late = a_meter_at("A 1", {"2026-02-22": 1}), a_meter_at("A 2", {"2026-03-06": 1})
    rejected = a_meter_at("A 3", {"2026-02-28": 1})
    rejected.readings.update(decision="rejected")
    a_meter_at("A 4", {"2026-02-23": 1})
    a_meter_at("A 5", {"2026-03-05": 1})
    a_meter_at("A 6", removed="2026-02-10")
    a_meter_at("A 7", installed="2026-03-01")
    MeterFault.objects.create(meter=a_meter_at("A 8", {"2026-01-31": 1}), last_good="2026-01-31")

    assert set(unread.unread_meters(FEBRUARY)) == {early, late, rejected}


def test_streets_gather_their_house_numbers_and_the_sheet_walks_them_in_order(clerk):
    for street in ("Ulica 1. maja 10", "Ulica 1. maja 2a", "Ulica 1. maja 2", "Ulica 1. maja bb", "Ulica 7"):
        a_meter_at(street)

    sheet = clerk.get(page_url("reading_sheet", street="Ulica 1. maja", city="Železniki"))

    assert [(row.name, row.unread) for row in unread.with_counts(list(unread.metered_streets(only=Q())), FEBRUARY)] == [
        ("Ulica", 1),
        ("Ulica 1. maja", 4),
    ]
    assert [meter.point.street.split()[-1] for meter in sheet.context["rows"] if meter.point.street[-1] != "b"] == [
        "2",
        "2a",
        "10",
    ]


@pytest.mark.parametrize(("value", "state"), [("5999", "held"), ("60000", "held"), ("9000", "saved")])
def test_an_odd_reading_is_questioned_and_stored_only_if_the_reader_insists(clerk, house, value, state):
    assert enter(clerk, house, value)["state"] == "questioned"
    assert values(house) == [5000, 6000]
    assert enter(clerk, house, value, insist="on")["state"] == state
    assert values(house) == [5000, 6000, int(value)]


@pytest.mark.parametrize(("value", "day"), [("abc", "2026-02-28"), ("-1", "2026-02-28"), ("7000", "2026-03-04")])
def test_a_row_that_cannot_be_right_is_refused(clerk, house, value, day):
    assert enter(clerk, house, value, day)["state"] == "refused"
    assert values(house) == [5000, 6000]


def test_the_sheet_never_replaces_a_reading_that_a_bill_rests_on(clerk, house):
    enter(clerk, house, "7000")

    assert enter(clerk, house, "7100")["state"] == "saved"
    assert enter(clerk, house, "6100", "2026-01-31")["state"] == "refused"
    assert values(house) == [5000, 6000, 7100]


def test_a_meter_reader_mends_only_todays_slip(client, house):
    client.force_login(a_staff_member("meter_reader"))
    read(meter_of(house), {"2026-02-28": 7000, "2026-03-03": 7050})

    assert enter(client, house, "7001")["state"] == "refused"
    assert enter(client, house, "7060", "2026-03-03")["state"] == "saved"


@pytest.mark.parametrize(
    ("choice", "value", "decision", "answer"),
    [
        ({"action": "accept"}, 700, "accepted", "is accepted"),
        ({"action": "reject"}, 700, "rejected", "is rejected"),
        ({"action": "correct", "value": "7000"}, 7000, "", "is accepted"),
        ({"action": "correct", "value": "70"}, 70, "", "still held"),
        ({"action": "correct", "value": "x"}, 700, "", "Enter a number"),
    ],
)
def test_staff_decide_on_a_held_reading(clerk, house, choice, value, decision, answer):
    meter = meter_of(house)
    read(meter, {"2026-02-28": 700})
    refresh_held_readings([meter.pk])
    reading = meter.readings.get(date=date(2026, 2, 28))
    assert "<svg" in clerk.get(page_url("held_readings")).context["cases"][0]["chart"]

    response = post(clerk, "held_readings", {"reading": reading.pk} | choice)
    assert is_question(response) == (answer == "still held")
    response = agree(clerk, response) if is_question(response) else response

    reading.refresh_from_db()
    assert (reading.value, reading.decision) == (value, decision)
    assert answer in said(response)
    assert HeldReading.objects.exists() == (not answer.startswith("is "))


def test_a_jump_is_mended_as_an_exchange_from_the_fitters_record(clerk, house):
    old = meter_of(house)
    read(old, {"2026-02-28": 700})
    record = {"new_code": "M-NEW", "day": "10.2.2026", "final_value": "6300", "first_value": "0"}

    post(clerk, "held_readings", {"action": "exchange", "reading": old.readings.latest("date").pk} | record)

    assert (meter_of(house).code, values(house)) == ("M-NEW", [0, 700])
    assert not HeldReading.objects.exists()

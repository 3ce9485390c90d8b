"""What changes on a date, as the API shows and takes it."""

from datetime import UTC, datetime
from decimal import Decimal

import pytest

from customers.contract_terms import change_terms
from customers.history import change_point
from customers.owners import change_owner
from heatbilling.core.periods import Month
from tests.support.builders import a_customer, a_meter, a_point, day


@pytest.fixture(autouse=True)
def in_march(time_machine):
    time_machine.move_to(datetime(2026, 3, 10, 9, tzinfo=UTC))


def test_a_contract_lists_its_terms_and_says_which_are_in_force(api, house):
    change_terms(contract=house, first_day=day("2026-02-01"), payer=a_customer(code="SCHOOL"), period_months=3)
    change_terms(contract=house, first_day=day("2026-04-15"), group="II")
    point, other = house.premises.point, a_point("sempeter")
    change_point(premises=house.premises, point=other, month=Month(2026, 5))

    [shown] = api.all("contracts/")

    same = {"billing": None, "payer": "SCHOOL", "period_months": 3}
    assert shown["terms"] == [
        {"valid_from": "2026-02-01", "group": None, **same},
        {"valid_from": "2026-04-15", "group": "II", **same},
    ]
    today = {"delivery_point": point.code, "tariff": "zelezniki", "group": "I", "billing": "metered", "owner": None}
    assert shown["in_force"] == same | today
    assert (shown["customer"], shown["delivery_point"], shown["tariff"]) == ("C/1", other.code, "sempeter")


def test_a_contract_names_its_premises_owners_by_date(api, house):
    change_owner(premises=house.premises, owner=house.customer, first_day=day("2026-01-01"))
    change_owner(premises=house.premises, owner=a_customer(code="BUYER"), first_day=day("2026-03-11"))

    [shown] = api.all("contracts/")

    assert shown["in_force"]["owner"] == "C/1"
    assert shown["owners"] == [
        {"valid_from": None, "owner": None},
        {"valid_from": "2026-01-01", "owner": "C/1"},
        {"valid_from": "2026-03-11", "owner": "BUYER"},
    ]


def test_a_refitted_meters_readings_go_to_the_installation_of_their_day(api, house):
    first = a_meter(a_point(), {"2025-12-31": 0}, code="X", removed="2026-01-31")
    second = a_meter(a_point(), {"2026-02-10": 5}, code="X", installed="2026-02-10")
    rows = [{"meter": "X", "date": "2026-01-31", "value": "1000"}, {"meter": "X", "date": "2026-02-28", "value": "400"}]

    answer = api.post("readings/", {"rows": rows}).json()

    assert (answer["added"], answer["held"]) == (2, 0)
    assert [meter.readings.latest("date").value for meter in (first, second)] == [Decimal(1000), Decimal(400)]

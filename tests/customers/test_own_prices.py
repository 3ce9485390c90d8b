from datetime import date

import pytest

from heatbilling.staff.admin import admin_url
from tests.support.builders import a_customer, a_house, a_staff_member
from tests.support.clients import filled
from tests.support.desk import clerk, town
from tests.support.importing import load, places, problems

__all__ = ["clerk", "town"]


@pytest.fixture
def contract(town):
    contract = a_house()
    contract.end = date(2026, 6, 30)
    contract.save()
    contract.price_lists.create(valid_from=date(2019, 1, 1)).prices.create(charge="energy", unit="MWh", price=0)
    return contract


@pytest.mark.parametrize("field", ["customer", "start", "end"])
def test_a_clerk_cannot_carry_own_prices_to_another_customer_or_time(clerk, contract, field):
    value = {"customer": a_customer().pk, "start": "2019-01-01", "end": ""}[field]

    answer = clerk.post(*filled(clerk, admin_url(contract), "start", **{field: value}))

    assert "own prices" in answer.context["adminform"].form.errors[field][0]


def test_a_clerk_can_end_such_a_contract_sooner(clerk, contract):
    clerk.post(*filled(clerk, admin_url(contract), "start", end="2026-04-30"))

    contract.refresh_from_db()
    assert contract.end == date(2026, 4, 30)


def test_an_upload_needs_the_same_right(contract):
    other, clerk, manager = a_customer(), a_staff_member("clerk"), a_staff_member("tariff_manager")
    rows = f"contract,customer,premises,start\n{contract.code},{other.code},{contract.premises.code},{contract.start}"

    assert places(problems(contracts=rows, update=True, may=clerk.has_perm)) == [(2, "customer")]
    load(contracts=rows, update=True, may=lambda right: clerk.has_perm(right) or manager.has_perm(right))

    assert other.contracts.get() == contract

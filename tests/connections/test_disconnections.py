from datetime import UTC, datetime
from decimal import Decimal

import pytest

from connections.models import Disconnection
from customers.contract_terms import change_terms
from customers.models import Contract
from tests.support.bank import a_mandate
from tests.support.builders import a_contract, a_customer, a_house, a_point, bill, day, meter_of, some_premises
from tests.support.connections import last_fee, settle, take
from tests.support.documents import text_of
from tests.support.importing import readings_of
from tests.support.staff_pages import signed_in, staff_url, words_of


@pytest.fixture
def contract(travnik):
    return a_contract(some_premises(a_point("travnik"), area_m2=60), start="2012-01-01", billing="flat", due_days=30)


def order(clerk, contract, on="2026-07-01"):
    fields = {"contract": contract.pk, "ground": "request", "provision": "Art. 38", "planned_on": on}
    clerk.post(staff_url("disconnection_new"), fields)
    return Disconnection.objects.get()


def periods(contract):
    [only] = contract.premises.contracts.all()
    return [(str(only.start), only.billing), *((str(each.valid_from), each.billing) for each in only.terms.all())]


def test_a_disconnection_bills_the_listed_costs_and_leaves_only_the_fixed_charge(clerk, contract):
    case = order(clerk, contract)

    take(clerk, case, "disconnect", day="2026-06-16", signatures="both", draining=1, labour=2, venting=1, paperwork=1)

    assert last_fee(case).net.amount == 85
    assert periods(contract) == [("2012-01-01", "flat"), ("2026-06-16", "disconnected")]
    [june] = bill("2026-06", on="2026-07-01")
    assert [line.net for line in june.lines.all()] == [45, 18]  # halves of 90 and 36


def test_a_disconnection_keeps_the_contracts_payer(clerk, contract):
    payer = a_customer()
    change_terms(contract=contract, first_day=day("2026-01-01"), payer=payer)

    take(clerk, order(clerk, contract), "disconnect", day="2026-06-16", signatures="ours")

    assert [document.customer for document in bill("2026-06", on="2026-07-01")] == [payer]


def test_a_contract_that_an_older_release_divided_is_reconnected_and_keeps_its_mandate(clerk, contract):
    mandate, case = a_mandate(contract.customer, contract=contract), order(clerk, contract)
    Contract.objects.filter(pk=contract.pk).update(end=day("2026-06-15"))
    successor = a_contract(contract.premises, contract.customer, start="2026-06-16", billing="disconnected")
    Disconnection.objects.update(status="disconnected", disconnected_on=day("2026-06-16"), former_billing="flat")

    take(clerk, case, "request", day="2026-06-20", reference="12/26")
    take(clerk, case, "reconnect", day="2026-06-26")
    before, after = bill("2026-06", on="2026-07-01")

    # 15 days of 90; then 10 days of 36 and 5 days of 90.
    assert (before.net.amount, after.net.amount, after.contract) == (45, 12 + 15, successor)
    assert {each.document for each in mandate.collections.all()} == {before, after}


def test_reconnection_needs_a_written_request_the_costs_and_the_arrears(clerk, contract, time_machine):
    [june] = bill("2026-06", on="2026-06-01")
    case = order(clerk, contract)
    take(clerk, case, "disconnect", day="2026-07-01", signatures="both", labour=1)
    time_machine.move_to(datetime(2026, 8, 1, 12, tzinfo=UTC))
    signed_in(clerk, "clerk")

    assert "not possible" in take(clerk, case, "reconnect", day="2026-08-01")
    assert "required" in take(clerk, case, "request", day="2026-08-01", labour=1)
    take(clerk, case, "request", day="2026-08-01", reference="Letter 12/26", labour=1)
    for fee in case.fees.all():
        assert "must be paid first" in take(clerk, case, "reconnect", day="2026-08-01")
        settle(fee)
    assert "Arrears of 105.30 KM" in take(clerk, case, "reconnect", day="2026-08-01")
    settle(june)
    take(clerk, case, "reconnect", day="2026-08-01")

    assert periods(contract)[1:] == [("2026-07-01", "disconnected"), ("2026-08-01", "flat")]


def test_after_ten_years_a_reconnection_pays_the_connection_fee_again(clerk, contract):
    case = order(clerk, contract)
    assert "connection fee is due again" in take(clerk, case, "disconnect", day="2016-06-30", signatures="both")

    take(clerk, case, "request", day="2026-07-01", reference="12/26", kw="4", power_basis="radiators")

    assert last_fee(case).net.amount == Decimal(550)  # 4.4 kW x 125


@pytest.mark.parametrize(("on", "warned"), [("2026-09-30", False), ("2026-10-01", True), ("2027-04-30", True)])
def test_staff_are_warned_during_the_heating_season(clerk, contract, on, warned):
    words = words_of(clerk.get(staff_url("disconnection", order(clerk, contract, on).pk)))

    assert ("falls in the heating season" in words) is warned


def test_the_record_names_the_ground_and_both_parties(clerk, contract):
    text = text_of(clerk.get(staff_url("disconnection_record", order(clerk, contract).pk)).content)

    assert "Art. 38" in text
    assert text.count(contract.customer.name) == text.count("Ogledna toplana d.o.o.") == 2


def test_a_cost_without_a_price_leaves_the_contract_untouched(clerk, contract, travnik):
    travnik.price_lists.get().prices.filter(charge="venting").delete()
    case = order(clerk, contract)

    assert "no price of Venting" in take(clerk, case, "disconnect", day="2026-07-01", signatures="both", venting=1)
    assert (case.status, periods(contract)) == ("ordered", [("2012-01-01", "flat")])


def test_a_disconnection_is_ordered_once(clerk, contract):
    assert order(clerk, contract) == order(clerk, contract)


def test_a_house_is_read_when_it_is_disconnected_and_reconnected(clerk, travnik):
    contract = a_house({"2026-05-31": 1000}, tariff="travnik")
    meter, case = meter_of(contract), order(clerk, contract)
    step = {"day": "2026-06-16", "signatures": "both"}

    assert "Enter the reading, or say that there is none" in take(clerk, case, "disconnect", **step)
    assert "lower than the reading before it" in take(clerk, case, "disconnect", **step, **{f"meter_{meter.pk}": 900})
    assert case.status == "ordered"
    take(clerk, case, "disconnect", **step, **{f"meter_{meter.pk}": 1234})
    take(clerk, case, "request", day="2026-06-20", reference="12/26")
    take(clerk, case, "reconnect", day="2026-06-25", **{f"meter_{meter.pk}": 1235})

    assert readings_of(meter.code) == {"2026-05-31": "1000", "2026-06-15": "1234", "2026-06-24": "1235"}
    assert "1,234" in text_of(clerk.get(staff_url("disconnection_record", case.pk)).content)

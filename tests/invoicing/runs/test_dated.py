"""What changes on a date, as runs bill it. Heat costs 0.10 a kWh unless a test says otherwise."""

from decimal import Decimal

import pytest

from accounting.verification.books import verify_books
from customers.contract_terms import change_terms
from customers.history import change_point, change_tariff
from customers.in_force import in_force_for
from customers.models import Contract
from desk.reports.models import SalesTotal
from desk.reports.sales import sum_new_documents
from heatbilling.core.errors import Refused
from heatbilling.core.periods import Month
from invoicing.issuing.cancelling import cancel_document
from invoicing.models import Run
from invoicing.runs.summary import summarise
from tariffs.definitions import get_tariff
from tests.support.accounts import pay
from tests.support.bank import a_mandate
from tests.support.bills import by_contract, nets, reasons
from tests.support.builders import (
    a_contract,
    a_customer,
    a_house,
    a_meter,
    a_point,
    a_price_list,
    bill,
    correct,
    day,
    meter_of,
    read,
    some_premises,
)

FEBRUARY = Month(2026, 2)
READINGS = {"2025-12-31": 0, "2026-01-31": 3100, "2026-02-28": 5900, "2026-03-31": 6900, "2026-04-30": 7400}


@pytest.fixture
def house(town):
    return a_house(READINGS)


@pytest.fixture
def payer(house):
    payer = a_customer(name="Plačnik", language="en")
    change_terms(contract=house, first_day=FEBRUARY.first_day, payer=payer)
    return payer


def run(number):
    return bill(f"2026-{number:02}", on=f"2026-{number + 1:02}-03")


def by_customer(documents):
    return {document.customer: nets(document) for document in documents}


def test_a_correction_goes_to_whoever_was_billed_and_the_new_month_to_its_payer(house, payer):
    mandate = a_mandate(payer, contract=house)
    run(1)
    read(meter_of(house), {"2026-01-31": 3000})

    credit, february = run(2)

    assert by_customer([credit, february]) == {
        house.customer: {"2026-01 energy": "-10.00"},
        payer: {"2026-02 energy": "290.00"},
    }
    assert (february.particulars["buyer"]["name"], february.language) == ("Plačnik", "en")
    assert [month for month, *_ in february.particulars["history"]] == ["2026-02"]
    assert [each.document for each in mandate.collections.all()] == [february]
    assert house.billed_months.get(month=FEBRUARY.first_day).document == february
    assert verify_books().problems == []


def test_the_earlier_payers_interest_is_not_put_on_the_new_payers_bill(house, payer):
    [january] = run(1)
    pay(house, january.total.amount, "2026-03-02")

    charges = {each.customer: [line.charge for line in each.lines.all()] for each in run(2)}

    assert charges == {house.customer: ["interest"], payer: ["energy"]}


def test_a_payer_who_is_no_longer_named_still_gets_the_corrections_of_their_months(house, payer):
    run(2)
    house.terms.all().delete()
    read(meter_of(house), {"2026-02-28": 6000})

    assert by_customer(correct("2026-03-10")) == {payer: {"2026-02 energy": "10.00"}}


def test_a_payer_who_is_dated_back_gets_a_billed_month_only_once_its_bill_is_cancelled(house):
    [january] = run(1)
    change_terms(contract=house, first_day=day("2026-01-01"), payer=(payer := a_customer()))
    assert run(1) == []

    cancel_document(january, issue_date=day("2026-02-03"), reason="Wrong payer")

    assert by_customer(run(1)) == {payer: {"2026-01 energy": "310.00"}}


@pytest.mark.parametrize("name", ["payer", "period_months"])
def test_a_payer_or_a_period_cannot_change_inside_a_month(house, name):
    with pytest.raises(Refused, match="first day of a month"):
        change_terms(contract=house, first_day=day("2026-02-15"), **{name: a_customer() if name == "payer" else 3})

    assert not house.terms.exists()


def test_a_value_holds_through_later_terms_until_its_own_next_change(house, payer):
    change_terms(contract=house, first_day=day("2026-04-01"), group="I")
    change_terms(contract=house, first_day=day("2026-01-15"), group="II")

    assert [(terms.group, terms.payer) for terms in house.terms.all()] == [("II", None), ("II", payer), ("I", payer)]


def test_a_quarterly_contract_gets_its_three_months_on_one_bill(house):
    change_terms(contract=house, first_day=day("2026-01-01"), period_months=3)

    assert run(1) == run(2) == []
    figures = summarise(Run.objects.first())
    assert (figures.waiting_kwh, figures.held_kwh, figures.unexplained_kwh, reasons(house)) == (2800, 0, 0, [])
    [quarter] = run(3)

    assert nets(quarter) == {"2026-01 energy": "310.00", "2026-02 energy": "280.00", "2026-03 energy": "100.00"}
    assert quarter.particulars["period"] == ["2026-01-01", "2026-03-31"]
    assert run(4) == []


def test_a_held_quarter_goes_out_with_the_next_run_without_the_next_quarters_month(town, house):
    change_terms(contract=house, first_day=day("2026-01-01"), period_months=3)
    town.prices.update(group="II")
    assert run(3) == []
    town.prices.update(group="")

    assert by_contract(run(4)) == {house: {"2026-03 energy": "100.00"}}


def test_a_yearly_contract_is_billed_in_the_month_in_which_it_ends(house):
    change_terms(contract=house, first_day=day("2026-01-01"), period_months=12)
    Contract.objects.update(end=day("2026-02-28"))

    assert run(1) == []
    assert by_contract(run(2)) == {house: {"2026-01 energy": "310.00", "2026-02 energy": "280.00"}}


def test_after_a_change_of_tariff_the_opening_state_keeps_the_old_rounding(house):
    read(meter_of(house), {"2026-01-31": 3104, "2026-02-28": 5906})
    a_price_list("energy 200 MWh", "capacity_volume 0 m3/month", tariff="sempeter")
    change_tariff(point=house.premises.point, tariff=get_tariff("sempeter"), month=FEBRUARY)

    documents = [*run(1), *run(2)]
    sum_new_documents()

    assert [nets(each) for each in documents] == [{"2026-01 energy": "310.40"}, {"2026-02 energy": "561.20"}]
    assert len({each.particulars["supply"]["tariff"] for each in documents}) == 2
    assert dict(SalesTotal.objects.values_list("tariff", "kwh")) == {"zelezniki": 3104, "sempeter": 5910 - 3104}


def test_a_contract_whose_group_the_months_tariff_lacks_is_held(house):
    change_tariff(point=house.premises.point, tariff=get_tariff("mestni-plinovodi"), month=FEBRUARY)

    assert len(run(1)) == 1
    assert (run(2), reasons(house)) == ([], ["unknown_group"])


def test_a_flat_that_has_left_a_building_still_gets_its_share_of_a_late_correction(house, monkeypatch):
    monkeypatch.setattr("invoicing.issuing.point_blocks.BLOCK_SIZE", 1)
    block = a_point()
    meter = a_meter(block, {"2025-12-31": 0, "2026-01-31": 1000, "2026-02-28": 2000})
    stays, leaves = (a_contract(some_premises(block, area_m2=area)) for area in (120, 80))
    change_point(premises=leaves.premises, point=house.premises.point, month=FEBRUARY)
    assert by_contract(run(1))[leaves] == {"2026-01 energy": "40.00"}
    assert summarise(Run.objects.first()).unexplained_kwh == 0
    read(meter, {"2026-01-31": 1500})

    assert by_contract(run(2)) == {
        house: {"2026-02 energy": "168.00"},
        stays: {"2026-01 energy": "30.00", "2026-02 energy": "50.00"},
        leaves: {"2026-01 energy": "20.00", "2026-02 energy": "112.00"},
    }


def test_naming_the_earlier_point_again_takes_the_change_back(house):
    home = house.premises.point
    change_point(premises=house.premises, point=a_point(), month=FEBRUARY)

    change_point(premises=house.premises, point=home, month=FEBRUARY)

    house.premises.refresh_from_db()
    assert (house.premises.point, house.premises.former_points.count()) == (home, 0)


def test_one_energy_charge_hands_over_to_another_in_the_middle_of_a_month(town, house):
    charges = town.tariff.charges
    charges.filter(code="energy").update(valid_to=day("2026-02-14"))
    charges.create(code="heat", name_en="Heat", base="energy", kinds=["heat"], valid_from=day("2026-02-15"))
    a_price_list("heat 200 MWh", "levy_efficiency 10 MWh", valid_from="2026-02-15")

    [february] = run(2)

    assert nets(february) == {"2026-02 energy": "140.00", "2026-02 heat": "280.00", "2026-02 levy_efficiency": "14.00"}
    assert sum(line.kwh for line in february.lines.all()) == 2800


def test_the_group_of_a_gas_years_end_is_in_force_until_staff_name_another(town):
    a_price_list("energy 0.01 kWh", tariff="mestni-plinovodi")
    point = a_point("mestni-plinovodi")
    a_meter(point, {"2024-12-31": 0, "2025-12-31": 18000}, kind="gas")
    contract = a_contract(some_premises(point), group="CDK3")
    for month in Month(2025, 1).through(Month(2025, 12)):
        bill(str(month), on=month.last_day)
    change_terms(contract=contract, first_day=day("2026-02-01"), billing="disconnected")
    change_terms(contract=contract, first_day=day("2026-03-10"), group="CDK2")

    groups = [in_force_for(contract, on=day(on)).group for on in ("2025-06-01", "2026-03-09", "2026-03-10")]

    assert groups == ["CDK4", "CDK4", "CDK2"]
    assert sum(document.net.amount for document in contract.documents.all()) == Decimal(180)

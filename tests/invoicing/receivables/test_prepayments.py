from decimal import Decimal

import pytest
import time_machine

from heatbilling.core.errors import Refused
from heatbilling.core.periods import Month
from invoicing.issuing.payments import record_payment, reverse_payment
from invoicing.issuing.prepayments import demand_prepayment, outstanding, reference_of, withdraw_demand
from invoicing.models import BilledMonth, Document
from invoicing.receivables.accounts import balance
from tests.support.accounts import cancel, invoice, nets, still_open
from tests.support.builders import a_price_list, bill, day, meter_of, read

pytestmark = pytest.mark.usefixtures("books_agree")


def demand(contract, amount="122", month="2025-03"):
    return demand_prepayment(
        contract=contract,
        month=Month.parse(month),
        amount=amount and Decimal(amount),
        on=day("2025-02-05"),
        reason="Pays irregularly",
    )


def prepay(asked, amount="122", on="2025-02-10"):
    return record_payment(reference=reference_of(asked), amount=Decimal(amount), date=day(on))


def billed(contract, month, net):
    BilledMonth.objects.create(contract=contract, month=f"{month}-01", kwh=1, net=net, estimated=False)


def test_the_demand_is_for_the_same_month_last_year_or_else_the_last_one_billed(house):
    with pytest.raises(Refused, match="Enter the amount"):
        demand(house, None)
    billed(house, "2024-03", 200)
    billed(house, "2025-01", 300)

    with pytest.raises(Refused, match="no more may be demanded"):
        demand(house, "244.01")
    assert (demand(house, None).amount, demand(house, None, "2025-04").amount) == (244, 366)
    assert balance(house.customer) == 0
    with pytest.raises(Refused, match="demanded already"):
        demand(house)
    with pytest.raises(Refused, match="billed already"):
        demand(house, month="2025-01")


def test_vat_is_accounted_for_on_receipt_and_the_run_does_not_tax_it_again(house):
    a_price_list("energy 0.1 kWh")
    read(meter_of(house), {"2024-12-31": 0, "2025-01-31": 1000, "2025-02-28": 3500})
    [january] = bill("2025-01", on="2025-02-03")

    prepay(demand(house, None, "2025-02"))
    advance = Document.objects.get(purpose="prepayment")
    [february] = bill("2025-02", on="2025-03-03")

    assert (advance.issue_date, advance.net.amount, advance.vat.amount) == (day("2025-02-10"), 100, 22)
    assert advance.particulars["account"]["to_pay"] == "0.00"
    assert (nets(february, "prepayment"), february.vat.amount) == (["-100.00"], 33)
    assert still_open(january, advance, february) == [122, 0, 183]


def test_a_prepayment_waits_for_its_month_and_is_deducted_as_far_as_each_bill_goes(house):
    prepay(demand(house))

    bills = [invoice(house, 70, on=f"2025-0{month}-20", vat_rate=22) for month in (2, 3, 4, 5)]

    assert [nets(each, "prepayment") for each in bills] == [[], ["-70.00"], ["-30.00"], []]


def test_the_last_bill_returns_what_is_left(house):
    prepay(demand(house))
    house.end = day("2025-03-10")
    house.save()

    assert invoice(house, 40, on="2025-03-20", vat_rate=22).total.amount == Decimal("-73.20")


def test_only_what_was_demanded_is_a_prepayment(house):
    asked = demand(house)
    prepay(asked, "61")
    assert outstanding(asked) == 61

    prepay(asked, "100")

    assert [document.total.amount for document in Document.objects.all()] == [61, 61]
    assert balance(house.customer) == -39


def test_a_total_that_no_net_gives_leaves_a_cent_of_credit(house):
    prepay(demand(house), "100.07")  # 82.02 makes 100.06, and 82.03 makes 100.08

    assert balance(house.customer) == Decimal("-0.01")


def test_money_for_a_withdrawn_demand_is_an_ordinary_payment(house):
    asked = demand(house)
    withdraw_demand(asked, on=day("2025-02-06"))
    prepay(asked)

    assert (Document.objects.count(), balance(house.customer)) == (0, -122)


def test_a_prepayment_booked_late_keeps_the_numbers_in_date_order(house):
    asked = demand(house)
    old = invoice(house, 500, on="2025-02-20")
    prepay(asked)

    advance = Document.objects.get(purpose="prepayment")
    assert (advance.issue_date, still_open(old, advance)) == (day("2025-02-20"), [500, 0])


@pytest.mark.parametrize("was_deducted", [False, True])
def test_a_returned_prepayment_takes_its_vat_and_its_deduction_with_it(house, was_deducted):
    asked = demand(house)
    payment = prepay(asked)
    invoice(house, 300 if was_deducted else None, on="2025-03-20", vat_rate=22)

    reverse_payment(payment, date=day("2025-03-21"), reason="returned")
    invoice(house, 100 if was_deducted else 400, on="2025-04-20", vat_rate=22)

    assert balance(house.customer) == 488
    assert sum(document.vat.amount for document in Document.objects.all()) == 88


def test_a_cancelled_bill_s_deduction_waits_for_the_next(house):
    prepay(demand(house))
    cancel(invoice(house, 300, on="2025-03-20", vat_rate=22), "2025-03-21")

    assert nets(invoice(house, 300, on="2025-03-22", vat_rate=22), "prepayment") == ["-100.00"]


def test_money_that_the_bank_dates_ahead_is_invoiced_today(house):
    with time_machine.travel("2025-02-08 12:00Z"):
        prepay(demand(house), on="2025-02-10")

    assert (Document.objects.get().issue_date, balance(house.customer)) == (day("2025-02-08"), 0)

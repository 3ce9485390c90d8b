"""A bill of 1,000.00 falls due on 17 February 2025 and passes on in March. Interest is 11.15% a year then."""

from decimal import Decimal

import pytest

from accounting.verification import journal, money
from heatbilling.core.errors import Refused
from invoicing.issuing.interest_demands import demand_interest
from invoicing.issuing.payments import record_payment, reverse_entry
from invoicing.receivables.accounts import balance, open_items
from invoicing.receivables.blocks import block_debt, lift_block
from invoicing.receivables.models import DebtBlock
from invoicing.receivables.overdue import overdue_amount
from invoicing.receivables.transfers import NewTransfer, open_rows, pass_open_items, transfer_amounts
from invoicing.receivables.write_offs import write_off
from tests.support.accounts import cancel, corrected, invoice, nets, pay, still_open
from tests.support.builders import a_house, day


@pytest.fixture(autouse=True)
def sound_books(books_agree):
    yield
    assert [*journal.problems(), *money.findings()] == []


@pytest.fixture
def bill(house):
    return invoice(house, "1000", on="2025-02-02")


@pytest.fixture
def heir(house):
    return a_house()


def passed(giver, taker, on="2025-03-01"):
    return pass_open_items(open_rows(giver.customer_id), taker_id=taker.customer_id, cause="succession", on=day(on))


def balances(*contracts):
    return [balance(contract.customer) for contract in contracts]


def test_a_debt_keeps_its_due_date_and_its_reference_with_the_heir(house, bill, heir):
    pay(house, "400", "2025-02-10", naming=bill)
    passed(house, heir)

    [item] = open_items(heir.customer)
    assert (item.amount, item.entry.due_date, item.entry.code) == (600, day("2025-02-17"), bill.number)
    assert overdue_amount(heir.customer, on=day("2025-03-01")) == 600
    assert overdue_amount(house.customer, on=day("2025-02-28")) == 600

    record_payment(date=day("2025-03-19"), amount=Decimal(600), reference=bill.reference)
    assert balances(house, heir) == [0, 0]
    assert nets(invoice(heir, "1", on="2025-04-02")) == ["5.50"]  # 600 x 11.15% x 30/365
    assert nets(invoice(house, "1", on="2025-04-02")) == []


def test_a_payment_in_the_old_name_that_was_made_in_time_costs_the_heir_no_interest(house, bill, heir):
    passed(house, heir)
    pay(house, "1000", "2025-02-15", naming=bill)

    assert balances(house, heir) == [0, 0]
    assert nets(invoice(heir, "1", on="2025-04-02")) == []


def test_interest_that_was_demanded_is_not_charged_to_the_heir_again(house, bill, heir):
    [demand] = demand_interest(house.customer, issue_date=day("2025-02-27"))
    passed(house, heir)
    pay(heir, "1000", "2025-03-19", naming=bill)

    assert nets(demand) == ["3.05"]  # 10 days
    assert nets(invoice(heir, "1", on="2025-04-02")) == ["6.11"]  # the other 20
    assert nets(invoice(house, "1", on="2025-04-02")) == []


def test_a_credit_note_follows_the_debt_and_lowers_its_interest(house, bill, heir):
    passed(house, heir)
    note = invoice(house, on="2025-03-05", lines=corrected(bill, "600"))
    assert balances(house, heir) == [0, 600]

    pay(heir, "600", "2025-03-19", naming=bill)
    assert nets(invoice(heir, "1", on="2025-04-02")) == ["5.50"]

    cancel(note, "2025-04-03")
    assert balances(house, heir) == [0, Decimal("406.50")]


def test_a_cancellation_follows_the_debt_through_two_heirs_and_undoes_its_write_off(house, bill, heir):
    second = a_house()
    pay(house, "400", "2025-02-10", naming=bill)
    passed(house, heir)
    [transfer] = passed(heir, second, on="2025-03-02")
    write_off(transfer.incoming, amount=Decimal(100), on=day("2025-03-03"), reason="Lost")

    cancel(bill, "2025-03-05")

    assert balances(house, heir, second) == [-400, 0, 0]


def test_credit_that_was_passed_on_comes_back_when_its_payment_is_returned(house, heir):
    payment = pay(house, "50", "2025-02-10")
    passed(house, heir)
    assert balances(house, heir) == [0, -50]

    reverse_entry(payment, date=day("2025-03-05"), reason="Returned")

    assert balances(house, heir) == [0, 0]


def test_reversing_one_side_reverses_both_and_only_once(house, bill, heir):
    [transfer] = passed(house, heir)

    reverse_entry(transfer.incoming, date=day("2025-03-05"), reason="Wrong heir")

    assert (balances(house, heir), still_open(bill)) == ([1000, 0], [1000])
    with pytest.raises(Refused, match="already"):
        reverse_entry(transfer.outgoing, date=day("2025-03-05"), reason="Wrong heir")
    passed(house, heir, on="2025-03-06")
    assert balances(house, heir) == [0, 1000]


def test_a_dispute_goes_with_the_debt_and_is_lifted_there(house, bill, heir):
    dispute = {"debt": bill.entry, "reason": DebtBlock.Reason.DISPUTE, "by": "ana"}
    block_debt(amount=Decimal(300), first_day=day("2025-02-10"), **dispute)
    passed(house, heir)
    assert overdue_amount(heir.customer, on=day("2025-03-01")) == 700

    lift_block(on=day("2025-03-02"), **dispute)
    assert overdue_amount(heir.customer, on=day("2025-03-02")) == 1000


def test_a_part_of_a_bill_moves_before_the_customers_credit_can_settle_it(house, heir):
    pay(house, "1000", "2025-01-10")
    bill = invoice(house, "1000", on="2025-02-02")

    part = NewTransfer(origin=bill.entry, taker_id=heir.customer_id, amount=Decimal(300))
    transfer_amounts([part], cause="subsidy", on=day("2025-02-02"))

    assert [(item.entry.kind, item.amount) for item in open_items(house.customer)] == [("payment", -300)]
    assert balance(heir.customer) == 300

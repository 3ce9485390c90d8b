from decimal import Decimal

import pytest
from django.db import DatabaseError, transaction

from heatbilling.core.errors import Refused
from invoicing.issuing.payments import record_payment, reverse_payment
from invoicing.receivables.accounts import balance, open_items
from invoicing.receivables.models import Allocation, Entry
from tests.support.accounts import corrected, invoice, nets, pay, still_open
from tests.support.builders import a_house, day


def test_a_payment_goes_to_the_document_it_names_and_then_to_the_earliest_due(house):
    slow = invoice(house, 100, on="2025-02-03", due_days=60)
    quick = invoice(a_house(customer=house.customer), 100, on="2025-02-04")
    named = invoice(house, 100, on="2025-03-03")

    pay(house, 130, "2025-03-05", naming=named)

    assert still_open(slow, quick, named) == [100, 70, 0]


def test_a_reference_to_a_paid_document_pays_the_open_ones(house):
    first, second = invoice(house, 100, on="2025-02-03"), invoice(house, 100, on="2025-02-04")
    pay(house, 100, "2025-02-05", naming=first)
    record_payment(reference=first.reference, amount=Decimal(40), date=day("2025-02-06"))

    assert still_open(first, second) == [0, 60]


def test_credit_goes_to_the_next_bill_whose_slip_asks_for_the_rest(house):
    invoice(house, 100, on="2025-02-03")
    pay(house, 130, "2025-02-10")

    second = invoice(house, 100, on="2025-03-03")
    third = invoice(house, 50, on="2025-04-03")

    assert second.particulars["account"] == {"earlier_balance": "-30.00", "to_pay": "70.00"}
    assert third.particulars["account"] == {"earlier_balance": "70.00", "to_pay": "50.00"}


def test_a_payment_imported_late_takes_its_place_in_date_order(house):
    invoice(house, 1000, on="2025-02-03")
    invoice(house, 1000, on="2025-03-03")
    pay(house, 1000, "2025-03-10")
    charged = invoice(house, 10, on="2025-04-03")
    pay(house, 1000, "2025-02-10")

    assert nets(charged) == ["6.11"]  # 20 days at 11.15 %
    assert nets(invoice(house, 10, on="2025-05-03")) == ["-6.11"]


def test_a_payment_dated_before_the_document_it_names_still_goes_to_it(house):
    first, second = invoice(house, 100, on="2025-02-03"), invoice(house, 100, on="2025-03-03")
    pay(house, 100, "2025-03-01", naming=second)

    assert still_open(first, second) == [100, 0]
    assert [item.amount for item in open_items(house.customer, on=day("2025-03-02"))] == [100, -100]


def test_a_credit_note_offsets_the_document_it_corrects_before_older_ones(house):
    first, second = invoice(house, 100, on="2025-02-03"), invoice(house, 100, on="2025-03-03")
    pay(house, 80, "2025-03-04", naming=second)

    note = invoice(house, on="2025-03-05", lines=corrected(second, 70))

    assert still_open(first, second, note) == [90, 0, 0]


def test_a_reversal_reopens_the_document_from_its_own_date(house):
    bill = invoice(house, 100, on="2025-02-03")
    payment = pay(house, 100, "2025-02-10")

    reverse_payment(payment, date=day("2025-02-20"), reason="returned")

    days = ["2025-02-02", "2025-02-09", "2025-02-10", "2025-02-19", "2025-02-20"]
    assert [still_open(bill, on=on)[0] for on in days] == [0, 100, 0, 0, 100]
    assert [balance(house.customer, on=day(on)) for on in days] == [0, 100, 0, 0, 100]
    with pytest.raises(Refused, match="reversed already"):
        reverse_payment(payment, date=day("2025-02-21"), reason="again")


@pytest.mark.parametrize("amount", ["0", "-1", "1.005", "NaN", "1e12"])
def test_an_impossible_amount_is_refused(house, amount):
    with pytest.raises(Refused, match="whole cents"):
        pay(house, amount, "2025-02-10")


def test_a_doubtful_payment_is_refused(house):
    others = invoice(a_house(), 100, on="2025-02-03")

    with pytest.raises(Refused, match="another customer"):
        pay(house, 100, "2025-02-10", naming=others)
    with pytest.raises(Refused, match="names no document"):
        record_payment(reference=others.reference[:-1], amount=Decimal(1), date=day("2025-02-10"))
    with pytest.raises(Refused, match="needs a customer"):
        record_payment(amount=Decimal(1), date=day("2025-02-10"))


@pytest.mark.parametrize("model", [Entry, Allocation])
def test_the_database_refuses_to_change_the_ledger(house, model):
    invoice(house, 100, on="2025-02-03")
    pay(house, 100, "2025-02-10")

    with pytest.raises(DatabaseError), transaction.atomic():
        model.objects.update(amount=-1)


def test_a_payment_with_a_mistyped_century_is_refused(house):
    with pytest.raises(Refused, match="cannot be right"):
        pay(house, 10, "1026-02-03")

from decimal import Decimal

import pytest

from heatbilling.core.errors import Refused
from invoicing.issuing.cash import take_payment
from invoicing.issuing.payments import reverse_entry, reverse_payment
from invoicing.receivables.accounts import balance, open_items
from invoicing.receivables.till import close_till, open_till
from invoicing.receivables.write_offs import refund_credit, write_off
from tests.support.accounts import invoice, pay, still_open
from tests.support.builders import day

pytestmark = pytest.mark.usefixtures("books_agree")
TODAY = day("2025-02-10")


def take(house, amount, **options):
    return take_payment(customer=house.customer, amount=Decimal(amount), on=TODAY, cashier="ana", **options)


def close(counted, last_receipt, note=""):
    return close_till(on=TODAY, counted=Decimal(counted), last_receipt=last_receipt, cashier="ana", note=note)


def test_the_close_counts_what_came_in_and_what_went_out(house):
    bill = invoice(house, 100, on="2025-02-03")
    first = take(house, 130)
    take(house, 20, method="card")
    reverse_payment(take(house, 7).entry, date=TODAY, reason="mistyped")
    refund_credit(customer=house.customer, amount=Decimal(50), on=TODAY, method="cash")

    closed = close(80, last_receipt=5)

    assert (first.particulars["settled"], first.particulars["balance"]) == ([[bill.number, "100.00"]], "-30.00")
    assert (closed.first_receipt, closed.cash, closed.card) == (1, 80, 20)
    take(house, 5)
    assert open_till().cash == 5


def test_a_close_is_refused_until_every_receipt_is_counted_and_a_difference_explained(house):
    with pytest.raises(Refused, match="no receipt"):
        close(0, last_receipt=0)
    take(house, 10)
    take(house, 10)

    with pytest.raises(Refused, match="in the meantime"):
        close(10, last_receipt=1)
    with pytest.raises(Refused, match="differs"):
        close(19, last_receipt=2)
    assert close(19, last_receipt=2, note="wrong change").counted == 19


def test_no_more_is_refunded_than_was_in_credit_then_and_is_now(house):
    pay(house, 100, "2025-02-05")
    invoice(house, 30, on="2025-02-20")

    for amount, on in [(71, TODAY), (1, day("2025-02-04"))]:
        with pytest.raises(Refused, match="credit is only"):
            refund_credit(customer=house.customer, amount=Decimal(amount), on=on)


def test_a_refund_of_a_payment_that_is_then_returned_becomes_a_debt(house):
    payment = pay(house, 100, "2025-02-05")
    refund = refund_credit(customer=house.customer, amount=Decimal(100), on=TODAY)

    reverse_payment(payment, date=TODAY, reason="returned")

    assert [(item.entry, item.amount) for item in open_items(house.customer)] == [(refund, 100)]


def test_a_write_off_closes_its_own_debt_until_it_is_reversed(house):
    older, newer = invoice(house, 100, on="2025-02-03"), invoice(house, 100, on="2025-02-04")
    with pytest.raises(Refused, match=r"Only 100\.00"):
        write_off(newer.entry, amount=Decimal(101), on=TODAY, reason="bankrupt")

    entry = write_off(newer.entry, amount=Decimal(100), on=TODAY, reason="bankrupt")
    assert still_open(older, newer) == [100, 0]

    reverse_entry(entry, date=TODAY, reason="found")
    assert (still_open(older, newer), balance(house.customer)) == ([100, 100], 200)
    with pytest.raises(Refused, match="can be reversed"):
        reverse_entry(older.entry, date=TODAY, reason="no")

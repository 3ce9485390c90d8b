from datetime import date, timedelta
from decimal import Decimal

from django.db import transaction
from hypothesis import given, settings
from hypothesis import strategies as st

from accounting.verification import journal as journal
from accounting.verification.ledger import problems
from api.records import open_amounts_after
from invoicing.issuing.payments import reverse_payment
from invoicing.models import Document, Line
from invoicing.receivables.accounts import balance, open_items
from invoicing.receivables.models import Entry
from invoicing.receivables.reports import aged_debt
from tests.support.accounts import cancel, corrected, invoice, pay, still_open
from tests.support.builders import a_house
from tests.support.lock_order import around_many_operations

START = date(2025, 1, 1)
amounts = st.integers(1, 200_000).map(lambda cents: Decimal(cents).scaleb(-2))
picks = st.integers(0, 20)
actions = st.sampled_from(["bill", "bill", "pay", "pay", "pay by reference", "correct", "reverse", "cancel"])
steps = st.lists(st.tuples(actions, amounts, st.integers(0, 40), picks), min_size=4, max_size=14)


def play(contracts, script):
    today, bills, payments = START, [], []
    for action, amount, days, pick in script:
        today += timedelta(days)
        contract = contracts[pick % 2]
        if action == "bill":
            bills.append(invoice(contract, amount, on=today, vat_rate=22, due_days=5 + pick))
        elif action.startswith("pay"):
            named = bills[pick % len(bills)] if bills and action != "pay" else None
            # Some are booked late, and some are dated after the documents that follow.
            payments.append(pay(contract, amount, today + timedelta(20 - 4 * pick), naming=named))
        elif action == "reverse" and payments:
            payment = payments.pop(pick % len(payments))
            reverse_payment(payment, date=payment.date + timedelta(days), reason="returned")
        elif action == "correct" and bills:
            bill = bills.pop(pick % len(bills))
            bills.append(invoice(bill.contract, pick * 50, on=today, vat_rate=22, lines=corrected(bill, amount)))
        elif action == "cancel" and bills:
            cancel(bills.pop(pick % len(bills)), today)
    return today


def test_documents_less_payments_equal_open_items_less_credit_on_every_day(house):
    contracts = [house, a_house(customer=house.customer)]

    @settings(max_examples=30)
    @given(steps)
    def check(script):
        with around_many_operations():
            last = play(contracts, script)
            documents = list(Document.objects.all())
            payments = list(Entry.objects.filter(kind="payment").values_list("date", "amount", "reversal__date"))
            for on in [START + (last - START) * quarter / 4 for quarter in range(5)] + [date(2030, 1, 1)]:
                billed = sum(document.total.amount for document in documents if document.issue_date <= on)
                paid = sum(-amount for day, amount, returned in payments if day <= on < (returned or date.max))
                items = open_items(house.customer, on=on)
                assert billed - paid == sum(item.amount for item in items) == balance(house.customer, on=on)
                assert billed - paid == aged_debt(on=on).total.balance
                assert all(0 < item.amount / item.entry.amount <= 1 for item in items)
                listed = open_amounts_after(0, on=on, customer=None, most=100)
                assert listed == {item.entry.pk: item.amount for item in items}
                by_document = {item.entry.document_id: item.amount for item in items}
                assert still_open(*documents, on=on) == [by_document.get(document.pk, 0) for document in documents]
            assert [*problems(), *journal.problems()] == []
            transaction.set_rollback(True)

    check()


def test_the_order_of_booking_payments_changes_neither_what_is_open_nor_the_interest(house):
    payments = st.lists(
        st.tuples(st.integers(0, 150), amounts, st.integers(0, 5)), min_size=2, max_size=6, unique_by=lambda p: p[0]
    )

    def outcome(booked, mistake):
        with around_many_operations():
            bills = [invoice(house, 900, on=START + timedelta(30 * n), due_days=45 - 15 * n) for n in range(3)]
            wrong = mistake and pay(house, mistake, START + timedelta(20))
            for days, amount, pick in booked:
                pay(house, amount, START + timedelta(days), naming=bills[pick] if pick < 3 else None)
            if wrong:
                reverse_payment(wrong, date=START + timedelta(100), reason="mistake")
            invoice(house, on=START + timedelta(200))
            interest = Line.objects.filter(charge="interest").values_list("concerns__number", "net")
            result = still_open(*bills), list(interest)
            transaction.set_rollback(True)
        return result

    @settings(max_examples=15)
    @given(payments, amounts)
    def check(booked, mistake):
        assert outcome(booked, mistake) == outcome(sorted(booked), None)

    check()

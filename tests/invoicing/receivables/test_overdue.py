import io
import json
from decimal import Decimal
from importlib import import_module

import pytest
from django.core.management import call_command
from django.db import connection

from invoicing.complaints.answering import close_complaint, take_late_complaint
from invoicing.issuing.interest_demands import demandable_interest
from invoicing.issuing.payments import record_payment, reverse_payment
from invoicing.models import Document
from invoicing.receivables.models import Collection, DebitFile, DebtBlock, Mandate
from invoicing.receivables.overdue import overdue_amount, overdue_document_ids
from invoicing.receivables.reports import aged_debt
from invoicing.receivables.statements import statement_of
from tests.support.accounts import invoice, pay
from tests.support.builders import day
from tests.support.complaints import a_complaint


@pytest.fixture
def bill(house):
    """122.00, due on Saturday 21 February, so its deadline is Monday the 23rd."""
    return invoice(house, 100, vat_rate=22, on="2026-02-06")


def overdue(house, *days):
    """The amounts on these days, on which the statement, the report and the API's filter must agree."""
    amounts = []
    for on in map(day, days):
        amount = overdue_amount(house.customer, on=on)
        assert statement_of(house.customer, on=on).overdue == amount
        ages = aged_debt(on=on).total
        assert sum(ages[1:6]) == amount
        assert sum(ages[:-1]) == ages.balance
        assert Document.objects.filter(pk__in=overdue_document_ids(on=on)).exists() == bool(amount)
        amounts.append(str(amount))
    return amounts


def a_debit(bill, collect_on=None):
    mandate = Mandate.objects.create(
        code="M1", customer=bill.customer, iban="SI56191000000123438", signed_on=day("2026-01-01")
    )
    sent = {}
    if collect_on:
        file = DebitFile.objects.create(version="08", created_at="2026-02-10T08:00Z", creditor={}, count=1, total=122)
        sent = {"status": "sent", "file": file, "collect_on": day(collect_on), "amount": 122}
    Collection.objects.create(document=bill, mandate=mandate, due_date=bill.due_date, announced=122, **sent)


def test_a_debt_is_overdue_from_the_day_after_its_deadline_until_it_is_paid(house, bill):
    pay(house, 22, "2026-03-02")
    pay(house, 100, "2026-03-05")

    assert overdue(house, "2026-02-23", "2026-02-24", "2026-03-02", "2026-03-05") == [
        "0.00",
        "122.00",
        "100.00",
        "0.00",
    ]


def test_a_dispute_counts_from_its_filing_until_its_answer(house, bill):
    complaint = a_complaint(bill, "22.00", on="2026-02-26", received="2026-02-12")
    close_complaint(complaint, withdrawn=False, answer="No.", on=day("2026-03-10"), by="ana")

    assert overdue(house, "2026-02-25", "2026-02-26", "2026-03-09", "2026-03-10") == [
        "122.00",
        "100.00",
        "100.00",
        "122.00",
    ]


def test_a_late_complaint_counts_from_the_day_on_which_staff_take_it(house, bill):
    take_late_complaint(a_complaint(bill, "122.00", on="2026-04-01"), on=day("2026-04-03"), by="ana")

    assert overdue(house, "2026-04-02", "2026-04-03") == ["122.00", "0.00"]


def test_a_debit_that_we_have_not_sent_is_never_overdue(house, bill):
    a_debit(bill)

    assert overdue(house, "2026-06-01") == ["0.00"]
    assert demandable_interest(house.customer, on=day("2026-06-01")) == {}


def test_a_debit_that_no_statement_shows_is_overdue_after_a_week(house, bill):
    a_debit(bill, collect_on="2026-02-23")

    assert overdue(house, "2026-03-02", "2026-03-03") == ["0.00", "122.00"]


def test_a_returned_debit_is_overdue_at_once(house, bill):
    a_debit(bill, collect_on="2026-02-23")
    payment = record_payment(date=day("2026-02-23"), amount=Decimal(122), document=bill, method="direct_debit")
    reverse_payment(payment, date=day("2026-02-26"), reason="AM04")

    assert overdue(house, "2026-02-25", "2026-02-26") == ["0.00", "122.00"]


def test_the_command_prints_what_each_customer_has_overdue(house, bill):
    def printed(on):
        call_command("overdue", "--date", on, stdout=(output := io.StringIO()))
        return json.loads(output.getvalue())

    assert printed("2026-02-23") == []
    assert printed("2026-02-24") == [{"customer": house.customer.code, "amount": "122.00"}]


def test_complaints_stored_before_blocks_existed_get_theirs(house, bill):
    answered = a_complaint(bill, "22.00", on="2026-02-10")
    close_complaint(answered, withdrawn=True, answer="Withdrawn.", on=day("2026-02-25"), by="ana")
    a_complaint(bill, "100.00", on="2026-02-26", received="2026-02-12")
    DebtBlock.objects.all().delete()

    with connection.cursor() as cursor:
        cursor.execute(import_module("invoicing.complaints.migrations.0003_disputes_as_blocks").BLOCK_DISPUTED_DEBTS)

    assert overdue(house, "2026-02-24", "2026-02-25", "2026-03-01") == ["100.00", "122.00", "22.00"]

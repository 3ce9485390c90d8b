"""The operations refuse these faults, so each is made behind their back, and `verify` must find it."""

from datetime import timedelta
from decimal import Decimal
from importlib import import_module
from io import StringIO

import pytest
from django.core.management import call_command
from django.db import connection
from django.urls import reverse
from django.utils import timezone

from accounting.models import UpgradeMark
from accounting.verification.books import verify_books
from delivery.models import Delivery
from invoicing.banking.debit_files import create_debit_file
from invoicing.banking.models import BankLine
from invoicing.issuing.cancelling import cancel_document
from invoicing.issuing.payments import reverse_payment
from invoicing.receivables.ledger import NewEntry, book
from invoicing.receivables.models import Collection, PendingAccrual, ReminderStep
from recovery.reminders import issue_reminders, propose_reminders
from tests.support.accounts import invoice, pay
from tests.support.bank import a_mandate, camt, entry, load
from tests.support.builders import a_distributor, a_house, a_price_list, a_staff_member, bill, day

DUE = day("2026-02-18")


@pytest.fixture
def january(db):
    """A bill of 122.00, which is to be collected by direct debit."""
    a_distributor(creditor_id="DE98ZZZ09999999999")
    a_price_list("energy 100 MWh")
    a_mandate(a_house({"2025-12-31": 0, "2026-01-31": 1000}).customer)
    [document] = bill("2026-01", on="2026-02-03")
    return document


def execute(statement):
    with connection.cursor() as cursor:
        cursor.execute(statement)


def upgrade():
    execute(import_module("accounting.migrations.0003_mark_the_upgrade").MARK)
    # The database's `now()` stands still during a test.
    UpgradeMark.objects.update(upgraded_at=timezone.now())


def cancel(document):
    cancel_document(document, issue_date=day("2026-02-04"), reason="Wrong payer")


def a_file():
    return create_debit_file(due_by=day("2026-03-01"), now=timezone.now(), version="08")


def put_in(file, document):
    sent = {"status": "sent", "file": file, "collect_on": timezone.localdate() + timedelta(days=3), "amount": 122}
    Collection.objects.filter(document=document).update(**sent)


def a_copy_of(file):
    file.pk, file.created_at = None, timezone.now()
    file.save()
    return file


def given_back_twice(january):
    cancel(january)
    amount = Decimal(-61)
    book([NewEntry(customer_id=january.customer_id, kind="write_off", date=DUE, due_date=DUE, amount=amount)])


def asked_for_too_much(january):
    execute("SET CONSTRAINTS ALL IMMEDIATE; ALTER TABLE invoicing_document DISABLE TRIGGER USER")
    execute(
        """UPDATE invoicing_document SET particulars = jsonb_set(particulars, '{account,earlier_balance}', '"-5"')"""
    )


def debited_twice(january):
    file = a_file()
    cancel(january)
    [again] = bill("2026-01", on="2026-02-05")
    put_in(a_copy_of(file), again)


def collected_though_cancelled(january):
    file = a_file()
    cancel(january)
    put_in(a_copy_of(file), january)


def sent_though_cancelled(january):
    cancel(january)
    Delivery.objects.update_or_create(document=january, customer=january.customer, defaults={"status": "emailed"})


def bank_money_lost(january):
    load(camt(entry(122, reference=january.reference)))
    reverse_payment(january.customer.entries.get(kind="payment"), date=DUE, reason="A mistake")
    BankLine.objects.update(status="booked")


def charged_though_paid_on_time(january):
    """It is reminded, and paid late. Then a payment made on time turns up, and no later bill will hear of it."""
    ReminderStep.objects.update(cost=5)
    Collection.objects.all().delete()
    reminded_on = day("2026-03-10")
    issue_reminders([each.key for each in propose_reminders(on=reminded_on)], on=reminded_on)
    pay(january.contract, 122, "2026-03-20", january)
    invoice(january.contract, 100, on="2026-04-03")
    pay(january.contract, 122, DUE, january)
    assert verify_books().problems == []
    PendingAccrual.objects.all().delete()


FAULTS = [
    (given_back_twice, "has more credit than they paid"),
    (asked_for_too_much, "2026-000001 asks for more"),
    (debited_twice, "was debited for a cancelled bill"),
    (collected_though_cancelled, "2026-000001 went into a direct debit file after"),
    (sent_though_cancelled, "2026-000001 was sent after"),
    (bank_money_lost, "(2026-02-10, 122.00) differs from what is booked"),
    (charged_though_paid_on_time, "Interest stands charged for 2026-000001"),
    (charged_though_paid_on_time, "Reminder costs stand charged for 2026-000001"),
]


@pytest.mark.parametrize(("make", "words"), FAULTS)
def test_a_fault_made_since_the_upgrade_is_a_problem(january, make, words):
    if make is not asked_for_too_much:
        upgrade()

    make(january)

    verification = verify_books()
    assert words in " ".join(verification.problems)
    assert verification.warnings == []


@pytest.mark.parametrize(("make", "words"), FAULTS)
def test_a_fault_that_the_first_release_stored_is_a_warning(january, make, words):
    make(january)

    upgrade()

    verification = verify_books()
    assert words in " ".join(verification.warnings)
    assert verification.problems == []


def test_the_command_and_the_page_show_a_warning_and_the_books_are_in_order(january, client):
    given_back_twice(january)
    upgrade()
    output, warning = StringIO(), f"Customer {january.customer.code} has more credit than they paid or brought over."

    call_command("verify", stdout=output)

    assert f"Warning, from before the upgrade: {warning}\n" in output.getvalue()
    client.force_login(a_staff_member("auditor"))
    page = client.get(reverse("staff:verification")).content.decode()
    assert (warning in page, "The books are in order." in page) == (True, True)


def test_a_new_installation_has_no_mark(db):
    upgrade()

    assert not UpgradeMark.objects.exists()


def test_credit_from_a_negative_price_is_no_fault(db):
    a_distributor()
    a_price_list("energy -100 MWh")
    a_house({"2025-12-31": 0, "2026-01-31": 1000})

    [document] = bill("2026-01", on="2026-02-03")

    assert (document.total.amount, verify_books().problems) == (-122, [])


def test_a_bill_that_is_cancelled_after_it_went_out_is_no_fault(january):
    a_file()
    Delivery.objects.create(document=january, customer=january.customer, status="emailed")

    cancel(january)

    assert verify_books().problems == []

"""What the bank's side still says after the books have moved on."""

from datetime import UTC, date, datetime
from importlib import import_module

import pytest
from django.db import connection
from django.urls import reverse

from invoicing.banking import deciding
from invoicing.banking.debit_files import create_debit_file
from invoicing.banking.models import BankLine
from invoicing.banking.staff_warnings import warnings
from invoicing.issuing.payments import reverse_payment
from tests.support.accounts import cancel, invoice
from tests.support.bank import a_mandate, camt, entry, load
from tests.support.builders import a_distributor, a_house, a_staff_member

pytestmark = pytest.mark.django_db


@pytest.fixture
def bills(client):
    a_distributor(creditor_id="DE98ZZZ09999999999", language="en")
    client.force_login(a_staff_member("clerk"))
    contracts = [a_house(), a_house()]
    for contract in contracts:
        a_mandate(contract.customer)
    return [invoice(contract, 100, on="2026-02-03") for contract in contracts]


@pytest.fixture
def address(bills):
    file = create_debit_file(due_by=date(2026, 2, 24), now=datetime(2026, 2, 10, 9, tzinfo=UTC), version="08")
    return reverse("staff:debit_file", args=[file.pk])


def is_file(response):
    return response["Content-Type"] == "application/xml"


def test_a_file_with_a_cancelled_bill_is_downloaded_only_past_a_warning_that_names_it(client, bills, address):
    cancel(bills[0], "2026-02-11")

    warning = client.get(address)
    despite = {"despite": warning.context["seen"]}

    assert [debit.document for debit in warning.context["debits"]] == bills[:1]
    assert any("since been cancelled" in each.text for each in warnings(today=date(2026, 2, 11)))
    assert is_file(client.get(address, despite))
    cancel(bills[1], "2026-02-11")
    assert not is_file(client.get(address, despite))


def test_a_bill_that_its_own_debit_paid_brings_no_warning(client, bills, address):
    load(camt(entry(100, reference=bills[0].reference, mandate="M", on="2026-02-18")))

    assert is_file(client.get(address))


def test_the_upgrade_puts_a_line_back_in_the_queue_if_its_payment_was_reversed(bills):
    load(camt(*(entry(100, reference=bill.reference, on="2026-02-10") for bill in bills)))
    lost, booked_anew = BankLine.objects.order_by("pk")
    for line in (lost, booked_anew):
        reverse_payment(line.bookings.get().entry, date=date(2026, 2, 11), reason="Wrong customer")
    deciding.assign(booked_anew, customer=bills[1].customer, decided_by="ana")
    BankLine.objects.update(status="booked", doubt="")

    with connection.cursor() as cursor:
        cursor.execute(import_module("invoicing.banking.migrations.0004_requeue_reversed_lines").REQUEUE)

    assert [line.status for line in BankLine.objects.order_by("pk")] == ["waiting", "booked"]

"""The database refuses to alter the books, and `verify` catches whoever gets round it."""

from io import StringIO

import pytest
from django.core.files.storage import default_storage
from django.core.management import CommandError, call_command
from django.db import DatabaseError, connection, transaction
from django.urls import reverse
from django.utils import timezone

from accounting.tasks import verify_nightly
from invoicing.documents.storing import pdf_of
from invoicing.models import Document, StoredPdf, Verification
from invoicing.staff_warnings import warnings
from tests.support.builders import a_distributor, a_house, a_price_list, a_staff_member, bill, meter_of, read


@pytest.fixture
def houses(db):
    a_distributor()
    a_price_list("energy 100 MWh")
    contracts = [a_house({"2025-12-31": 0, "2026-01-31": 1000}) for _ in range(3)]
    bill("2026-01", on="2026-02-03")
    return contracts


def tamper(statement):
    with connection.cursor() as cursor:
        cursor.execute("SET CONSTRAINTS ALL IMMEDIATE")
        for table in ("invoicing_document", "invoicing_line", "receivables_entry"):
            cursor.execute(f"ALTER TABLE {table} DISABLE TRIGGER USER")
        cursor.execute(statement)


def problems():
    output = StringIO()
    with pytest.raises(CommandError, match="not in order"):
        call_command("verify", stdout=output)
    return output.getvalue()


@pytest.mark.parametrize(
    "statement",
    [
        "UPDATE invoicing_document SET due_date = due_date + 1",
        "UPDATE invoicing_line SET net = 0",
        "DELETE FROM invoicing_line",
        "DELETE FROM invoicing_document",
        """INSERT INTO invoicing_line
               (document_id, month, charge, name, quantity, unit, price, net, kwh, estimated, workings)
           SELECT document_id, month, charge, name, 1, unit, 1, 1, 0, false, '{}' FROM invoicing_line""",
    ],
)
def test_an_issued_document_cannot_be_altered(houses, statement):
    with pytest.raises(DatabaseError, match=r"Cannot (update|delete)|no further lines"), transaction.atomic():
        connection.cursor().execute(statement)


def test_a_waiting_difference_is_known_and_no_fault(houses):
    read(meter_of(houses[0]), {"2026-01-31": 900})
    output = StringIO()

    call_command("verify", stdout=output)

    assert output.getvalue().endswith("wait for a bill or for staff: 1\nThe books are in order.\n")


@pytest.mark.parametrize(
    ("statement", "caught"),
    [
        (
            "UPDATE invoicing_document SET number = '2026-000009' WHERE number = '2026-000002'",
            "2026-000003 does not follow 2026-000001",
        ),
        (
            "UPDATE invoicing_document SET issue_date = '2026-02-01' WHERE number = '2026-000002'",
            "2026-000002 does not follow",
        ),
        ("UPDATE invoicing_numberseries SET last_serial = 4", "counter stands at 2026-000004"),
        (
            "UPDATE invoicing_document SET vat = 21, total = 121",
            "shows 100.00 and VAT of 21.00, but its lines give 100.00 and 22.00",
        ),
        ("UPDATE invoicing_billedmonth SET net = 1", "recorded with 1.00 for January 2026, but its lines give 100.00"),
        ("UPDATE receivables_entry SET amount = 5 WHERE code = '2026-000002'", "2026-000002"),
        (
            "UPDATE invoicing_line SET net = 50; UPDATE invoicing_billedmonth SET net = 50",
            "was billed 50.00 for January 2026, where the facts give 100.00",
        ),
    ],
)
def test_damage_to_the_books_is_caught(houses, statement, caught):
    tamper(statement)

    assert caught in problems()


def test_a_stored_pdf_that_was_changed_is_caught(houses):
    document = Document.objects.first()
    pdf_of(document)
    with default_storage.open(StoredPdf.objects.get().path, "ab") as file:
        file.write(b" ")

    assert document.number in problems()


def test_the_nightly_check_shows_its_problems_to_staff(houses, client):
    verify_nightly()
    assert list(warnings(today=timezone.localdate())) == []

    tamper("UPDATE invoicing_numberseries SET last_serial = 4")
    verify_nightly()

    [warning] = warnings(today=timezone.localdate())
    client.force_login(a_staff_member("auditor"))
    assert warning.url == reverse("staff:verification")
    assert Verification.objects.first().problems[0] in client.get(warning.url).content.decode()

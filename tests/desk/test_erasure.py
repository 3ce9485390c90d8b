from datetime import date
from decimal import Decimal
from pathlib import Path

import pytest
from django.contrib.admin.models import CHANGE, LogEntry
from django.core.management import CommandError, call_command
from django.db import ProgrammingError, connection, transaction

from accounting.verification.books import verify_books
from customers.models import Contract, Customer, Note, Premises
from desk.erasure.erasing import erase_customer
from desk.erasure.models import Erasure
from desk.erasure.retention import obstacles, past_retention
from heatbilling.core.errors import Refused
from heatbilling.ops.backups.archive import our_tables
from heatbilling.staff.roles import Role
from invoicing.banking.models import BankLine, BankStatement, Booking
from invoicing.complaints.models import Attachment, Complaint
from invoicing.documents.storing import pdf_of
from invoicing.issuing.cancelling import cancel_document
from invoicing.issuing.free_invoices import FreeLine, issue_free_invoice
from invoicing.issuing.payments import record_payment
from invoicing.models import Document
from invoicing.receivables.models import Mandate, Reminder
from tests.support import builders
from tests.support.accounts import pay
from tests.support.complaints import a_complaint
from tests.support.documents import text_of
from tests.support.portal import a_login

pytestmark = pytest.mark.django_db
ALLOWED = date(2037, 1, 1)
IBAN = "SI56020100012345641"
# Everything personal about her holds one of these.
TRACES = ("Pozabljena", "Dekliška", "Skrivna pot", "pozabljena@", IBAN, "031 555 777")


@pytest.fixture
def former():
    """Supplied until January 2026, billed and paid up in February, and written about wherever the product allows."""
    builders.a_distributor()
    builders.a_price_list("energy 100 MWh", "capacity 2 kW/month")
    her = builders.a_customer(name="Ana Dekliška", street="Skrivna pot 3", email="pozabljena@example.org", iban=IBAN)
    Customer.objects.update(name="Ana Pozabljena", phone="031 555 777", collective_bill=True)
    her.refresh_from_db()
    readings = {"2025-12-31": 0, "2026-01-31": 1000}
    house = {"start": "2026-01-01", "billing_kw": 10, "connected_kw": 10}
    contract = builders.a_house(readings, her, end="2026-01-31", **house)
    builders.a_house(readings, builders.a_customer(name="Sosed Ostane"), **house)
    Contract.objects.filter(customer=her).update(order_reference="Pozabljena 1")
    for document in builders.bill("2026-01", on="2026-02-03"):
        pdf_of(document)
    bill = Document.objects.get(customer=her)
    complaint = a_complaint(bill, text="Pozabljena complains")
    Complaint.objects.update(status="rejected", answer="Dear Pozabljena", answered_on=date(2026, 2, 11))
    Attachment.objects.create(complaint=complaint, name="Pozabljena.pdf", content_type="application/pdf", content=b"x")
    paid = record_payment(customer=her, amount=bill.total.amount, date=date(2026, 2, 12), note="from Pozabljena")
    lines = [FreeLine(text="Valve for Pozabljena", price=Decimal(10), vat_rate=Decimal(22))]
    written = issue_free_invoice(customer=her, lines=lines, issue_date=paid.date, order_reference="Pozabljena 2", by="")
    cancel_document(written, issue_date=paid.date, reason="Not for Pozabljena")
    statement = BankStatement.objects.create(file_name="a.xml", digest="1", format="camt", mismatch=0)
    payer = {"statement": statement, "date": paid.date, "name": "Pozabljena", "account": IBAN, "text": "Skrivna pot"}
    Booking.objects.create(line=BankLine.objects.create(amount=bill.total.amount, status="booked", **payer), entry=paid)
    BankLine.objects.create(amount=-5, status="outgoing", **payer)
    copied = {"customer": her, "particulars": bill.particulars, "date": paid.date, "pay_by": paid.date}
    Reminder.objects.create(level=1, language="sl", amount=1, cost=0, **copied)
    Mandate.objects.create(code="M1", customer=her, iban=IBAN, holder="Pozabljena", signed_on=date(2026, 2, 20))
    Note.objects.create(customer=her, text="Pozabljena rang")
    Note.objects.create(customer=her, text="Pozabljena rang again").delete()
    LogEntry.objects.log_actions(builders.a_staff_member().pk, [her, contract], CHANGE)
    a_login(her, email="pozabljena@example.org")
    return contract


def tables_that_hold(*texts):
    with connection.cursor() as cursor:
        return {
            table
            for table in our_tables()
            if cursor.execute(
                f"SELECT FROM {table} t WHERE t::text ILIKE ANY(%s)", [[f"%{text}%" for text in texts]]
            ).rowcount
        }


def erase(contract, today=ALLOWED):
    return erase_customer(customer_id=contract.customer_id, today=today, erased_by="boss")


def test_no_table_or_file_keeps_a_trace_and_the_books_still_add_up(former, settings):
    neighbours = tables_that_hold("Sosed Ostane")
    amounts = list(Document.objects.values_list("number", "total"))
    assert len(tables_that_hold(*TRACES)) >= 12

    record = erase(former)

    assert tables_that_hold(*TRACES) == set()
    [kept] = Path(settings.MEDIA_ROOT).rglob("*.pdf")
    assert "Sosed Ostane" in text_of(kept.read_bytes())
    assert tables_that_hold("Sosed Ostane") == neighbours
    assert sorted(Document.objects.values_list("number", "total")) == sorted(amounts)
    assert "Izbrisan odjemalec" in text_of(pdf_of(Document.objects.get(contract=former)))
    assert (record.erased_by, record.date, record.documents) == ("boss", ALLOWED, 3)
    assert verify_books().problems == []


def test_the_triggers_guard_documents_again_straight_afterwards(former):
    erase(former)

    with pytest.raises(ProgrammingError, match="Cannot update or delete"), transaction.atomic():
        Document.objects.update(language="bs")


def test_data_stays_until_ten_years_after_the_end_of_the_last_documents_year(former):
    with pytest.raises(Refused, match="keep until 2036-12-31"):
        erase(former, today=date(2036, 12, 31))

    assert not past_retention(today=date(2036, 12, 31))
    assert list(past_retention(today=ALLOWED)) == [former.customer]


@pytest.mark.parametrize(
    ("leave_open", "reason"),
    [
        (lambda contract: Contract.objects.update(end=None), "contract has not ended"),
        (lambda contract: pay(contract, 1, "2026-03-01"), "credit is still open"),
        (lambda contract: Premises.objects.update(owner=contract.customer), "recorded owner"),
        (lambda contract: Complaint.objects.update(status="open", answered_on=None), "complaint waits"),
    ],
)
def test_anything_open_stops_it(former, leave_open, reason):
    leave_open(former)

    with pytest.raises(Refused, match=reason):
        erase(former)


def test_a_file_that_cannot_be_deleted_leaves_the_erasure_to_be_repeated(former, monkeypatch):
    def fail(*_arguments):
        raise PermissionError

    monkeypatch.setattr("django.core.files.storage.FileSystemStorage.delete", fail)

    with pytest.raises(Refused, match="could not be deleted"):
        erase(former)

    assert obstacles(Customer.objects.get(name="Ana Pozabljena"), today=ALLOWED) == []


def test_only_an_administrator_who_types_the_number_erases_on_the_page(former, client, time_machine):
    time_machine.move_to(date(2037, 6, 1))
    page, code = f"/admin/erasures/?customer={former.customer_id}", former.customer.code
    client.force_login(builders.a_staff_member(Role.CLERK))
    assert "Ana Pozabljena" in client.get("/admin/erasures/").text
    assert client.post(page, {"code": code}).status_code == 403
    client.force_login(builders.a_staff_member(username="boss", is_superuser=True))
    client.post(page, {"code": "another"})
    assert not Erasure.objects.exists()

    client.post(page, {"code": code})

    assert Erasure.objects.get().erased_by == "boss"
    for address in ("erasures/", f"customers/customer/{former.customer_id}/history/", "heatbilling/change/"):
        assert "Pozabljena" not in client.get(f"/admin/{address}").text


def test_the_command_erases_only_when_confirmed_and_only_once(former, time_machine, capsys):
    time_machine.move_to(date(2037, 6, 1))
    code = former.customer.code
    call_command("erase_customer")
    assert capsys.readouterr().out == f"{code}\n"
    call_command("erase_customer", code)
    assert not Erasure.objects.exists()

    call_command("erase_customer", code, confirm=True)

    with pytest.raises(CommandError, match="erased already"):
        call_command("erase_customer", code, confirm=True)

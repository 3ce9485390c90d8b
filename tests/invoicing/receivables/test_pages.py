import io
from decimal import Decimal

import pypdfium2
import pytest
import time_machine
from django.urls import reverse
from openpyxl import load_workbook

from invoicing.issuing.payments import record_payment
from invoicing.models import Document
from invoicing.receivables.accounts import balance
from invoicing.receivables.models import CashClose, CashReceipt, Entry, PrepaymentDemand, Reminder, ReminderStep
from tests.support.accounts import invoice, pay
from tests.support.bank import camt, entry, load
from tests.support.browser import sign_in
from tests.support.builders import a_customer, a_distributor, a_house, a_staff_member

NAME = "=Žagar <b>& sin</b>"
TOKEN = "0123456789abcdef"
LISTS = ["entry", "cashreceipt", "cashclose", "reminder", "reminderstep", "prepaymentdemand"]


@pytest.fixture
def bill(db, client):
    with time_machine.travel("2025-03-20 10:00 +0100"):
        a_distributor()
        client.force_login(a_staff_member("accountant"))
        yield invoice(a_house(customer=a_customer(name=NAME, language="en")), 1000, on="2025-02-03")


@pytest.mark.parametrize("by", ["name", "number", "reference", "key"])
def test_the_ledger_is_searched_by_customer_document_reference_or_a_payments_key(bill, client, by):
    payment = record_payment(reference=bill.reference, amount=Decimal(5), date=bill.issue_date, code="P-77")
    invoice(a_house(customer=a_customer(name="Kos")), 10, on="2025-02-03")
    text = {"name": "zagar sin", "number": bill.number, "reference": bill.reference, "key": "P-77"}[by]

    found = client.get(reverse("admin:receivables_entry_changelist"), {"q": text}).context["cl"].result_list

    assert list(found) == ([payment] if by == "key" else [payment, bill.entry])


def test_the_reminders_page_warns_of_payments_that_are_not_matched_yet(bill, client):
    assert "not matched yet" not in client.get(url("reminders")).text
    load(camt(entry(1000, name="Someone", on="2025-03-19")))

    assert "not matched yet: 1." in client.get(url("reminders")).text


def url(name, *arguments):
    return reverse(f"staff:{name}", args=arguments)


def pdf_text(response):
    return " ".join(
        " ".join(page.get_textpage().get_text_range() for page in pypdfium2.PdfDocument(response.content)).split()
    )


def sheet_rows(response):
    return list(load_workbook(io.BytesIO(response.content)).active.values)[1:]


def test_a_cash_payment_sent_twice_is_booked_once_and_gets_a_receipt(client, bill):
    desk = f"{url('cash_desk')}?reference={bill.number}"
    assert client.get(desk).context["form"].initial == {"amount": 1000}

    first, second = (client.post(desk, {"amount": "400,50", "method": "cash", "token": TOKEN}) for _ in range(2))
    client.post(url("cash_close"), {"counted": "400.50", "last_receipt": 1})

    assert "Print the receipt" in client.get(first.url).text
    assert "booked already" in second.text
    receipt = pdf_text(client.get(url("receipt_pdf", 1)))
    assert all(text in receipt for text in (NAME, f"{bill.number} 400.50", "599.50", "not fiscally verified"))
    assert "400" in pdf_text(client.get(url("cash_close_pdf", CashClose.objects.get().pk)))


def test_a_reminder_is_previewed_and_then_issued(client, bill):
    ReminderStep.objects.update(cost=2, text_en="Call us <today>.")
    [(proposal, _customer)] = client.get(url("reminders")).context["rows"]
    assert "Preview, not issued" in pdf_text(client.get(url("reminder_preview", bill.customer_id)))
    assert "has changed" in client.post(url("reminders"), {"all": "stale"}, follow=True).text
    assert not Reminder.objects.exists()

    client.post(url("reminders"), {"chosen": [proposal.key, "nonsense"]})

    address = url("reminder", Reminder.objects.get().pk)
    letter = pdf_text(client.get(address, {"format": "pdf"}))
    assert all(text in letter for text in (bill.number, "9.16 1,000.00", "costs 2.00", "Call us <today>."))
    assert "Waive the costs" in client.get(address).text
    assert "Waive the costs" not in client.post(address, follow=True).text


def test_a_prepayment_is_demanded_printed_and_paid_at_the_desk(client, bill):
    form = {"contract": bill.contract_id, "month": "2025-04", "amount": "122", "days_to_pay": 8, "reason": "Late"}
    page = client.post(url("prepayment_new"), form, follow=True)
    reference = page.context["reference"]
    assert reference in pdf_text(client.get(url("prepayment", PrepaymentDemand.objects.get().pk), {"format": "pdf"}))

    client.post(f"{url('cash_desk')}?reference={reference}", {"amount": "122", "method": "card", "token": TOKEN})

    advance = Document.objects.get(purpose="prepayment")
    assert CashReceipt.objects.get().particulars["settled"] == [[advance.number, "122.00"]]
    assert "Prepayment for April 2025" in pdf_text(client.get(url("document_pdf", advance.pk)))


def test_an_accountant_books_reverses_refunds_and_writes_off(client, bill):
    common = {"token": TOKEN, "date": "2025-03-20", "on": "2025-03-20", "reason": "Agreed", "method": "bank"}
    client.post(url("new_payment"), common | {"reference": bill.reference, "amount": "1100"})
    client.post(url("refund", bill.customer_id), common | {"amount": "100"})
    assert balance(bill.customer) == 0

    client.post(url("reverse_entry", Entry.objects.get(kind="payment").pk), common)
    page = client.post(url("write_off", bill.entry.pk), common | {"amount": "1000"}, follow=True)

    assert [entry.balance for entry in page.context["entries"]] == [100, 1100, 0, -100, 1000]
    assert NAME not in page.text


def test_interest_is_shown_before_it_is_demanded(client, bill):
    assert "9.1644" in client.get(url("demand_interest", bill.customer_id)).text

    client.post(url("demand_interest", bill.customer_id))

    demand = Document.objects.get(purpose="interest")
    assert demand.total.amount == Decimal("9.16")
    assert "11.15" in pdf_text(client.get(url("document_pdf", demand.pk)))


def test_the_reports_export_as_they_stood_on_a_day(client, bill):
    pay(bill.contract, 400, "2025-03-10")
    code, account = bill.customer.code, url("account", bill.customer_id)

    aged = sheet_rows(client.get(url("aged_debt"), {"on": "2025-03-09", "format": "xlsx"}))
    lapsing = sheet_rows(client.get(url("lapsing_debts"), {"on": "2026-12-31", "format": "xlsx"}))
    statement = sheet_rows(client.get(account, {"format": "xlsx"}))

    assert aged == [(code, NAME, 0, 1000, 0, 0, 0, 0, 0, 0, 1000)]
    assert [(row[1], row[-1]) for row in lapsing] == [(code, 600)]
    assert [row[3:] for row in statement] == [(1000, 600, 7.94)]  # 400 for 20 days and 600 for 30
    assert "7.94 600.00" in pdf_text(client.get(account, {"format": "pdf"}))


@pytest.mark.parametrize("query", [{}, {"on": "0001-01-01", "page": "x", "customer": "x", "q": "\0ž"}, {"page": "99"}])
def test_every_page_opens_whatever_its_address_holds(client, bill, query):
    pages = ["cash_desk", "cash_close", "new_payment", "prepayment_new", "reminders", "aged_debt", "lapsing_debts"]
    addresses = [*map(url, pages), url("account", bill.customer_id), url("ledger_entry", bill.entry.pk)]
    lists = [reverse(f"admin:receivables_{name}_changelist") for name in LISTS]

    assert {client.get(address, query).status_code for address in addresses} == {200}
    assert {client.get(address, {"q": query.get("q", "")}, follow=True).status_code for address in lists} == {200}


def test_a_clerk_takes_cash_but_changes_no_account_otherwise(client, bill):
    client.force_login(a_staff_member("clerk"))
    entry, customer = bill.entry.pk, bill.customer_id
    guarded = [url("write_off", entry), url("reverse_entry", entry), url("refund", customer), url("new_payment")]

    assert {client.post(address).status_code for address in [*guarded, url("demand_interest", customer)]} == {403}
    assert client.get(url("cash_desk")).status_code == 200
    client.force_login(a_staff_member("meter_reader"))
    assert client.get(url("account", customer)).status_code == 403


def test_a_clerk_finds_a_payer_by_name_and_takes_the_money(page, live_server):
    a_distributor()
    bill = invoice(a_house(), 100, on="2025-02-03")
    sign_in(page, live_server, a_staff_member("clerk"))

    page.goto(live_server.url + url("cash_desk"))
    page.click(".page .select2-selection")
    page.fill(".select2-search__field", "zagar")
    page.get_by_role("option", name="Žagar").click()
    page.get_by_role("button", name="Find").click()
    page.get_by_role("button", name="Book the payment").click()

    page.get_by_role("link", name="Print the receipt").wait_for()
    assert balance(bill.customer) == 0

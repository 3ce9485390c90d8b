from datetime import timedelta
from decimal import Decimal

import pytest
from django.urls import reverse
from django.utils import timezone

from heatbilling.core.periods import Month
from heatbilling.models import Distributor
from invoicing.banking.models import BankLine
from invoicing.issuing.prepayments import demand_prepayment
from invoicing.receivables.models import Mandate
from tests.support.accounts import invoice, still_open
from tests.support.bank import OTHER_PAYER, PAYER, a_mandate, camt, entry, load
from tests.support.browser import sign_in
from tests.support.builders import a_customer, a_distributor, a_house, a_staff_member


@pytest.fixture
def bill(db):
    a_distributor()
    return invoice(a_house(customer=a_customer(name="Žiga Čop")), 100, on="2026-02-03")


@pytest.fixture
def clerk(client, bill):
    client.force_login(a_staff_member("clerk"))
    client.defaults["HTTP_ACCEPT_LANGUAGE"] = "en"
    return client


def upload(page, content):
    page.set_input_files("[name=file]", {"name": "izpisek.csv", "mimeType": "text/csv", "buffer": content})
    page.get_by_role("button", name="Import", exact=True).click()


def test_a_clerk_maps_a_csv_file_once_imports_it_and_books_a_doubtful_payment(live_server, page, bill):
    content = f"Dan;Znesek;Sklic;Plačnik\n10.2.2026;100,00;{bill.reference[:-1]};<b>Čop</b> Žiga\n".encode()
    sign_in(page, live_server, a_staff_member("clerk"))
    page.goto(live_server.url + reverse("staff:bank_upload"))

    upload(page, content)
    page.get_by_role("link", name="Map this file's columns").click()
    page.fill("[name=name]", "Our bank")
    for name, heading in {"date": "Dan", "amount": "Znesek", "reference": "Sklic", "name": "Plačnik"}.items():
        page.select_option(f"[name={name}_column]", heading)
    page.click("[name=_save]")
    upload(page, content)
    page.get_by_role("link", name="Payments to match (1)").click()
    assert "<b>Čop</b> Žiga" in page.inner_text(".page h2")
    page.get_by_role("button", name="Book here").click()

    page.get_by_text("No payment waits to be matched.").wait_for()
    assert still_open(bill) == [0]


def test_a_payment_is_booked_by_a_bills_number_undone_and_set_aside(clerk, bill):
    load(camt(entry(60, name="Neznanec")))
    url = reverse("staff:bank_line", args=[BankLine.objects.get().pk])

    assert "Name a customer or a bill" in clerk.post(url, {"action": "assign", "amount": "60"}).text
    clerk.post(url, {"action": "assign", "bill": bill.number, "amount": "60"})
    assert (still_open(bill), "Žiga Čop" in clerk.get(url).text) == ([40], True)
    assert (clerk.post(url, {"action": "reopen"}).status_code, still_open(bill)) == (403, [40])
    clerk.force_login(a_staff_member("accountant"))
    clerk.post(url, {"action": "reopen"})
    clerk.post(url, {"action": "set_aside", "note": "Rent for the hall"})

    assert (still_open(bill), BankLine.objects.get().status) == ([100], "set_aside")


def test_a_doubtful_payment_can_be_booked_as_a_prepayment_with_its_vat(clerk, bill):
    demand = demand_prepayment(
        contract=bill.contract, month=Month(2026, 3), on=bill.issue_date, reason="Late", amount=Decimal(122)
    )
    load(camt(entry(122, text="Predplačilo")))
    url = reverse("staff:bank_line", args=[BankLine.objects.get().pk])

    clerk.post(url, {"action": "assign", "bill": demand.number, "amount": "122"})

    assert (demand.prepayments.get().document.vat.amount, still_open(bill)) == (22, [100])


def test_staff_say_which_payment_the_bank_took_back(clerk, bill):
    load(camt(entry(100, reference=bill.reference, account=PAYER), entry(-100, account=OTHER_PAYER, reversal=True)))
    url = reverse("staff:bank_line", args=[BankLine.objects.get(status="waiting").pk])

    [original] = clerk.get(url).context["originals"]
    clerk.post(url, {"action": "take_back", "choice": original.pk})

    assert still_open(bill) == [100]


def test_an_auditor_sees_the_queue_and_decides_nothing(client, bill):
    load(camt(entry(100, name="Žiga Čop")))
    client.force_login(a_staff_member("auditor"))
    url = reverse("staff:bank_line", args=[BankLine.objects.get().pk])

    assert bill.number in client.get(reverse("staff:bank_queue")).text
    assert client.post(url, {"action": "accept", "choice": bill.entry.pk}).status_code == 403
    assert client.get(reverse("staff:bank_upload")).status_code == 403
    for name in ("bankline", "bankstatement", "mandate", "csvlayout"):
        assert client.get(reverse(f"admin:banking_{name}_changelist")).status_code == 200


def test_a_mandate_needs_the_distributors_creditor_identifier(clerk, bill):
    fields = {"code": "M-1", "customer": bill.customer_id, "iban": "si56 2633 0001 2039 086", "scheme": "CORE"}
    fields["signed_on"] = "2026-02-01"

    assert "SEPA creditor identifier" in clerk.post(reverse("admin:banking_mandate_add"), fields).text
    Distributor.objects.update(creditor_id="DE98ZZZ09999999999")
    clerk.post(reverse("admin:banking_mandate_add"), fields)

    assert Mandate.objects.get().iban == PAYER


def test_a_clerk_creates_and_downloads_the_direct_debit_file(clerk, bill):
    Distributor.objects.update(creditor_id="DE98ZZZ09999999999")
    today = timezone.localdate()
    a_mandate(bill.customer, signed_on=today)
    debited = invoice(bill.contract, 55, on=today)
    fields = {"due_by": today + timedelta(days=15), "version": "08"}

    assert debited.number in clerk.get(reverse("staff:direct_debit"), fields).text
    [file] = clerk.post(reverse("staff:direct_debit"), fields, follow=True).context["files"]

    assert f"<Ref>{debited.reference}</Ref>" in clerk.get(reverse("staff:debit_file", args=[file.pk])).text

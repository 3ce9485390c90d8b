import io
from datetime import date
from decimal import Decimal

import pytest
from django.test import Client
from pypdf import PdfReader

from accounting.journal.posting import post_waiting
from accounting.models import Posting
from accounting.verification.books import verify_books
from heatbilling.core.doubts import collecting_doubts
from heatbilling.core.errors import Refused
from invoicing.exports.files import FILE_FORMATS
from invoicing.issuing.cancelling import cancel_document
from invoicing.issuing.free_invoices import FreeLine, issue_free_invoice
from invoicing.models import Document
from invoicing.receivables.accounts import balance
from tests.support.builders import a_customer, a_distributor, a_house
from tests.support.clients import agree, is_question
from tests.support.staff_pages import signed_in, staff_url, words_of

pytestmark = pytest.mark.django_db
ON = date(2026, 2, 3)


@pytest.fixture(autouse=True)
def distributor():
    return a_distributor(language="en")


def line(price="100", vat_rate="22", quantity="1", text="Valve <DN20>", **more):
    rate = None if vat_rate is None else Decimal(vat_rate)
    return FreeLine(text=text, price=Decimal(price), quantity=Decimal(quantity), vat_rate=rate, **more)


def issue(*lines, customer=None, **more):
    return issue_free_invoice(customer=customer or a_customer(), lines=lines, issue_date=ON, by="clerk", **more)


def a_mixed_invoice():
    lines = [line("33.33", quantity="3"), line("-9.99", text="Discount"), line("10", "9.5"), line("50", None)]
    return issue(*lines, note="Damages bear no VAT.", order_reference="N-77")


def test_each_rate_has_its_own_vat_on_the_invoice_and_in_the_journal():
    document = a_mixed_invoice()

    post_waiting()

    # 22 % of 90.00, and 9.5 % of 10.00.
    assert (document.net.amount, document.vat.amount, document.contract) == (150, Decimal("20.75"), None)
    vat = Posting.objects.filter(purpose="vat").order_by("vat_rate")
    assert list(vat.values_list("amount", flat=True)) == [Decimal("-0.95"), Decimal("-19.80")]
    assert not verify_books().problems


def test_its_text_and_order_are_in_the_pdf_and_both_einvoices():
    document = a_mixed_invoice()

    printed = PdfReader(io.BytesIO(FILE_FORMATS["pdf"].write(document))).pages[0].extract_text()

    assert all(words in printed for words in ("Valve <DN20>", "N-77", "170.75", "Damages bear no VAT."))
    for name in ("ubl", "eslog"):
        assert all(words in FILE_FORMATS[name].write(document) for words in (b"Valve &lt;DN20&gt;", b">N-77<"))


def test_cancelling_it_leaves_nothing_owed():
    document = a_mixed_invoice()

    cancellation = cancel_document(document, issue_date=ON, reason="Wrong customer")

    assert (balance(document.customer), cancellation.particulars["order_reference"]) == (0, "N-77")
    assert not verify_books().problems


@pytest.mark.parametrize(
    ("lines", "code"),
    [
        ([], "line_count"),
        ([line(text=" ")], "invalid_line"),
        ([line(quantity="0")], "invalid_line"),
        ([line(unit="kWh")], "invalid_line"),
        ([line(vat_rate="220")], "invalid_vat_rate"),
        ([line("0")], "invalid_amount"),
        ([line("-5")], "negative_invoice"),
        ([line("100", None), line("-5")], "negative_invoice"),
    ],
)
def test_impossible_lines_issue_nothing(lines, code):
    with pytest.raises(Refused) as refusal:
        issue(*lines)

    assert (refusal.value.code, Document.objects.count()) == (code, 0)


def test_it_cannot_name_another_customers_contract():
    with pytest.raises(Refused, match="another customer"):
        issue(line(), contract=a_house())


def test_an_odd_rate_a_missing_reason_a_missing_order_and_a_repeat_are_questioned():
    school = a_customer(kind="public")
    issue(line("200"), customer=school)

    with collecting_doubts() as doubts:
        issue(line(vat_rate="2"), line(vat_rate="0"), customer=school)

    assert {each.code for each in doubts} == {
        "unusual_vat_rate",
        "no_vat_reason",
        "no_order_reference",
        "repeated_invoice",
    }


def typed(customer, **changes):
    first = {"0-text": "Repair", "0-quantity": "2", "0-unit": "hour", "0-price": "25,5", "0-vat_rate": "22"}
    untouched = {"1-text": "", "1-quantity": "1", "1-unit": "piece", "1-price": "", "1-vat_rate": "22"}
    return {"customer": customer.pk, "due_days": 8} | first | untouched | changes


def test_a_clerk_sees_the_amounts_before_the_invoice_is_issued():
    client = Client()
    question = signed_in(client, "clerk").post(staff_url("free_invoice"), typed(a_customer()))

    assert (is_question(question), Document.objects.count()) == (True, 0)
    agree(client, question)
    assert Document.objects.get().total.amount == Decimal("62.22")


@pytest.mark.parametrize("changes", [{"more": "1"}, {"1-price": "10"}, {"1-text": "Valve"}])
def test_more_lines_or_a_half_filled_one_keep_what_was_typed_and_issue_nothing(client, changes):
    page = signed_in(client, "clerk").post(staff_url("free_invoice"), typed(a_customer(), **changes))

    assert (b'value="Repair"' in page.content, is_question(page), Document.objects.count()) == (True, False, 0)
    assert (b'name="5-text"' in page.content) == ("more" in changes)
    assert "Price without VAT" in words_of(page)


def test_an_accountant_may_not_write_an_invoice(client):
    assert signed_in(client, "accountant").get(staff_url("free_invoice")).status_code == 403

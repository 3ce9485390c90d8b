from decimal import Decimal

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.utils import timezone

from invoicing.complaints.models import Complaint
from invoicing.models import Document, Run
from invoicing.receivables.blocks import disputed_amounts
from tests.support.accounts import still_open
from tests.support.builders import a_distributor, a_house, a_price_list, bill, meter_of, read
from tests.support.complaints import a_complaint
from tests.support.documents import text_of
from tests.support.staff_pages import signed_in, staff_url, words_of


@pytest.fixture
def document(db):
    a_distributor(language="en")
    a_price_list("energy 100 MWh")
    a_house({"2025-12-31": 0, "2026-01-31": 1000})
    return bill("2026-01", on="2026-02-03")[0]


@pytest.fixture
def clerk(client, db):
    return signed_in(client, "clerk")


def answer(clerk, complaint, outcome, **fields):
    fields = {"outcome": outcome, "answer": "We looked into it.", "vat_rate": "22"} | fields
    words = words_of(clerk.post(staff_url("complaint", complaint.pk), fields, follow=True))
    complaint.refresh_from_db()
    return words


def test_the_undisputed_part_stays_due(clerk, document):
    complaint = a_complaint(document, "30.50")

    assert "Unpaid, and stays due91.50" in words_of(clerk.get(staff_url("complaint", complaint.pk)))


def test_an_upheld_complaint_leads_to_a_correction_once_the_fact_is_mended(clerk, document):
    complaint = a_complaint(document)
    assert "The facts still give the same bill" in answer(clerk, complaint, "correction")
    assert (complaint.status, Run.objects.count()) == ("open", 1)

    read(meter_of(document.contract), {"2026-01-31": 750})
    answer(clerk, complaint, "correction")

    assert (complaint.status, complaint.remedy.total.amount) == ("upheld", Decimal("-30.50"))
    assert still_open(document) == [Decimal("91.50")]
    assert disputed_amounts([document.pk]) == {}


@pytest.mark.parametrize(("asked", "given"), [("30.50", "30.50"), ("122", "122"), ("0.03", "0.04")])
def test_a_credit_bears_the_bills_vat_and_offsets_it(clerk, document, asked, given):
    complaint = a_complaint(document)

    answer(clerk, complaint, "credit", credit=asked)

    assert complaint.remedy.total.amount == -Decimal(given)
    assert still_open(document) == [122 - Decimal(given)]


def test_credits_never_exceed_the_bill_and_a_repeated_answer_issues_nothing(clerk, document):
    first = a_complaint(document)
    answer(clerk, first, "credit", credit="61")
    answer(clerk, first, "credit", credit="61")
    second = a_complaint(document)

    assert "at most the 61.00 €" in answer(clerk, second, "credit", credit="61.01")
    assert "The facts still give the same bill" in answer(clerk, second, "correction")
    assert Document.objects.count() == 2


def test_a_late_complaint_is_marked_and_staff_may_still_take_it(clerk, document):
    complaint = a_complaint(document, on="2026-03-01")
    assert "Filed late: the last day was 2026-02-18" in answer(clerk, complaint, "credit", credit="5")
    assert complaint.status == "late"

    clerk.post(staff_url("complaint", complaint.pk), {"take": ""})

    assert disputed_amounts([document.pk]) == {document.pk: Decimal("30.50")}


def test_a_rejection_is_printed_as_a_letter(clerk, document):
    complaint = a_complaint(document)
    answer(clerk, complaint, "rejected", answer="The <meter> was tested.")

    assert "The <meter> was tested." in text_of(clerk.get(staff_url("complaint_answer", complaint.pk)).content)


def test_a_letter_is_recorded_with_its_scan_which_only_entitled_staff_may_fetch(clerk, document):
    fields = {"document": document.pk, "filed_on": timezone.localdate(), "disputed_amount": "10,5", "text": "Too much"}
    clerk.post(staff_url("complaint_new"), fields | {"attachments": [SimpleUploadedFile("scan.pdf", b"%PDF-1")]})
    complaint = Complaint.objects.get()
    url = staff_url("complaint_attachment", complaint.attachments.get().pk)

    assert clerk.get(url).content == b"%PDF-1"
    assert signed_in(clerk, "auditor").post(staff_url("complaint", complaint.pk), {"take": ""}).status_code == 403
    assert signed_in(clerk, "meter_reader").get(url).status_code == 403
    clerk.logout()
    assert clerk.get(url).status_code == 302

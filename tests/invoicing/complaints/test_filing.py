from decimal import Decimal

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from heatbilling.core.errors import Refused
from invoicing.complaints.attachments import attachment_response
from invoicing.complaints.models import Complaint
from invoicing.receivables.blocks import disputed_amounts
from tests.support.builders import a_distributor
from tests.support.complaints import a_bill_of_122, a_complaint


@pytest.fixture
def document(db):
    a_distributor()
    return a_bill_of_122(on="2026-02-03")


@pytest.mark.parametrize(
    ("received", "filed", "late"),
    [
        (None, "2026-02-18", False),
        (None, "2026-02-19", True),
        ("2026-02-06", "2026-02-21", False),
        ("2026-02-06", "2026-02-22", True),
    ],
)
def test_a_complaint_is_late_after_the_fifteenth_day_from_receipt(document, received, filed, late):
    complaint = a_complaint(document, on=filed, received=received)

    assert complaint.is_late is late
    assert disputed_amounts([document.pk]) == ({} if late else {document.pk: Decimal("30.50")})


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"amount": "122.01"}, "total of 122.00"),
        ({"amount": "-1"}, "between 0"),
        ({"amount": "1.005"}, "whole cents"),
        ({"amount": "NaN"}, "whole cents"),
        ({"text": " "}, "Say what is disputed"),
        ({"on": "2026-02-02"}, "issued on 2026-02-03"),
        ({"received": "2026-02-11"}, "after its receipt"),
        ({"attachments": [SimpleUploadedFile("a.pdf", b"<html>")]}, "a.pdf is not a PDF"),
        ({"attachments": [SimpleUploadedFile("a.pdf", b"%PDF-" + bytes(8 * 2**20))]}, "larger than 8 MB"),
        ({"attachments": [SimpleUploadedFile("a.pdf", b"%PDF-")] * 6}, "at most 5 files"),
    ],
)
def test_a_faulty_complaint_is_refused_with_its_cause(document, fields, cause):
    with pytest.raises(Refused, match=cause):
        a_complaint(document, **fields)

    assert not Complaint.objects.exists()


def test_a_document_has_one_waiting_complaint_at_a_time(document):
    a_complaint(document)

    with pytest.raises(Refused, match="already waiting"):
        a_complaint(document)


def test_an_attachment_is_handed_back_as_a_download_of_its_true_type(document):
    file = SimpleUploadedFile("števec.html", b"%PDF-1.4 text", content_type="text/html")

    response = attachment_response(a_complaint(document, attachments=[file]).attachments.get())

    assert response.content == b"%PDF-1.4 text"
    assert response["Content-Type"] == "application/pdf"
    assert response["Content-Disposition"] == "attachment; filename*=utf-8''%C5%A1tevec.pdf"

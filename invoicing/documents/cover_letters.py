"""The cover page of a collective bill, printed from its own row alone."""

import io
from collections.abc import Iterator
from decimal import Decimal
from typing import Any, TypedDict

from django.utils import translation
from django.utils.translation import gettext as _

from heatbilling.core import formatting
from heatbilling.core.money import ZERO
from heatbilling.printing.pdf import render_pdf
from invoicing.documents.balance_notes import Headline, title_of
from invoicing.documents.particulars import Buyer, Seller
from invoicing.documents.references import spaced
from invoicing.documents.slips import Slip
from invoicing.documents.storing import pdf_of
from invoicing.models import Cover, Document


class CoverRow(TypedDict):
    id: int
    number: str
    # Empty for an ordinary invoice.
    title: str
    contract: str
    place: str
    month: str
    total: str
    # What was open on the document when the cover was issued.
    to_pay: str


class CoverParticulars(TypedDict):
    seller: Seller
    buyer: Buyer
    currency: str
    # The whole account when the cover was issued, these documents included. Debt is positive.
    balance: str
    rows: list[CoverRow]


def row_of(document: Document, *, to_pay: Decimal) -> CoverRow:
    supply = document.particulars.get("supply", {})
    is_ordinary = (document.kind, document.purpose) == (Document.Kind.INVOICE, Document.Purpose.BILL)
    with translation.override(document.language):
        title = "" if is_ordinary else title_of(document)
    return {
        "id": document.pk,
        "number": document.number,
        "title": title,
        "contract": supply.get("contract", ""),
        "place": ", ".join(filter(None, [supply.get("address"), supply.get("label")])),
        "month": document.month.isoformat(),
        "total": f"{document.total.amount:.2f}",
        "to_pay": f"{to_pay:.2f}",
    }


def cover_title(cover: Cover) -> str:
    return f"{_('Collective bill')} {cover.number}"


def cover_headline(cover: Cover) -> Headline:
    if not cover.amount:
        return Headline(_("Left to pay"), ZERO, _("There is nothing to pay on this document."))
    if cover.debit_on:
        note = _("Do not pay this bill. We will collect it from your bank account.")
        return Headline(_("Direct debit on %(day)s") % {"day": formatting.day(cover.debit_on)}, cover.amount, note)
    return Headline(_("To pay by %(day)s") % {"day": formatting.day(cover.due_date)}, cover.amount)


def cover_slip(cover: Cover) -> Slip | None:
    if not cover.amount or cover.debit_on:
        return None
    with translation.override(cover.language):
        purpose = cover_title(cover)
    return Slip(
        payer=cover.particulars["buyer"],
        payee=cover.particulars["seller"],
        amount=cover.amount,
        purpose=purpose,
        reference=cover.reference,
        due_date=cover.due_date,
    )


def cover_sentences(cover: Cover) -> Iterator[str]:
    currency, rest = cover.particulars["currency"], Decimal(cover.particulars["balance"]) - cover.amount
    if cover.amount:
        yield _("One payment settles all the documents listed. Do not pay them one by one.")
    if rest > 0:
        text = _("Earlier bills of %s were still unpaid on the day of issue. They are not included here.")
        yield text % formatting.amount(rest, currency)
    elif rest < 0:
        text = _("Your credit is now %s. It goes towards your next bills, or you can ask for a refund.")
        yield text % formatting.amount(-rest, currency)


def documents_on(cover: Cover) -> list[Document]:
    return list(Document.objects.filter(pk__in=[row["id"] for row in cover.particulars["rows"]]).order_by("pk"))


def cover_pdf(cover: Cover, **paper: Any) -> bytes:
    """The cover alone. Only a paper copy passes more: the portal's `activation` code."""
    particulars: CoverParticulars = cover.particulars
    total = sum((Decimal(row["total"]) for row in particulars["rows"]), ZERO)
    with translation.override(cover.language):
        context = {
            **particulars,
            "cover": cover,
            "title": cover_title(cover),
            "recipient": particulars["buyer"],
            "headline": cover_headline(cover),
            "reference": spaced(cover.reference),
            "total": total,
            "sentences": list(cover_sentences(cover)),
            "slip": cover_slip(cover),
        }
    return render_pdf("invoicing/documents/cover.html", context | paper, language=cover.language)


def envelope_pdf(cover: Cover, **paper: Any) -> bytes:
    """The cover, followed by the documents that it lists."""
    from pypdf import PdfWriter

    writer, content = PdfWriter(), io.BytesIO()
    for pdf in (cover_pdf(cover, **paper), *map(pdf_of, documents_on(cover))):
        writer.append(io.BytesIO(pdf))
    writer.write(content)
    return content.getvalue()

from decimal import Decimal

from heatbilling.pdf import render_pdf
from invoicing.documents.slips import slip_of
from invoicing.models import Document


def render_document(document: Document) -> bytes:
    particulars = document.particulars
    to_pay = Decimal(particulars["account"]["to_pay"])
    context = {
        "document": document,
        "seller": particulars["seller"],
        "recipient": particulars["buyer"],
        "slip": slip_of(document, amount=to_pay) if to_pay > 0 else None,
    }
    return render_pdf("invoicing/documents/document.html", context, language=document.language)

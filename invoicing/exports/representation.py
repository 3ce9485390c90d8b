"""A document as other programs see it, in `export_invoices` and the REST API."""

from collections.abc import Sequence
from decimal import Decimal
from typing import Any

from heatbilling.core.money import plain
from invoicing.documents.balance_notes import is_collective, to_pay
from invoicing.models import Document, Line
from invoicing.receivables.billing import open_amounts


def represent_documents(documents: Sequence[Document]) -> list[dict[str, Any]]:
    """The documents should come with their `lines` prefetched."""
    still_open = open_amounts([document.pk for document in documents])
    return [_document(document, still_open[document.pk]) for document in documents]


def _document(document: Document, open_amount: Decimal) -> dict[str, Any]:
    particulars = document.particulars
    concerned = particulars.get("concerned", {})
    return {
        "number": document.number,
        "kind": document.kind,
        "purpose": document.purpose,
        "customer": particulars["buyer"]["code"],
        "contract": particulars.get("supply", {}).get("contract"),
        "month": f"{document.month:%Y-%m}",
        "issue_date": document.issue_date.isoformat(),
        "due_date": document.due_date.isoformat(),
        "reference": document.reference,
        "currency": document.currency,
        "net": plain(document.net.amount, 2),
        "vat": plain(document.vat.amount, 2),
        "total": plain(document.total.amount, 2),
        "to_pay": plain(to_pay(document), 2),
        "collective": is_collective(document),
        "open_amount": plain(open_amount, 2),
        "lines": [_line(line, concerned) for line in document.lines.all()],
    }


def _line(line: Line, concerned: dict[str, list[str]]) -> dict[str, Any]:
    return {
        "month": f"{line.month:%Y-%m}",
        "charge": line.charge,
        "name": line.name,
        "quantity": plain(line.quantity, 3),
        "unit": line.unit,
        "price": plain(line.price, 5),
        "net": plain(line.net, 2),
        "vat_rate": plain(line.vat_rate or Decimal(0)),
        "estimated": line.estimated,
        "concerns": concerned[str(line.concerns_id)][0] if line.concerns_id else None,
    }

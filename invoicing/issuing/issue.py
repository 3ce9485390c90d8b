"""The one way in which a document comes to exist."""

import json
from collections.abc import Iterator, Sequence
from datetime import date, timedelta
from typing import Any

from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from heatbilling.core import formatting
from heatbilling.core.bulk import copy_rows, reserve_ids
from heatbilling.core.effects import note_documents
from heatbilling.core.errors import Refused
from heatbilling.core.locks import Lock, lock
from heatbilling.core.money import ZERO, plain
from heatbilling.models import Distributor
from invoicing.calculation.lines import net_of, vat_totals
from invoicing.documents.drafts import Draft, Issued
from invoicing.documents.particulars import seller_of
from invoicing.documents.references import document_number, payment_reference
from invoicing.models import Document, Line, NumberSeries
from invoicing.receivables.billing import lock_accounts, post_documents

DOCUMENT_COLUMNS = [
    "id",
    "number",
    "kind",
    "purpose",
    "customer_id",
    "contract_id",
    "run_id",
    "cancels_id",
    "month",
    "issue_date",
    "due_date",
    "reference",
    "language",
    "currency",
    "net",
    "vat",
    "total",
    "particulars",
]
LINE_COLUMNS = [
    "document_id",
    "month",
    "charge",
    "name",
    "quantity",
    "unit",
    "price",
    "net",
    "vat_rate",
    "kwh",
    "estimated",
    "reverses_id",
    "concerns_id",
    "workings",
]

_as_json = json.JSONEncoder(ensure_ascii=False, separators=(",", ":"), check_circular=False).encode


def last_issue_date() -> date | None:
    return NumberSeries.objects.values_list("last_date", flat=True).first()


def check_issue_date(issue_date: date) -> None:
    if issue_date > timezone.localdate():
        raise Refused(_("The date %s is in the future.") % formatting.day(issue_date))
    last = last_issue_date()
    if last and issue_date < last:
        message = _("The date %(date)s is before the last document, which is dated %(last)s.")
        raise Refused(message % {"date": formatting.day(issue_date), "last": formatting.day(last)})


def lock_number_series() -> NumberSeries:
    """Hold the counter until the transaction ends. Lock any customers' accounts before it, never after."""
    lock(Lock.NUMBER_SERIES)
    NumberSeries.objects.bulk_create([NumberSeries()], ignore_conflicts=True)
    return NumberSeries.objects.get()


def issue_document(draft: Draft, *, issue_date: date) -> Document:
    [issued] = issue_documents([draft], issue_date=issue_date)
    return Document.objects.get(pk=issued.id)


@transaction.atomic
def issue_documents(drafts: Sequence[Draft], *, issue_date: date, run_id: int | None = None) -> list[Issued]:
    """Number the drafts in their order, book them to their customers' accounts and store them."""
    if not drafts:
        return []
    distributor = Distributor.get()
    lock_accounts({draft.customer_id for draft in drafts})
    series = lock_number_series()
    check_issue_date(issue_date)
    last_serial = series.last_serial if series.last_date and series.last_date.year == issue_date.year else 0
    ids = reserve_ids(Document, len(drafts))
    documents = [
        _numbered(draft, pk, document_number(issue_date.year, serial), issue_date, distributor)
        for serial, (pk, draft) in enumerate(zip(ids, drafts, strict=True), start=last_serial + 1)
    ]
    NumberSeries.objects.update(last_date=issue_date, last_serial=last_serial + len(drafts))

    seller = seller_of(distributor)
    for document, account in zip(documents, post_documents(documents), strict=True):
        document.draft.particulars["seller"] = seller
        document.draft.particulars["account"] = account
    _name_concerned_documents(drafts)
    copy_rows(Line, LINE_COLUMNS, _line_rows(documents))
    copy_rows(Document, DOCUMENT_COLUMNS, _document_rows(documents, run_id, distributor.currency))
    note_documents(ids)
    return documents


def _numbered(draft: Draft, pk: int, number: str, issue_date: date, distributor: Distributor) -> Issued:
    totals = vat_totals(draft.lines)
    draft.particulars["vat"] = [{"rate": plain(row.rate), "net": str(row.net), "vat": str(row.vat)} for row in totals]
    return Issued(
        draft=draft,
        id=pk,
        number=number,
        reference=payment_reference(number=number, country=distributor.country),
        issue_date=issue_date,
        due_date=issue_date + timedelta(days=draft.due_days),
        net=net_of(draft.lines),
        vat=sum((row.vat for row in totals), ZERO),
    )


def _name_concerned_documents(drafts: Sequence[Draft]) -> None:
    concerned = [{line.concerns_id for line in draft.lines if line.concerns_id} for draft in drafts]
    rows = Document.objects.filter(pk__in=set().union(*concerned)).values_list("pk", "number", "issue_date")
    names = {pk: [number, issue_date.isoformat()] for pk, number, issue_date in rows}
    for draft, ids in zip(drafts, concerned, strict=True):
        if ids:
            draft.particulars["concerned"] = {str(pk): names[pk] for pk in sorted(ids)}


def _line_rows(documents: list[Issued]) -> Iterator[tuple[Any, ...]]:
    for document in documents:
        for line in document.draft.lines:
            yield (
                document.id,
                line.month.first_day,
                line.charge,
                line.name,
                line.quantity,
                line.unit,
                line.price,
                line.net,
                line.vat_rate,
                line.kwh,
                line.estimated,
                line.reverses_id,
                line.concerns_id,
                _as_json(line.workings),
            )


def _document_rows(documents: list[Issued], run_id: int | None, currency: str) -> Iterator[tuple[Any, ...]]:
    for document in documents:
        draft = document.draft
        yield (
            document.id,
            document.number,
            "credit_note" if document.total < 0 else "invoice",
            str(draft.purpose),
            draft.customer_id,
            draft.contract_id,
            run_id,
            draft.cancels_id,
            draft.month.first_day,
            document.issue_date,
            document.due_date,
            document.reference,
            draft.language,
            currency,
            document.net,
            document.vat,
            document.total,
            _as_json(draft.particulars),
        )

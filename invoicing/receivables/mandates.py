"""Which bills are collected by direct debit. Issuing asks, so this takes a fixed number of queries."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import date
from decimal import Decimal

from django.db.models import OuterRef, Subquery
from django.db.models.functions import Coalesce

from heatbilling.core.bulk import copy_rows, rows_of
from heatbilling.core.periods import Month
from invoicing.documents.drafts import Issued
from invoicing.receivables.models import Collection, Mandate

# Under the SEPA rulebooks, a mandate lapses when nothing has been collected for this long.
LAPSES_AFTER_MONTHS = 36


def plan_collections(documents: Sequence[Issued], to_pay: Sequence[Decimal]) -> set[int]:
    """Note what is to be collected for documents about to be written, and return the ids of those documents."""
    mandates = defaultdict(list)
    sent = Collection.objects.filter(mandate=OuterRef("pk"), status=Collection.Status.SENT)
    last_sent = Subquery(sent.order_by("-collect_on").values("collect_on")[:1])
    rows = Mandate.objects.filter(customer_id__in={document.draft.customer_id for document in documents})
    for mandate in rows.annotate(last_used=Coalesce(last_sent, "signed_on")):
        mandates[mandate.customer_id, mandate.contract_id].append(mandate)
    planned = []
    for document, amount in zip(documents, to_pay, strict=True):
        customer_id = document.draft.customer_id
        candidates = mandates.get((customer_id, document.draft.contract_id), []) + mandates.get((customer_id, None), [])
        for mandate in candidates if amount > 0 else ():
            lapsed = Month.of(mandate.last_used) + LAPSES_AFTER_MONTHS <= Month.of(document.due_date)
            if (
                mandate.signed_on <= document.issue_date
                and holds_on(mandate.ended_on, document.due_date)
                and not lapsed
            ):
                planned.append((document.id, mandate.pk, document.due_date, amount, Collection.Status.PLANNED.value))
                break
    if planned:
        copy_rows(Collection, ["document_id", "mandate_id", "due_date", "announced", "status"], planned)
    return {row[0] for row in planned}


def collection_days(document_ids: Iterable[int]) -> dict[int, date]:
    """A bill that said not to pay it is not late until we have tried to collect it, or given that up."""
    ids = list(document_ids)
    rows = rows_of(Collection, "document_id", ids, "collect_on") if ids else []
    return {document_id: day or date.max for document_id, day in rows}


def holds_on(ended_on: date | None, day: date) -> bool:
    return ended_on is None or day < ended_on

"""Which bills are collected by direct debit. Issuing asks, so this takes a fixed number of queries."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import date, timedelta
from decimal import Decimal
from typing import NamedTuple

from django.db.models import F, OuterRef, Subquery
from django.db.models.functions import Coalesce

from customers.continuing import same_supply
from heatbilling.core.bulk import copy_rows, rows_of
from heatbilling.core.holidays import target_day_from
from heatbilling.core.periods import Month
from invoicing.documents.drafts import Issued
from invoicing.receivables.models import Collection, Mandate
from invoicing.receivables.models.debits import can_be_debited
from invoicing.receivables.sent_debits import payments_of_debit

# Under the SEPA rulebooks, a mandate lapses when nothing has been collected for this long.
LAPSES_AFTER_MONTHS = 36


class _CollectionRow(NamedTuple):
    document_id: int
    mandate_id: int
    due_date: date
    announced: Decimal
    status: str = Collection.Status.PLANNED.value


def plan_collections(documents: Sequence[Issued], to_pay: Sequence[Decimal]) -> dict[int, date]:
    """Note what is to be collected for documents about to be written, and return the day for each of those."""
    mandates = defaultdict(list)
    sent = Collection.objects.filter(mandate=OuterRef("pk"), status=Collection.Status.SENT)
    last_sent = Subquery(sent.order_by("-collect_on").values("collect_on")[:1])
    rows = Mandate.objects.filter(customer_id__in={document.draft.customer_id for document in documents})
    for mandate in rows.annotate(last_used=Coalesce(last_sent, "signed_on")):
        mandates[mandate.customer_id, mandate.contract_id].append(mandate)
    # A contract's mandate also covers the contracts that a disconnection has divided it into.
    covered = same_supply([contract_id for _, contract_id in mandates if contract_id])
    inherited: dict[tuple[int, int | None], list[Mandate]] = defaultdict(list)
    for (customer_id, contract_id), own in mandates.items():
        for other_id in covered.get(contract_id or 0, ()):
            inherited[customer_id, other_id] += own
    planned, days = [], {}
    for document, amount in zip(documents, to_pay, strict=True):
        key = document.draft.customer_id, document.draft.contract_id
        candidates = [*mandates.get(key, ()), *inherited.get(key, ()), *mandates.get((key[0], None), ())]
        for mandate in candidates if amount > 0 else ():
            day = announced_day(
                issue_date=document.issue_date, due_date=document.due_date, notice_days=mandate.notice_days
            )
            lapsed = Month.of(mandate.last_used) + LAPSES_AFTER_MONTHS <= Month.of(document.due_date)
            if (
                mandate.signed_on <= document.issue_date
                and holds_on(mandate.ended_on, day)
                and can_be_debited(mandate.iban)
                and not lapsed
            ):
                planned.append(_CollectionRow(document.id, mandate.pk, document.due_date, amount))
                days[document.id] = day
                break
    if planned:
        copy_rows(Collection, _CollectionRow, planned)
    return days


def announced_day(*, issue_date: date, due_date: date, notice_days: int) -> date:
    """The first day on which a bill may be collected. The bill is the payer's notice of the debit."""
    return target_day_from(max(due_date, issue_date + timedelta(days=notice_days)))


def collection_days(document_ids: Iterable[int]) -> dict[int, date]:
    """The last day on which each bill that said not to pay it is on time.

    That is the day of collection, or of the money's arrival if the bank was slower, or the day on which we gave up.
    """
    ids = list(document_ids)
    rows = rows_of(Collection, "document_id", ids, "collect_on") if ids else []
    days = {document_id: day or date.max for document_id, day in rows}
    arrival = Subquery(payments_of_debit().filter(reversal=None).order_by("date").values("date")[:1])
    first_arrival = Subquery(payments_of_debit().order_by("date").values("date")[:1])
    sent = Collection.objects.filter(document_id__in=list(days), status=Collection.Status.SENT)
    # A payment that follows a returned or rejected debit is the customer's own, and late.
    late = sent.annotate(arrived=arrival).filter(arrived=first_arrival, arrived__gt=F("collect_on"))
    return days | dict(late.filter(rejected_on=None).values_list("document_id", "arrived"))


def holds_on(ended_on: date | None, day: date) -> bool:
    return ended_on is None or day < ended_on

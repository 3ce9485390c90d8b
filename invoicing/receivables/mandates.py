"""Which bills are collected by direct debit. Issuing asks, so this takes a fixed number of queries."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import date, timedelta
from decimal import Decimal
from typing import Any, NamedTuple

from django.db.models import F, OuterRef, QuerySet, Subquery
from django.db.models.functions import Greatest

from customers.continuing import same_supply
from heatbilling.core.bulk import copy_rows, rows_of
from heatbilling.core.holidays import target_day_from, working_day_from
from heatbilling.core.periods import Month
from invoicing.documents.drafts import Issued
from invoicing.models import CoverItem
from invoicing.receivables.models import Collection, Mandate
from invoicing.receivables.models.debits import LAPSES_AFTER_MONTHS, can_be_debited, has_lapsed
from invoicing.receivables.sent_debits import payments_of_debit


class _CollectionRow(NamedTuple):
    document_id: int
    mandate_id: int
    due_date: date
    announced: Decimal
    status: str = Collection.Status.PLANNED.value


def plan_collections(
    documents: Sequence[Issued], to_pay: Sequence[Decimal], *, collective: set[int]
) -> dict[int, date]:
    """Note what is to be collected for documents about to be written, and return the day for each of those.

    Those that belong on a `collective` bill are left to its debit, unless their contract has a mandate of its own.
    """
    mandates = defaultdict(list)
    for mandate in _mandates_of({document.draft.customer_id for document in documents}):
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
        general = () if document.id in collective else mandates.get((key[0], None), ())
        candidates = [*mandates.get(key, ()), *inherited.get(key, ()), *general] if amount > 0 else []
        if found := _first_usable(candidates, issue_date=document.issue_date, due_date=document.due_date):
            mandate, days[document.id] = found
            planned.append(_CollectionRow(document.id, mandate.pk, document.due_date, amount))
    if planned:
        copy_rows(Collection, _CollectionRow, planned)
    return days


def general_mandate(customer_id: int, *, issue_date: date, due_date: date) -> tuple[Mandate, date] | None:
    """The mandate for all of a customer's bills, if it can collect one with these dates, and the day of the debit."""
    return _first_usable(_mandates_of([customer_id]).filter(contract=None), issue_date=issue_date, due_date=due_date)


def with_last_use() -> QuerySet[Any]:
    """Mandates with `last_collection`, by any system, and `last_used`, which falls back on the signature."""
    sent = Collection.objects.filter(mandate=OuterRef("pk"), status=Collection.Status.SENT)
    last_sent = Subquery(sent.order_by("-collect_on").values("collect_on")[:1])
    collected = Mandate.objects.annotate(last_collection=Greatest(last_sent, "last_collected_on"))
    return collected.annotate(last_used=Greatest("last_collection", "signed_on"))


def lapsed_mandates(*, today: date) -> QuerySet[Any]:
    """Those that nobody has ended, so that their payers may still count on a debit."""
    first_alive = (Month.of(today) - (LAPSES_AFTER_MONTHS - 1)).first_day
    return with_last_use().filter(ended_on=None, last_used__lt=first_alive)


def _mandates_of(customer_ids: Iterable[int]) -> QuerySet[Any]:
    return with_last_use().filter(customer_id__in=customer_ids)


def _first_usable(mandates: Iterable[Any], *, issue_date: date, due_date: date) -> tuple[Mandate, date] | None:
    for mandate in mandates:
        day = announced_day(issue_date=issue_date, due_date=due_date, notice_days=mandate.notice_days)
        lapsed = has_lapsed(mandate.last_used, on=due_date)
        in_force = mandate.signed_on <= issue_date and holds_on(mandate.ended_on, day)
        if in_force and can_be_debited(mandate.iban) and not lapsed:
            return mandate, day
    return None


def announced_day(*, issue_date: date, due_date: date, notice_days: int) -> date:
    """The first day on which a bill may be collected. The bill is the payer's notice of the debit."""
    return target_day_from(max(due_date, issue_date + timedelta(days=notice_days)))


def collection_days(document_ids: Iterable[int]) -> dict[int, date]:
    """The last day on which each bill that said not to pay it is on time.

    That is the day of collection, or of the money's arrival if the bank was slower, or the day on which we gave up.
    A bill on a collective bill is never late before that bill's deadline.
    """
    ids = list(document_ids)
    if not ids:
        return {}
    days = _debit_days(ids)
    covered = CoverItem.objects.filter(pk__in=ids).values_list(
        "pk", "cover__due_date", "cover__particulars__seller__country"
    )
    for document_id, due_date, country in covered:
        deadline = working_day_from(due_date, country) if due_date else date.max
        days[document_id] = max(deadline, days.get(document_id, date.min))
    return days


def _debit_days(ids: list[int]) -> dict[int, date]:
    rows = rows_of(Collection, "document_id", ids, "collect_on", "status")
    days = {document_id: day or date.max for document_id, day, _status in rows}
    if not any(status == Collection.Status.SENT for *_rest, status in rows):
        return days
    arrival = Subquery(payments_of_debit().filter(reversal=None).order_by("date").values("date")[:1])
    first_arrival = Subquery(payments_of_debit().order_by("date").values("date")[:1])
    sent = Collection.objects.filter(document_id__in=list(days), status=Collection.Status.SENT)
    # A payment that follows a returned or rejected debit is the customer's own, and late.
    late = sent.annotate(arrived=arrival).filter(arrived=first_arrival, arrived__gt=F("collect_on"))
    return days | dict(late.filter(rejected_on=None).values_list("document_id", "arrived"))


def holds_on(ended_on: date | None, day: date) -> bool:
    return ended_on is None or day < ended_on

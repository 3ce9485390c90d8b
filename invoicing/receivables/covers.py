"""Collective bills: one cover asks for all of a payer's bills, which keep their own numbers and ledger entries."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from django.db import transaction
from django.db.models import QuerySet
from django.utils.translation import gettext as _

from customers.models import Customer
from heatbilling.core import formatting
from heatbilling.core.bulk import copy_rows, reserve_ids
from heatbilling.core.errors import Refused
from heatbilling.core.money import ZERO
from heatbilling.core.periods import Month
from heatbilling.core.plausible import PAST_DAY
from heatbilling.models import Distributor
from invoicing.documents.cover_letters import CoverParticulars, row_of
from invoicing.documents.drafts import Issued
from invoicing.documents.one_off import language_of
from invoicing.documents.particulars import buyer_of, seller_of
from invoicing.documents.references import Series
from invoicing.models import Cover, CoverItem, Document
from invoicing.receivables.accounts import balances
from invoicing.receivables.billing import open_amounts
from invoicing.receivables.mandates import general_mandate
from invoicing.receivables.models import Collection

# Fees, interest demands and cancellations are about one matter each, and go out at once on their own.
COVERED_PURPOSES = (Document.Purpose.BILL, Document.Purpose.CORRECTION)


class _ItemRow(NamedTuple):
    document_id: int


def of_collective_payers(documents: Sequence[Issued]) -> set[int]:
    """The ids of those that belong on a collective bill."""
    billed = [document for document in documents if document.draft.purpose in COVERED_PURPOSES]
    payers = Customer.objects.filter(pk__in={document.draft.customer_id for document in billed}, collective_bill=True)
    payer_ids = set(payers.order_by().values_list("pk", flat=True))
    return {document.id for document in billed if document.draft.customer_id in payer_ids}


def keep_for_covers(document_ids: set[int]) -> None:
    if document_ids:
        copy_rows(CoverItem, _ItemRow, map(_ItemRow, sorted(document_ids)))


def waiting_documents() -> QuerySet[Document]:
    """Those that the next covers will list."""
    return Document.objects.filter(cover_item__isnull=False, cover_item__cover=None, cancellation=None)


@transaction.atomic
def issue_covers(*, month: Month, issue_date: date, by: str = "") -> list[Cover]:
    """End a month's run. A payer who already has that month's cover keeps any late bills for the next."""
    waiting = list(waiting_documents().order_by("customer_id", "pk").values_list("customer_id", "pk", "issue_date"))
    if not waiting:
        return []
    standing = CoverItem.objects.filter(cover__month=month.first_day, document__cancellation=None)
    if issue_date > month.last_day:
        # A month whose flat rates are billed in advance is run twice, and each run has its cover.
        standing = standing.filter(cover__issue_date__gt=month.last_day)
    served = set(standing.values_list("cover__customer_id", flat=True))
    by_payer: dict[int, dict[int, date]] = {}
    for customer_id, pk, issued_on in waiting:
        if customer_id not in served:
            by_payer.setdefault(customer_id, {})[pk] = issued_on
    payers = Customer.objects.in_bulk(list(by_payer))
    covers = (
        _issue(payers[pk], list(days), issue_date=max(issue_date, *days.values()), month=month.first_day, by=by)
        for pk, days in by_payer.items()
    )
    return [cover for cover in covers if cover]


@transaction.atomic
def issue_cover(*, customer: Customer, issue_date: date, by: str = "") -> Cover:
    """Ask now for the bills that would otherwise wait for the next month's run."""
    PAST_DAY.check(issue_date, label=_("issue date"), field="issue_date")
    days = dict(waiting_documents().filter(customer=customer).values_list("pk", "issue_date"))
    if days and issue_date < max(days.values()):
        message = _("The collective bill cannot be dated before its last document, which is dated %s.")
        raise Refused(message % formatting.day(max(days.values())), code="before_last_document", field="issue_date")
    cover = _issue(customer, list(days), issue_date=issue_date, month=None, by=by)
    if cover is None:
        raise Refused(_("No bill of this customer waits for a collective bill."), code="nothing_waits")
    return cover


@transaction.atomic
def replace_cover(*, cover: Cover, by: str = "") -> Cover | None:
    """Make a cover that was never sent again, with the same dates and without its cancelled documents."""
    standing = Document.objects.filter(cover_item__cover=cover, cancellation=None)
    new, documents = _take(cover.customer, list(standing.values_list("pk", flat=True)), from_cover=cover)
    if not documents:
        return None
    new.month, new.issue_date, new.due_date = cover.month, cover.issue_date, cover.due_date
    new.debit_on = cover.debit_on if new.amount else None
    new.replaces, new.issued_by = cover, by
    new.save(force_insert=True)
    Collection.objects.filter(document__in=documents, status=Collection.Status.PLANNED).update(cover=new)
    return new


def _issue(
    customer: Customer, document_ids: list[int], *, issue_date: date, month: date | None, by: str
) -> Cover | None:
    cover, documents = _take(customer, document_ids, from_cover=None)
    if not documents:
        return None
    cover.month, cover.issue_date, cover.issued_by = month, issue_date, by
    # The longest of the contracts' terms, so that no bill gives less time than was agreed.
    cover.due_date = issue_date + max(document.due_date - document.issue_date for document in documents)
    asked = {row["id"]: Decimal(row["to_pay"]) for row in cover.particulars["rows"] if Decimal(row["to_pay"])}
    if asked and (found := general_mandate(customer.pk, issue_date=issue_date, due_date=cover.due_date)):
        mandate, cover.debit_on = found
        Collection.objects.bulk_create(
            Collection(document_id=pk, cover_id=cover.pk, mandate=mandate, due_date=cover.due_date, announced=amount)
            for pk, amount in asked.items()
        )
    cover.save(force_insert=True)
    return cover


def _take(customer: Customer, document_ids: list[int], *, from_cover: Cover | None) -> tuple[Cover, list[Document]]:
    """Move the documents to a new cover, which has no dates and is not saved yet.

    It books nothing, so it takes no lock. Of two that try at once, the second finds the documents gone.
    """
    [cover_id] = reserve_ids(Cover, 1)
    CoverItem.objects.filter(pk__in=document_ids, cover=from_cover).update(cover_id=cover_id)
    documents = list(Document.objects.filter(cover_item__cover_id=cover_id).select_related("entry").order_by("pk"))
    still_open = open_amounts([document.pk for document in documents])
    asked = {pk: max(amount, ZERO) for pk, amount in still_open.items()}
    distributor = Distributor.get()
    particulars: CoverParticulars = {
        "seller": seller_of(distributor),
        "buyer": buyer_of(customer),
        "currency": distributor.currency,
        "balance": f"{balances([customer.pk])[customer.pk]:.2f}",
        "rows": [row_of(document, to_pay=asked[document.pk]) for document in documents],
    }
    cover = Cover(
        id=cover_id,
        number=Series.COVER.number(cover_id),
        customer=customer,
        reference=Series.COVER.reference(cover_id, country=distributor.country),
        language=language_of(customer),
        amount=sum(asked.values(), ZERO),
        entry_ids=[document.entry.pk for document in documents if document.kind == Document.Kind.INVOICE],
        particulars=particulars,
    )
    return cover, documents

"""The one way in which a document comes to exist: `issue_documents` numbers it, books it and stores it."""

from collections.abc import Sequence
from datetime import date, timedelta

from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from heatbilling.core import formatting
from heatbilling.core.bulk import reserve_ids
from heatbilling.core.effects import note_documents
from heatbilling.core.errors import Refused
from heatbilling.core.locks import Lock, lock
from heatbilling.core.money import ZERO, plain
from heatbilling.models import Distributor
from invoicing.calculation.lines import net_of, vat_totals
from invoicing.documents.drafts import Draft, Issued
from invoicing.documents.particulars import seller_of
from invoicing.documents.references import document_number, payment_reference
from invoicing.issuing.messages import add_messages
from invoicing.issuing.numbering import check_numbers_are_known, check_year_is_open, last_serial_used
from invoicing.issuing.storing import store_documents
from invoicing.models import Document, NumberSeries
from invoicing.receivables.ledger import lock_accounts
from invoicing.receivables.posting import post_documents


def last_issue_date() -> date | None:
    return NumberSeries.objects.values_list("last_date", flat=True).first()


def check_issue_date(issue_date: date) -> None:
    if issue_date > timezone.localdate():
        raise Refused(
            _("The date %s is in the future.") % formatting.day(issue_date), code="future_date", field="issue_date"
        )
    last = last_issue_date()
    if last and issue_date < last:
        message = _("The date %(date)s is before the last document, which is dated %(last)s.")
        raise Refused(
            message % {"date": formatting.day(issue_date), "last": formatting.day(last)},
            code="before_last_document",
            field="issue_date",
        )
    check_year_is_open(issue_date)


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
    add_messages(drafts, issue_date=issue_date)
    documents = _number(drafts, issue_date, distributor)
    seller = seller_of(distributor)
    for document, account in zip(documents, post_documents(documents), strict=True):
        document.draft.particulars["seller"] = seller
        document.draft.particulars["account"] = account
    _name_concerned_documents(drafts)
    store_documents(documents, run_id=run_id, currency=distributor.currency)
    note_documents([document.id for document in documents])
    return documents


def _number(drafts: Sequence[Draft], issue_date: date, distributor: Distributor) -> list[Issued]:
    """Give each draft the next number, and work out its sums and its due date."""
    series = lock_number_series()
    check_issue_date(issue_date)
    check_numbers_are_known()
    serial = last_serial_used(series, issue_date.year)
    documents = []
    for pk, draft in zip(reserve_ids(Document, len(drafts)), drafts, strict=True):
        serial += 1
        totals = vat_totals(draft.lines)
        draft.particulars["vat"] = [
            {"rate": plain(row.rate), "net": str(row.net), "vat": str(row.vat)} for row in totals
        ]
        net, vat = net_of(draft.lines), sum((row.vat for row in totals), ZERO)
        number = document_number(issue_date.year, serial)
        documents.append(
            Issued(
                draft=draft,
                id=pk,
                number=number,
                reference=payment_reference(number=number, country=distributor.country),
                issue_date=issue_date,
                due_date=issue_date + timedelta(days=draft.due_days),
                net=net,
                vat=vat,
            )
        )
    NumberSeries.objects.update(last_date=issue_date, last_serial=serial)
    return documents


def _name_concerned_documents(drafts: Sequence[Draft]) -> None:
    concerned = [{line.concerns_id for line in draft.lines if line.concerns_id} for draft in drafts]
    rows = Document.objects.filter(pk__in=set().union(*concerned)).values_list("pk", "number", "issue_date")
    names = {pk: [number, issue_date.isoformat()] for pk, number, issue_date in rows}
    for draft, ids in zip(drafts, concerned, strict=True):
        if ids:
            draft.particulars["concerned"] = {str(pk): names[pk] for pk in sorted(ids)}

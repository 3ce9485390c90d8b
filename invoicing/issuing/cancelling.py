"""Cancelling a document outright, as for a wrong payer or address."""

from collections.abc import Iterable
from datetime import date

from django.db import transaction
from django.db.models import F, QuerySet
from django.utils.translation import gettext as _

from heatbilling.core.doubts import doubt
from heatbilling.core.errors import Refused
from heatbilling.core.periods import Month
from invoicing.documents.drafts import Draft, as_issued_line
from invoicing.documents.particulars import Particulars
from invoicing.issuing.issue import issue_document
from invoicing.issuing.point_blocks import lock_points
from invoicing.issuing.succession import charge_what_waits
from invoicing.issuing.take_backs import correcting_take_backs
from invoicing.models import BilledMonth, Document, Line
from invoicing.receivables.concessions import is_take_back
from invoicing.receivables.deferrals.loading import progress_of
from invoicing.receivables.ledger import NewEntry, book, lock_accounts
from invoicing.receivables.models import DebtBlock, Entry
from invoicing.receivables.models.plans import PlannedDebt
from invoicing.receivables.sent_debits import awaited_debits
from tariffs.models.tariff import RESERVED_CHARGES


@transaction.atomic
def cancel_document(document: Document, *, issue_date: date, reason: str, by: str = "") -> Document:
    """Reverse all its lines and its write-offs, and release its months to be billed again."""
    if document.contract:
        lock_points([document.contract.premises.point_id])
    lock_accounts([document.customer_id])
    _check_cancellable(document, reason)
    if awaited_debits().filter(document=document).exists():
        text = _("Bill %s is in a direct debit file. Unless you withdraw the file, the bank collects it all the same.")
        doubt(text % document.number, code="being_collected")
    doubt_plans_and_cases(Document.objects.filter(pk=document.pk), on=issue_date)
    lines = list(document.lines.all())
    # It goes to whoever the document named, at the address that it named.
    particulars: Particulars = {"buyer": document.particulars["buyer"], "reason": reason}
    if "supply" in document.particulars:
        particulars["supply"] = document.particulars["supply"]
    if "order_reference" in document.particulars:
        particulars["order_reference"] = document.particulars["order_reference"]
    if "period" in document.particulars:
        particulars["period"] = document.particulars["period"]
    draft = Draft(
        customer_id=document.customer_id,
        contract_id=document.contract_id,
        purpose=Document.Purpose.CANCELLATION,
        month=Month.of(document.month),
        due_days=(document.due_date - document.issue_date).days,
        language=document.language,
        lines=[as_issued_line(line).reversal() for line in lines],
        particulars=particulars,
        cancels_id=document.pk,
        issued_by=by,
    )
    with correcting_take_backs(document.customer, on=issue_date, by=by):
        _reverse_write_offs(document, on=issue_date, reason=reason, by=by)
        cancellation = issue_document(draft, issue_date=issue_date)
    if document.run_id:
        _release_months(document, [line for line in lines if _is_billed(line)])
    if document.customer.merged_into_id:
        # A merged customer gets no next bill that could return the interest.
        charge_what_waits(document.customer, issue_date=issue_date, by=by)
    return cancellation


def doubt_plans_and_cases(documents: QuerySet[Document], *, on: date) -> None:
    """Plans and cases name the documents that they were made for, so a new bill for the same month is in neither."""
    unpaid = Entry.objects.filter(document__in=documents, open__amount__gt=0)
    planned = list(PlannedDebt.objects.filter(entry__in=unpaid).values_list("entry", "plan"))
    progress = progress_of({plan_id for _entry_id, plan_id in planned})
    if count := len({entry_id for entry_id, plan_id in planned if progress[plan_id].holds_on(on)}):
        text = _("Bills under an instalment plan: %s. A bill issued in their place is outside it, and due in full.")
        doubt(text % count, code="under_instalments")
    blocks = DebtBlock.objects.filter(entry__in=unpaid, reason__in=DebtBlock.IN_A_CASE, lifted_on=None)
    if count := blocks.values("entry").distinct().count():
        text = _("Bills in a court case: %s. A bill issued in their place is not in the case.")
        doubt(text % count, code="in_a_case")


def _check_cancellable(document: Document, reason: str) -> None:
    if not reason.strip():
        raise Refused(
            _("Say why the document is cancelled. The cancellation prints it."), code="reason_missing", field="reason"
        )
    if document.cancels_id:
        raise Refused(_("A cancellation cannot be cancelled. Bill its months again instead."), code="is_cancellation")
    if Document.objects.filter(cancels=document).exists():
        raise Refused(_("Document %s is cancelled already.") % document.number, code="already_cancelled")
    if document.purpose == Document.Purpose.PREPAYMENT:
        raise Refused(
            _("A prepayment's invoice follows its payment. Reverse the payment instead."), code="is_prepayment"
        )
    if all(map(is_take_back, document.lines.all())):
        message = _("This document only follows from another cancellation or reversal, and cannot be cancelled.")
        raise Refused(message, code="is_take_back")
    if later := standing_corrections([document]):
        message = _("Later documents correct this one. Cancel them first: %s.")
        raise Refused(message % ", ".join(each.number for each in later), code="corrected_later")


def standing_corrections(documents: Iterable[Document], *, apart_from: Iterable[Document] = ()) -> list[Document]:
    """The documents that correct these and must be cancelled before them, newest first."""
    lines = Line.objects.filter(concerns__in=documents, document__cancellation=None, document__cancels=None)
    lines = lines.exclude(document__in=apart_from).select_related("document").order_by("-document_id")
    return list(dict.fromkeys(line.document for line in lines if _is_billed(line)))


def _is_billed(line: Line) -> bool:
    """Whether it bills or credits something itself, rather than following from the customer's account."""
    return line.charge not in RESERVED_CHARGES and not is_take_back(line)


def _reverse_write_offs(document: Document, *, on: date, reason: str, by: str) -> None:
    """Otherwise the cancellation would give the customer credit for what they never paid."""
    write_offs = Entry.objects.filter(
        customer_id=document.customer_id,
        kind=Entry.Kind.WRITE_OFF,
        target_entry_ids__contains=[document.entry.pk],
        reversal=None,
    )
    book(
        [
            NewEntry(
                customer_id=entry.customer_id,
                kind=Entry.Kind.REVERSAL.value,
                date=max(on, entry.date),
                due_date=max(on, entry.date),
                amount=-entry.amount,
                reverses_id=entry.pk,
                note=reason[:300],
                booked_by=by,
            )
            for entry in write_offs.order_by("pk")
        ]
    )


def _release_months(document: Document, lines: list[Line]) -> None:
    months = BilledMonth.objects.filter(contract=document.contract)
    released = [*months.filter(document=document).values_list("month", flat=True), *(line.month for line in lines)]
    if not released:
        return
    months.filter(document=document).delete()
    for line in lines:
        months.filter(month=line.month).update(kwh=F("kwh") - line.kwh, net=F("net") - line.net)
    months.filter(month__gte=min(released)).update(digest="", horizon=None)

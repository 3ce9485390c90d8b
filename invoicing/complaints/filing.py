from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from typing import Any

from django.core.files import File
from django.db import IntegrityError, transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from heatbilling.core import formatting
from heatbilling.core.errors import Refused
from heatbilling.core.money import cents
from invoicing.complaints.attachments import read_attachments
from invoicing.complaints.models import Complaint
from invoicing.models import Document
from invoicing.receivables.blocks import block_debt
from invoicing.receivables.models import DebtBlock

MAX_TEXT_LENGTH = 10_000


def file_complaint(
    *,
    document: Document,
    text: str,
    disputed_amount: Decimal,
    filed_on: date,
    bill_received_on: date | None = None,
    attachments: Sequence["File[Any]"] = (),
    by: str = "",
) -> Complaint:
    """Record a written complaint. One filed after its deadline is marked, and waits for staff to take it."""
    text = text.strip()
    if not 0 < len(text) <= MAX_TEXT_LENGTH:
        message = _("Say what is disputed, in at most %s characters.") % formatting.number(MAX_TEXT_LENGTH)
        raise Refused(message, code="text_length", field="text")
    most = abs(document.total.amount)
    if not (disputed_amount.is_finite() and 0 <= disputed_amount <= most and cents(disputed_amount) == disputed_amount):
        message = _("The disputed amount must be in whole cents, between 0 and the document's total of %s.")
        raise Refused(
            message % formatting.amount(most, str(document.currency)),
            code="amount_out_of_range",
            field="disputed_amount",
        )
    if not document.issue_date <= (bill_received_on or filed_on) <= filed_on:
        message = _("The bill was issued on %s. It is received after that, and the complaint comes after its receipt.")
        raise Refused(
            message % formatting.day(document.issue_date),
            code="dates_out_of_order",
            field="bill_received_on" if bill_received_on else "filed_on",
        )
    if filed_on > timezone.localdate():
        raise Refused(_("This date is in the future."), code="future_date", field="filed_on")
    files = read_attachments(attachments)
    complaint = Complaint(
        document=document,
        customer_id=document.customer_id,
        text=text,
        disputed_amount=disputed_amount,
        filed_on=filed_on,
        filed_by=by,
        bill_received_on=bill_received_on,
    )
    complaint.is_late = filed_on > complaint.deadline
    complaint.status = Complaint.Status.LATE if complaint.is_late else Complaint.Status.OPEN
    try:
        with transaction.atomic():
            complaint.save()
            complaint.attachments.add(*files, bulk=False)
            if not complaint.is_late:
                block_disputed_amount(complaint, first_day=filed_on, by=by)
    except IntegrityError as error:
        raise Refused(
            _("A complaint about this document is already waiting for its answer."),
            code="complaint_waiting",
            field="document",
        ) from error
    return complaint


def block_disputed_amount(complaint: Complaint, *, first_day: date, by: str) -> None:
    debt, amount = complaint.document.entry, complaint.disputed_amount
    block_debt(debt=debt, reason=DebtBlock.Reason.DISPUTE, amount=amount, first_day=first_day, by=by)

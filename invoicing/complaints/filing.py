from collections.abc import Collection, Sequence
from datetime import date
from decimal import Decimal
from typing import Any

from django.core.files import File
from django.db import IntegrityError, transaction
from django.utils.translation import gettext as _

from heatbilling.core import formatting
from heatbilling.core.errors import Refused
from heatbilling.core.money import cents
from invoicing.complaints.attachments import read_attachments
from invoicing.complaints.models import Complaint
from invoicing.models import Document

MAX_TEXT_LENGTH = 10_000


def file_complaint(
    *,
    document: Document,
    text: str,
    disputed_amount: Decimal,
    filed_on: date,
    bill_received_on: date | None = None,
    attachments: Sequence["File[Any]"] = (),
) -> Complaint:
    """Record a written complaint. One filed after its deadline is marked, and waits for staff to take it."""
    text = text.strip()
    if not 0 < len(text) <= MAX_TEXT_LENGTH:
        raise Refused(_("Say what is disputed, in at most %s characters.") % formatting.number(MAX_TEXT_LENGTH))
    most = abs(document.total.amount)
    if not (disputed_amount.is_finite() and 0 <= disputed_amount <= most and cents(disputed_amount) == disputed_amount):
        message = _("The disputed amount must be in whole cents, between 0 and the document's total of %s.")
        raise Refused(message % formatting.amount(most, str(document.currency)))
    if not document.issue_date <= (bill_received_on or filed_on) <= filed_on:
        message = _("The bill was issued on %s. It is received after that, and the complaint comes after its receipt.")
        raise Refused(message % formatting.day(document.issue_date))
    files = read_attachments(attachments)
    complaint = Complaint(
        document=document,
        customer_id=document.customer_id,
        text=text,
        disputed_amount=disputed_amount,
        filed_on=filed_on,
        bill_received_on=bill_received_on,
    )
    complaint.is_late = filed_on > complaint.deadline
    complaint.status = Complaint.Status.LATE if complaint.is_late else Complaint.Status.OPEN
    try:
        with transaction.atomic():
            complaint.save()
            complaint.attachments.add(*files, bulk=False)
    except IntegrityError as error:
        raise Refused(_("A complaint about this document is already waiting for its answer.")) from error
    return complaint


def disputed_amounts(document_ids: Collection[int]) -> dict[int, Decimal]:
    """What open complaints dispute, VAT included, for the documents that have one. The rest stays due.

    A late complaint counts once staff have taken it.
    """
    # Open complaints are few, while a town's reminders ask about thousands of documents.
    disputes = dict(
        Complaint.objects.filter(status=Complaint.Status.OPEN).values_list("document_id", "disputed_amount")
    )
    return {pk: disputes[pk] for pk in document_ids if pk in disputes}

"""Documents exactly as they would be issued. They are issued in a transaction that is then rolled back.

Nothing else can tell what a bill would ask for, as that follows from credit, subsidies, plans and mandates.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date

from django.db import transaction
from django.utils import translation
from django.utils.translation import gettext as _

from heatbilling.core.errors import Refused
from heatbilling.printing.pdf import render_pdf
from invoicing.documents.balance_notes import Headline, title_of
from invoicing.documents.rendering import TEMPLATE, document_context
from invoicing.issuing.issue import issue_document, last_issue_date
from invoicing.issuing.numbering import overruling_restore
from invoicing.models import PreviewedBill
from invoicing.receivables.billing import add_account_lines
from invoicing.runs.chunks import drafts_for


@contextmanager
def rehearsal() -> Iterator[None]:
    with transaction.atomic(), overruling_restore():
        yield
        transaction.set_rollback(True)


def draft_pdf(bill: PreviewedBill) -> bytes:
    """It has no number, reference or slip, so nobody can pay it."""
    with rehearsal():
        drafts = drafts_for(bill.run, bill.contract)
        add_account_lines(drafts, issue_date=bill.run.issue_date)
        draft = next((each for each in drafts if each.customer_id == bill.payer_id), None)
        issue_date = max(bill.run.issue_date, last_issue_date() or date.min)
        document = issue_document(draft, issue_date=issue_date) if draft and draft.lines else None
        if document is None or document.total.amount != bill.total:
            raise Refused(_("This bill has changed since the preview. Preview again."), code="preview_not_current")
        context, reference = document_context(document), document.reference
    with translation.override(document.language):
        context |= {
            "title": _("DRAFT: %s") % title_of(document),
            "reason": _("DRAFT. This document has not been issued, has no number and must not be paid or booked."),
            "headline": Headline(_("Draft: do not pay"), context["headline"].amount),
            "facts": [(label, value) for label, value in context["facts"] if value.replace(" ", "") != reference],
            "slip": None,
        }
    return render_pdf(TEMPLATE, context, language=document.language)

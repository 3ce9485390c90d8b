"""Collective bills."""

from django.contrib import messages
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils import timezone
from django.utils.translation import gettext as _

from heatbilling.core.errors import Refused
from heatbilling.core.money import ZERO
from invoicing.documents.cover_letters import cover_title, documents_on, envelope_pdf
from invoicing.documents.particulars import seller_of
from invoicing.documents.slips import Slip
from invoicing.models import Cover
from portal.owing import PaymentOrder, standings
from portal.views.base import download, show, signed_in
from portal.visitors import Visitor


def covers_of(visitor: Visitor) -> QuerySet[Cover]:
    return Cover.objects.filter(customer__in=visitor.accounts, replacement=None)


@signed_in("bills")
def cover(request: HttpRequest, visitor: Visitor, number: str) -> HttpResponse:
    found, today = get_object_or_404(covers_of(visitor), number=number), timezone.localdate()
    rows = standings(documents_on(found), today=today)
    # A payment of less than is open goes to the undisputed bills, so a disputed one is left for its own page.
    left = sum((row.to_pay for row in rows if not (row.by_direct_debit or row.disputed)), ZERO)
    order = None
    if left:
        slip = Slip(
            payer=found.particulars["buyer"],
            payee=seller_of(visitor.seller),
            amount=left,
            purpose=cover_title(found),
            reference=found.reference,
            due_date=max(found.due_date, today),
        )
        order = PaymentOrder(slip, visitor.seller.currency)
    by_direct_debit = sum((row.to_pay for row in rows if row.by_direct_debit), ZERO)
    context = {"cover": found, "rows": rows, "order": order, "by_direct_debit": by_direct_debit, "several": True}
    return show(request, "bills/cover", cover_title(found), **context)


@signed_in("bills")
def cover_pdf(request: HttpRequest, visitor: Visitor, number: str) -> HttpResponse:
    found = get_object_or_404(covers_of(visitor), number=number)
    try:
        return download(envelope_pdf(found), "application/pdf", f"{found.number}.pdf")
    except Refused:
        messages.error(request, _("This PDF is not available just now. Please call us."))
        return redirect("portal:cover", found.number)

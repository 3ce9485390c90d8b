from dataclasses import replace

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils import timezone
from django.utils.translation import gettext as _

from heatbilling.core.errors import Refused
from invoicing.documents.balance_notes import subsidy_sentences, title_of
from invoicing.documents.references import Series, spaced
from invoicing.documents.storing import pdf_of
from portal.bills import difference, earlier_bills, explained_lines
from portal.owing import payment_order, standings
from portal.plans import plan_cards
from portal.views.base import download, page_of, show, signed_in
from portal.views.covers import covers_of
from portal.visitors import Visitor

COVERS_SHOWN = 12


@signed_in("bills")
def bills(request: HttpRequest, visitor: Visitor) -> HttpResponse:
    page = page_of(request, visitor.documents)
    rows = standings(list(page), today=timezone.localdate()) if page else []
    country = visitor.distributor.country if visitor.distributor else ""
    return show(
        request,
        "bills/list",
        _("Your bills"),
        page=page,
        rows=rows,
        several=visitor.is_billed_for_several_places,
        covers=covers_of(visitor)[:COVERS_SHOWN],
        references=[(each, spaced(Series.CUSTOMER.reference(each.pk, country=country))) for each in visitor.customers],
    )


@signed_in("bills")
def bill(request: HttpRequest, visitor: Visitor, number: str) -> HttpResponse:
    document = get_object_or_404(visitor.documents, number=number)
    today = timezone.localdate()
    [standing] = standings([document], today=today)
    customer = visitor.customer(document.customer_id)
    cards = plan_cards([customer], distributor=visitor.seller, today=today)
    card = next((card for card in cards if document.entry.pk in card.asked.entry_ids), None)
    standing = replace(standing, is_in_a_plan=card is not None)
    complaints = list(document.complaints.all())
    return show(
        request,
        "bills/one",
        f"{title_of(document)} {document.number}",
        document=document,
        standing=standing,
        card=card,
        order=payment_order([standing], customer=customer, distributor=visitor.seller, today=today),
        subsidies=list(subsidy_sentences(document)),
        groups=explained_lines(document),
        can_compare=bool(earlier_bills(document)),
        complaints=complaints,
        can_complain=not any(complaint.is_waiting for complaint in complaints),
    )


@signed_in("bills")
def bill_pdf(request: HttpRequest, visitor: Visitor, number: str) -> HttpResponse:
    document = get_object_or_404(visitor.documents, number=number)
    try:
        return download(pdf_of(document), "application/pdf", f"{document.number}.pdf")
    except Refused:
        messages.error(request, _("This PDF is not available just now. Please call us."))
        return redirect("portal:bill", document.number)


@signed_in("bills")
def why_different(request: HttpRequest, visitor: Visitor, number: str) -> HttpResponse:
    document = get_object_or_404(visitor.documents.prefetch_related("lines"), number=number)
    differences = [difference(earlier=earlier, later=document) for earlier in earlier_bills(document).values()]
    return show(request, "bills/why", _("Why is this bill different?"), document=document, differences=differences)

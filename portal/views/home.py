from datetime import timedelta

from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils import timezone
from django.utils.translation import gettext as _

from delivery.notices import notices_in
from invoicing.models import Line
from invoicing.receivables.models import Entry
from invoicing.receivables.overdue import open_debts
from portal.owing import interest_to_come, overviews, prepayments_asked, standings
from portal.plans import plan_cards
from portal.views.base import page_of, show, signed_in
from portal.visitors import NEWEST_FIRST, Visitor

CUSTOMERS_ON_A_PAGE = 5
NOTICES_SHOWN, NOTICES_STAY = 2, timedelta(days=30)
INTEREST_LINES_SHOWN = 24


@signed_in("home")
def home(request: HttpRequest, visitor: Visitor) -> HttpResponse:
    if not visitor.customers:
        return redirect("portal:buildings" if visitor.manages_buildings else "portal:account")
    today, seller = timezone.localdate(), visitor.seller
    page = page_of(request, visitor.customers, CUSTOMERS_ON_A_PAGE)
    cards = plan_cards(list(page), distributor=seller, today=today)
    in_plans = {pk for card in cards for pk in card.asked.entry_ids}
    latest = list(visitor.documents[:3])
    billed = {pk for document in latest for pk in (document.customer_id, visitor.accounts[document.customer_id].pk)}
    owed = open_debts(on=today, customer_ids=billed | {customer.pk for customer in page})
    return show(
        request,
        "home",
        _("What you owe"),
        page=page,
        notices=notices_in(visitor.letters).filter(date__gte=today - NOTICES_STAY)[:NOTICES_SHOWN],
        overviews=overviews(list(page), owed=owed, distributor=seller, today=today, in_plans=in_plans),
        plan_cards=cards,
        prepayments=prepayments_asked(list(page), distributor=seller, today=today),
        latest=standings(latest, today=today, owed=owed),
        several=visitor.is_billed_for_several_places,
        currency=seller.currency,
    )


@signed_in("bills")
def payments(request: HttpRequest, visitor: Visitor) -> HttpResponse:
    entries = Entry.objects.filter(customer__in=visitor.accounts, document=None)
    entries = entries.select_related("customer", "reverses", "transfer_out", "transfer_in")
    charged = Line.objects.filter(document__in=visitor.documents, charge="interest").select_related("document")
    return show(
        request,
        "payments",
        _("Payments and interest"),
        page=page_of(request, entries.order_by("-date", "-id")),
        interest_to_come=interest_to_come(visitor.customers, today=timezone.localdate()),
        interest_charged=charged.order_by(NEWEST_FIRST)[:INTEREST_LINES_SHOWN],
        several=len(visitor.customers) > 1,
        currency=visitor.seller.currency,
    )

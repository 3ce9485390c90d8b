"""The one search box."""

from collections.abc import Iterator
from typing import NamedTuple

from django.db.models import Exists, OuterRef, Q, QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from customers.models import Contract, Customer, DeliveryPoint, Premises
from desk.pages.asking import Record
from heatbilling.core import formatting
from heatbilling.staff.admin import admin_url, list_url, page_url
from heatbilling.staff.pages import render_page, staff_page
from heatbilling.staff.searching import matching
from invoicing.documents.references import number_in
from invoicing.models import Document
from invoicing.receivables.references import resolve_references
from metering.installations import is_latest
from metering.models import Meter, MeterEvent

SHOWN = 10


class Hit(NamedTuple):
    url: str
    name: str
    details: str


def _first(found: QuerySet[Record]) -> QuerySet[Record]:
    """Enough to tell whether there are more. Choosing them before sorting lets a common word stop early."""
    return found.model._default_manager.filter(pk__in=found.order_by().values("pk")[: SHOWN + 1])


def _documents(text: str) -> Iterator[Hit]:
    for document in Document.objects.filter(number=number_in(text) or text):
        total = formatting.amount(document.total.amount, document.currency)
        yield Hit(
            page_url("document", document.pk), document.number, f"{document.particulars['buyer']['name']}, {total}"
        )


def _customers(text: str) -> Iterator[Hit]:
    # The reference of an opening debt or of a prepayment names a customer but no document.
    named = resolve_references([text]).get(text, [])
    by_reference = Q(pk__in=[] if any(_documents(text)) else [each.customer_id for each in named])
    found = matching(text, "email" if "@" in text else "search_text") | by_reference
    for customer in _first(Customer.objects.filter(found)):
        yield Hit(page_url("customer", customer.pk), str(customer), customer.address)


def _contracts(text: str) -> Iterator[Hit]:
    points = DeliveryPoint.objects.filter(matching(text, "search_text")).values_list("pk", flat=True)
    premises = Premises.objects.filter(point__in=points.order_by()[: SHOWN + 1]).values_list("pk", flat=True)
    contracts = Contract.objects.filter(matching(text, "code") | Q(premises__in=list(premises) or [0]))
    found = _first(contracts).select_related("customer", "premises__point")
    for contract in found.prefetch_related("premises__former_points__point").order_by("-end", "code"):
        place = ", ".join(filter(None, [contract.point_today.street, contract.premises.label, contract.customer.name]))
        ended = f" ({_('ended')})" if contract.end and contract.end < timezone.localdate() else ""
        yield Hit(page_url("customer", contract.customer_id), contract.code, place + ended)


def _points(text: str) -> Iterator[Hit]:
    for point in _first(DeliveryPoint.objects.filter(matching(text, "search_text"))):
        yield Hit(admin_url(point), point.code, point.address)


def _meters(text: str) -> Iterator[Hit]:
    """Each device once, where it was fitted last. Its page lists its other installations."""
    for meter in _first(Meter.objects.filter(matching(text, "code"), is_latest())).select_related("point"):
        yield Hit(admin_url(meter), meter.code, meter.point.address + (f" ({_('removed')})" if meter.removed else ""))
    never_fitted = MeterEvent.objects.filter(
        matching(text, "code"), ~Exists(Meter.objects.filter(code=OuterRef("code")))
    )
    for code in never_fitted.order_by("code").values_list("code", flat=True).distinct()[:SHOWN]:
        yield Hit(page_url("meter_device", number=code), code, str(_("never fitted")))


KINDS = {Document: _documents, Customer: _customers, Contract: _contracts, DeliveryPoint: _points, Meter: _meters}


@staff_page("find/", name="search", permission="customers.view_deliverypoint", title=_("Search"))
def search(request: HttpRequest) -> HttpResponse:
    text = " ".join(request.GET.get("q", "").replace("\0", " ").split()).strip(", ")[:200]
    groups = []
    for model, find in KINDS.items():
        app, name = model._meta.app_label, model._meta.model_name
        needed = [f"{app}.view_{name}", *(["customers.view_customer"] if model is Contract else [])]
        if text and request.user.has_perms(needed) and (hits := list(find(text))):
            more = list_url(f"{app}_{name}", q=text) if len(hits) > SHOWN else ""
            groups.append((model._meta.verbose_name_plural, hits[:SHOWN], more))
    urls = {hit.url for _title, hits, _more in groups for hit in hits}
    if len(urls) == 1 and not any(more for _title, _hits, more in groups):
        return redirect(urls.pop())
    return render_page(request, "desk/search.html", searched=text, groups=groups)

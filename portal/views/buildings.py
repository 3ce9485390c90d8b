"""Building managers' pages. They name premises, and never a resident, a contract or an amount of money."""

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from customers.history import premises_ever_at
from customers.models import DeliveryPoint
from heatbilling.core.periods import Month
from heatbilling.staff.choosing import other_sheet_chosen
from invoicing.runs.splits import split_of
from metering.models import AllocatorReading
from portal.buildings import last_billed_month, premises_of, submit_allocations, submit_key
from portal.forms.buildings import AllocatorsForm, KeyForm, MonthForm, SharesForm, UploadForm
from portal.uploads import submit_file
from portal.views.base import limit, page_of, posted, refusal_shown_in, show, signed_in
from portal.visitors import Visitor

KEYS_SHOWN = 8
RULES = {
    "key": gettext_lazy("By the agreed key."),
    "sub_meters": gettext_lazy("By the flats' own meters."),
    "allocators": gettext_lazy("By allocators and heated area."),
    "area": gettext_lazy("By heated area."),
}


@signed_in("buildings")
def buildings(request: HttpRequest, visitor: Visitor) -> HttpResponse:
    page = page_of(request, visitor.buildings)
    if page.paginator.count == 1:
        return redirect("portal:building", page[0].pk)
    return show(request, "buildings/list", _("Your buildings"), page=page)


@signed_in("buildings")
def building(request: HttpRequest, visitor: Visitor, point_id: int) -> HttpResponse:
    point = get_object_or_404(visitor.buildings, pk=point_id)
    chooser, month = _chosen_month(request)
    splits = [(split, RULES.get(split.rule, "")) for split in split_of(point, month)] if month else []
    keys = point.keys.prefetch_related("shares__premises")[:KEYS_SHOWN]
    context = {"point": point, "chooser": chooser, "month": month, "splits": splits, "keys": keys}
    return show(request, "buildings/one", point.street, **context)


@signed_in("buildings")
def new_key(request: HttpRequest, visitor: Visitor, point_id: int) -> HttpResponse:
    point = get_object_or_404(visitor.buildings, pk=point_id)
    billed = last_billed_month(point)
    first_open = billed + 1 if billed else Month.of(timezone.localdate())
    form = KeyForm(posted(request), initial={"valid_from": first_open.first_day})
    shares = SharesForm(posted(request), premises=premises_of(point))
    if form.is_valid() and shares.is_valid():
        with refusal_shown_in(form):
            key = submit_key(point=point, **form.cleaned_data, percents=shares.percents)
            messages.success(request, _("The key has been saved."))
            return _to_split(point, Month.of(key.valid_from))
    return show(request, "buildings/key", _("Submit a key"), point=point, form=form, shares=shares)


@signed_in("buildings")
def allocators(request: HttpRequest, visitor: Visitor, point_id: int) -> HttpResponse:
    point = get_object_or_404(visitor.buildings, pk=point_id)
    chooser, month = _chosen_month(request)
    form = None
    if month:
        stored = AllocatorReading.objects.filter(premises__in=premises_ever_at([point.pk]), month=month.first_day)
        form = AllocatorsForm(posted(request), premises=premises_of(point, on=month.last_day), stored=stored)
        if request.method == "POST" and (other := other_sheet_chosen(request, form, month=month)):
            return other
        if form.is_valid():
            with refusal_shown_in(form):
                submit_allocations(allocations=form.allocations(month), today=timezone.localdate())
                messages.success(request, _("The allocator readings have been saved."))
                return _to_split(point, month)
    context = {"point": point, "chooser": chooser, "month": month, "form": form}
    return show(request, "buildings/allocators", _("Submit allocator readings"), **context)


@signed_in("buildings")
def upload(request: HttpRequest, visitor: Visitor, point_id: int) -> HttpResponse:
    point = get_object_or_404(visitor.buildings, pk=point_id)
    form = UploadForm(posted(request), request.FILES or None)
    if form.is_valid():
        with refusal_shown_in(form):
            limit(request, "portal_upload")
            count = submit_file(point=point, **form.cleaned_data, today=timezone.localdate())
            messages.success(request, _("Rows saved: %s.") % count)
            return redirect("portal:building", point.pk)
    return show(request, "buildings/upload", _("Send a file"), point=point, form=form)


def _chosen_month(request: HttpRequest) -> tuple[MonthForm, Month | None]:
    chooser = MonthForm({"month": request.GET.get("month", str(Month.of(timezone.localdate()) - 1))})
    return chooser, Month.of(chooser.cleaned_data["month"]) if chooser.is_valid() else None


def _to_split(point: DeliveryPoint, month: Month) -> HttpResponse:
    return redirect(f"{reverse('portal:building', args=[point.pk])}?month={month}")

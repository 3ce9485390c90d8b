"""Picking the meters that are due, and the fitters' list of them. The results come back as an import."""

from datetime import date
from typing import Any

from django import forms
from django.contrib import messages
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.utils import timezone
from django.utils.http import content_disposition_header
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from customers.models import DeliveryPoint
from desk.pages.asking import is_id, page_asked
from desk.pages.fields import field_of
from heatbilling.core import formatting
from heatbilling.printing.pdf import render_pdf
from heatbilling.staff.forms import StaffForm
from heatbilling.staff.pages import render_page, staff_page
from heatbilling.staff.searching import matching
from heatbilling.staff.sections import MenuEntry, Section
from heatbilling.tables.writing import spreadsheet_response
from metering.due import due_for_exchange, fitters_sheet
from metering.models import Meter, MeterEvent

# The PDF is made while the user waits, and keeps this process from printing anything else.
MOST_PRINTED = 500


class DueForm(StaffForm):
    until = forms.DateField(label=_("verification ends by"))
    q = forms.CharField(label=_("street or town"), required=False, max_length=200)
    kind = field_of(MeterEvent, "kind")
    undated = forms.BooleanField(label=_("also meters with no date of verification"), required=False)

    def meters(self) -> QuerySet[Meter]:
        if not self.is_valid():
            return Meter.objects.none()
        asked = self.cleaned_data
        meters = due_for_exchange(until=asked["until"], with_undated=asked["undated"])
        if asked["q"]:
            meters = meters.filter(point__in=DeliveryPoint.objects.filter(matching(asked["q"], "search_text")))
        return meters.filter(kind=asked["kind"]) if asked["kind"] else meters


@staff_page(
    "meters/exchange/",
    name="yearly_exchange",
    permission="metering.view_meter",
    title=_("Yearly exchange"),
    menu=MenuEntry(Section.METERING, "published_with_changes", 14),
)
def yearly_exchange(request: HttpRequest) -> HttpResponse:
    today = timezone.localdate()
    # From autumn on, it is next year's round that is being planned.
    form = DueForm({"until": date(today.year + (today.month >= 10), 12, 31).isoformat()} | request.GET.dict())
    meters = form.meters()
    ticked = [int(pk) for pk in request.GET.getlist("meter") if is_id(pk)]
    chosen = meters.filter(pk__in=ticked) if ticked else meters
    if form.is_valid() and (output := request.GET.get("output")):
        if output == "xlsx":
            return spreadsheet_response(f"meter_exchanges-{today}.xlsx", fitters_sheet(chosen.iterator(2_000)))
        if len(listed := list(chosen[: MOST_PRINTED + 1])) <= MOST_PRINTED:
            return _printed(listed, until=form.cleaned_data["until"], today=today)
        message = gettext("At most %s meters are printed at once. Choose a street or a town, or export the list.")
        messages.error(request, message % MOST_PRINTED)
    rows = page_asked(request, meters, size=100)
    return render_page(request, "desk/yearly_exchange.html", form=form, rows=rows, ticked=ticked)


def _printed(meters: list[Meter], *, until: date, today: date) -> HttpResponse:
    context: dict[str, Any] = {"meters": meters, "until": until, "today": today}
    pdf = render_pdf("metering/fitters_list.html", context, language=formatting.language())
    disposition = content_disposition_header(False, f"meter_exchanges-{today}.pdf") or ""
    return HttpResponse(pdf, content_type="application/pdf", headers={"Content-Disposition": disposition})

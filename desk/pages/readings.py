"""The entry sheet for a street, and the list of what is missing."""

from datetime import date

from django import forms
from django.db import transaction
from django.db.models import OuterRef, Subquery
from django.http import HttpRequest, HttpResponse, HttpResponseNotAllowed, JsonResponse
from django.shortcuts import get_object_or_404
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from desk.pages.asking import month_asked, page_asked
from desk.pages.fields import reading_field
from heatbilling.core import formatting
from heatbilling.core.doubts import collecting_doubts
from heatbilling.core.errors import Refused
from heatbilling.staff.forms import NumberWidget, StaffForm
from heatbilling.staff.guards.exemptions import unguarded
from heatbilling.staff.pages import render_page, staff_page
from heatbilling.staff.searching import matching
from heatbilling.staff.sections import MenuEntry, Section
from invoicing.runs.billed import bills_rest_on_reading
from metering import unread
from metering.curve import WINDOW
from metering.models import Meter, Reading
from metering.readings import record_reading


class SheetForm(StaffForm):
    day = forms.DateField(label=_("Day of the readings"))


class EntryForm(SheetForm):
    value = reading_field()
    insist = forms.BooleanField(required=False)


@staff_page(
    "readings/streets/",
    name="streets",
    permission="metering.add_reading",
    title=_("Enter readings"),
    menu=MenuEntry(Section.MONTH, "edit_note", 10),
)
def streets(request: HttpRequest) -> HttpResponse:
    month, text = month_asked(request), request.GET.get("q", "")
    rows = page_asked(request, list(unread.metered_streets(only=matching(text, "search_text"))))
    counted = unread.with_counts(rows.object_list, month)  # type: ignore[arg-type]
    return render_page(request, "desk/streets.html", rows=rows, streets=counted, month=month, text=text)


@staff_page("readings/sheet/", name="reading_sheet", permission="metering.add_reading")
def reading_sheet(request: HttpRequest) -> HttpResponse:
    today, month = timezone.localdate(), month_asked(request)
    street, city = (request.GET.get(name, "").replace("\0", "") for name in ("street", "city"))
    form = SheetForm({"day": request.GET.get("day") or today.isoformat()})
    day = form.cleaned_data["day"] if form.is_valid() else today
    meters = Meter.objects.filter(point__city=city, point__street_name=street, installed__lte=day)
    meters = unread.with_last_reading(meters.exclude(removed__lt=day), date__lt=day)
    that_day = Reading.objects.filter(meter=OuterRef("pk"), date=day).exclude(decision="rejected")
    meters = meters.annotate(entered=Subquery(that_day.values("value")), is_read=unread.is_read(month))
    meters = meters.select_related("point", "premises")
    rows = page_asked(request, unread.in_walking_order(meters), size=100)
    for meter in rows:
        meter.entry = NumberWidget().render("value", meter.entered, {"id": f"value-{meter.pk}"})
    first, last = month.last_day - WINDOW, month.last_day + WINDOW
    return render_page(
        request,
        "desk/reading_sheet.html",
        title=f"{street}, {city}",
        street=street,
        city=city,
        form=form,
        day=day,
        rows=rows,
        month=month,
        window=None if first <= day <= last else (first, last),
    )


@staff_page("readings/sheet/<int:pk>/", name="enter_reading", permission="metering.add_reading")
@unguarded(because="The script of the sheet sends a row as often as it is retyped, and the row asks its own question.")
def save_entry(request: HttpRequest, pk: int) -> HttpResponse:
    """One row of the sheet. The answer's `state` is `saved`, `held`, `questioned` or `refused`."""
    if request.method != "POST":
        return HttpResponseNotAllowed(["POST"])
    meter, form, today = get_object_or_404(Meter, pk=pk), EntryForm(request.POST), timezone.localdate()
    if not form.is_valid():
        return _answer("refused", " ".join(str(error) for errors in form.errors.values() for error in errors))
    day, value = form.cleaned_data["day"], form.cleaned_data["value"]
    try:
        with transaction.atomic(), collecting_doubts() as doubts:
            replace, by = _may_replace(request, meter, day, today), request.user.get_username()
            reading = record_reading(meter=meter, day=day, value=value, today=today, by=by, replace=replace)
            if doubts and not form.cleaned_data["insist"]:
                transaction.set_rollback(True)
                advice = gettext("Check the meter. If it is right, save it again.")
                return _answer("questioned", " ".join([*(doubt.text for doubt in doubts), advice]))
    except Refused as refusal:
        return _answer("refused", str(refusal))
    if Reading.objects.filter(pk=reading.pk, held__isnull=False).exists():
        return _answer("held", gettext("Saved, and held for review."))
    return _answer("saved", gettext("Saved: %s") % f"{formatting.number(value)} {meter.get_unit_display()}")


def _answer(state: str, text: str) -> JsonResponse:
    return JsonResponse({"state": state, "text": text})


def _may_replace(request: HttpRequest, meter: Meter, day: date, today: date) -> bool:
    """A reader mends today's slips, and a clerk any reading that no bill rests on."""
    may_change = request.user.has_perm("metering.change_reading")
    if not (may_change or (meter.readings.filter(date=day, decision="", source="staff") and day == today)):
        return False
    return not bills_rest_on_reading(meter=meter, day=day, today=today)


@staff_page(
    "readings/missing/",
    name="missing_readings",
    permission="metering.view_reading",
    title=_("Missing readings"),
    menu=MenuEntry(Section.MONTH, "search_off", 20),
)
def missing_readings(request: HttpRequest) -> HttpResponse:
    month = month_asked(request)
    meters = unread.with_last_reading(unread.unread_meters(month)).select_related("point", "premises")
    return render_page(
        request,
        "desk/missing_readings.html",
        rows=page_asked(request, unread.in_walking_order(meters)),
        month=month,
        window=(month.last_day - WINDOW, month.last_day + WINDOW),
    )

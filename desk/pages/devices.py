"""The stock of meters, and one device's page with its history."""

from typing import Any

from django import forms
from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from desk.pages.asking import page_asked, posted, refusal_on
from desk.pages.fields import field_of
from heatbilling.staff.admin import page_url
from heatbilling.staff.forms import StaffForm, themed
from heatbilling.staff.pages import render_page, require, staff_page
from heatbilling.staff.sections import MenuEntry, Section
from metering.devices import Device, State, load_device, load_devices, record_event
from metering.models import Meter, MeterEvent
from metering.stock import history_of, numbers_in_state, receive_meters
from tariffs.models import EnergyKind

SHELVES = (State.IN_STOCK, State.REMOVED, State.SCRAPPED)
LARGEST_DELIVERY = 500


class DeliveryForm(StaffForm):
    codes = forms.CharField(label=_("meter numbers"), widget=forms.Textarea, help_text=_("One number on each line."))
    day = forms.DateField(label=_("date"), initial=timezone.localdate)
    kind = field_of(Meter, "kind")
    unit = field_of(Meter, "unit")
    size = field_of(MeterEvent, "size")
    digits = field_of(MeterEvent, "digits")
    verified_until = field_of(MeterEvent, "verified_until")
    note = field_of(MeterEvent, "note")
    headings = {"codes": _("Take new meters into stock")}

    def clean_codes(self) -> list[str]:
        codes = [line.strip() for line in self.cleaned_data["codes"].splitlines() if line.strip()]
        if len(codes) > LARGEST_DELIVERY:
            message = gettext("Enter at most %s numbers at once, or upload them as the table meter_events.")
            raise forms.ValidationError(message % LARGEST_DELIVERY)
        return codes


class EventForm(StaffForm):
    event = field_of(MeterEvent, "event")
    date = field_of(MeterEvent, "date", initial=timezone.localdate)
    verified_until = field_of(MeterEvent, "verified_until")
    note = field_of(MeterEvent, "note")
    headings = {"event": _("Record a verification, a return to stock or scrapping")}


def _asked(request: HttpRequest, name: str) -> str:
    return request.GET.get(name, "").replace("\0", "").strip()


def _facts(device: Device) -> str:
    kind, unit = device.known("kind"), device.known("unit")
    parts = (kind and EnergyKind(kind).label, unit and Meter.Unit(unit).label, device.known("size"))
    return " · ".join(str(part) for part in parts if part)


@staff_page(
    "meters/stock/",
    name="meter_stock",
    permission="metering.view_meter",
    title=_("Meter stock"),
    menu=MenuEntry(Section.METERING, "inventory_2", 12),
)
def meter_stock(request: HttpRequest) -> HttpResponse:
    if request.method == "POST":
        require(request, "metering.add_meterevent")
    form = DeliveryForm(posted(request))
    if form.is_valid():
        with refusal_on(form):
            receive_meters(**form.cleaned_data, by=request.user.get_username())
            messages.success(request, gettext("Meters taken into stock: %s.") % len(set(form.cleaned_data["codes"])))
            return redirect("staff:meter_stock")
    shown, text = next((each for each in SHELVES if each == _asked(request, "state")), SHELVES[0]), _asked(request, "q")
    rows = page_asked(request, numbers_in_state(shown, today=timezone.localdate(), containing=text))
    devices = load_devices(rows)
    listed = [(devices[code], _facts(devices[code])) for code in rows]
    context = {"shelves": SHELVES, "shown": shown, "rows": rows, "devices": listed}
    search_box = themed(forms.CharField()).widget.render("q", text, {"id": "number"})
    return render_page(request, "desk/meter_stock.html", form=form, search_box=search_box, **context)


@staff_page("meters/device/", name="meter_device", permission="metering.view_meter", title=_("The meter's history"))
def meter_device(request: HttpRequest) -> HttpResponse:
    device = load_device(_asked(request, "number"))
    if not device.is_known:
        raise Http404
    if request.method == "POST":
        require(request, "metering.add_meterevent")
    form = EventForm(posted(request))
    if form.is_valid():
        with refusal_on(form):
            event = MeterEvent(code=device.code, **form.cleaned_data)
            record_event(event=event, by=request.user.get_username())
            messages.success(request, gettext("It is recorded: %s.") % event)
            return redirect(page_url("meter_device", number=device.code))
    state = device.state(today=timezone.localdate())
    known: dict[str, Any] = {name: device.known(name) or "" for name in ("kind", "unit", "size", "digits")}
    known |= {"code": device.code, "verified_until": str(device.verified_until or "")}
    return render_page(
        request,
        "desk/meter_device.html",
        device=device,
        state=state,
        facts=_facts(device),
        history=history_of(device),
        fitting_url=reverse("admin:metering_meter_add", query=known),
        form=form,
    )

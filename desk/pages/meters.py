"""A meter's exchange, removal, fault and repair, on one page."""

from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from desk.pages.asking import ask_which, posted, record_named, refusal_on
from desk.pages.fields import field_of, last_reading, reading_field
from heatbilling.staff.admin import page_url
from heatbilling.staff.confirming import watching_bills
from heatbilling.staff.forms import StaffForm, lookup_field
from heatbilling.staff.pages import render_page, staff_page
from heatbilling.staff.sections import MenuEntry, Section
from metering.meters import exchange_meter, remove_meter, repair_fault, report_fault
from metering.models import Meter, Reading
from metering.unread import with_last_reading

COPIED = ("unit", "size", "digits", "factor")


class ExchangeForm(StaffForm):
    day = forms.DateField(label=_("day of the exchange"))
    final_reading = reading_field(label=_("the old meter's final reading"), required=False)
    code = field_of(Meter, "code", help_text=_("A new meter, one from the stock, or one that was fitted before."))
    first_reading = reading_field(label=_("first reading"))
    unit = field_of(Meter, "unit")
    size = field_of(Meter, "size")
    digits = field_of(Meter, "digits")
    factor = field_of(Meter, "factor")
    verified_until = field_of(Meter, "verified_until", help_text=_("Leave empty if it is recorded in the stock."))
    headings = {"day": _("Exchange the meter"), "code": _("The new meter")}

    def carry_out(self, meter: Meter) -> Meter:
        values = self.cleaned_data
        return exchange_meter(
            old=meter,
            day=values["day"],
            final_reading=values["final_reading"],
            new=Meter(**{name: values[name] for name in ("code", "verified_until", *COPIED)}),
            first_reading=values["first_reading"],
            today=timezone.localdate(),
        )


class RemovalForm(StaffForm):
    removed = forms.DateField(label=_("removed on"))
    last_value = reading_field(label=_("Final reading"), required=False)
    headings = {"removed": _("Remove it, and fit no other")}

    def carry_out(self, meter: Meter) -> Meter:
        day, value = self.cleaned_data["removed"], self.cleaned_data["last_value"]
        return remove_meter(meter=meter, day=day, final_reading=value, today=timezone.localdate())


class FaultForm(StaffForm):
    last_good = forms.ModelChoiceField(
        Reading.objects.none(),
        label=_("last good reading"),
        help_text=_("Later readings are ignored, and the use is estimated until the repair."),
    )
    headings = {"last_good": _("Record a fault")}

    def __init__(self, *args: Any, meter: Meter, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        accepted = meter.readings.filter(held=None).exclude(decision="rejected").order_by("-date")
        self.fields["last_good"].queryset = accepted.filter(pk__in=accepted[:100])  # type: ignore[attr-defined]

    def carry_out(self, meter: Meter) -> Meter:
        return report_fault(meter=meter, last_good=self.cleaned_data["last_good"].date).meter


class RepairForm(StaffForm):
    repaired = forms.DateField(label=_("day of the repair"))
    reading = reading_field(label=_("reading after the repair"))
    headings = {"repaired": _("Record the repair")}

    def carry_out(self, meter: Meter) -> Meter:
        values = self.cleaned_data
        repair_fault(meter=meter, day=values["repaired"], reading=values["reading"], today=timezone.localdate())
        return meter


def _last_good(meter: Meter) -> Reading | None:
    """The last accepted reading before the first one that is held for an error of measurement."""
    first_error = meter.readings.filter(held__isnull=False).exclude(error="").order_by("date").first()
    day = first_error.held.previous_date if first_error else None
    return meter.readings.filter(date=day).first() if day else None


@staff_page(
    "jobs/meter/",
    name="meter_job",
    permission="metering.change_meter",
    title=_("Meter exchange or fault"),
    menu=MenuEntry(Section.JOBS, "swap_horiz", 30),
)
def meter_job(request: HttpRequest) -> HttpResponse:
    if not request.GET.get("meter"):
        return ask_which(request, _("Find the meter by its number or address."), meter=lookup_field(Reading, "meter"))
    meter = record_named(request.GET["meter"], with_last_reading(Meter.objects.select_related("point")))
    fault = meter.faults.filter(repaired=None).first()
    jobs: dict[str, Any] = {}
    # If a colleague has removed the meter meanwhile, the form that was sent stays, with the refusal.
    if not meter.removed or posted(request, "exchange"):
        jobs["exchange"] = ExchangeForm(posted(request, "exchange"), initial={n: getattr(meter, n) for n in COPIED})
    if fault:
        jobs["repair"] = RepairForm(posted(request, "repair"))
    else:
        jobs["fault"] = FaultForm(posted(request, "fault"), meter=meter, initial={"last_good": _last_good(meter)})
    if not meter.removed or posted(request, "removal"):
        jobs["removal"] = RemovalForm(posted(request, "removal"))
    for form in jobs.values():
        if form.is_valid():
            with refusal_on(form):
                with watching_bills(request, [meter.point_id]):
                    in_place = form.carry_out(meter)
                messages.success(request, gettext("It is recorded. This is meter %s as it now stands.") % in_place)
                return redirect(page_url("meter_job", meter=in_place.pk))
    return render_page(request, "desk/meter_job.html", meter=meter, fault=fault, jobs=jobs, last=last_reading(meter))

"""Held readings, each beside a chart of its meter."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import timedelta

from django import forms
from django.contrib import messages
from django.db.models import Q
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils import timezone
from django.utils.text import capfirst
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from desk.pages.asking import page_asked, posted, record_named, refusal_as_message, refusal_on
from desk.pages.fields import field_of, reading_field
from heatbilling.core.charts import Point, dated_line
from heatbilling.core.errors import Refused
from heatbilling.staff.confirming import watching_bills
from heatbilling.staff.forms import NumberWidget, StaffForm
from heatbilling.staff.pages import render_page, require, staff_page
from heatbilling.staff.sections import MenuEntry, Section
from metering.exchanges import mend_jump_as_exchange
from metering.models import HeldReading, Meter, Reading
from metering.readings import correct_reading, decide_reading

CHART_SPAN = timedelta(days=400)
DECISIONS = {"accept": Reading.Decision.ACCEPTED, "reject": Reading.Decision.REJECTED}


class CorrectionForm(StaffForm):
    value = reading_field()


class JumpForm(StaffForm):
    """From the fitter's record, if there is one."""

    new_code = field_of(Meter, "code", required=False, label=_("the new meter's number"))
    day = forms.DateField(label=_("day of the exchange"), required=False)
    final_value = reading_field(label=_("the old meter's final reading"), required=False)
    first_value = reading_field(label=_("the new meter's first reading"), required=False)


@staff_page(
    "readings/held/",
    name="held_readings",
    permission="metering.view_heldreading",
    title=_("Held readings"),
    menu=MenuEntry(Section.MONTH, "pause_circle", 30),
)
def held_readings(request: HttpRequest) -> HttpResponse:
    refused: dict[int, JumpForm] = {}
    if request.method == "POST":
        require(request, "metering.change_reading")
        reading = record_named(request.POST.get("reading", ""), Reading.objects.select_related("meter"))
        if not posted(request, "exchange"):
            with refusal_as_message(request):
                _settle(request, reading)
            return redirect(request.get_full_path())
        form = JumpForm(request.POST, auto_id=f"%s-{reading.pk}")
        _mend_as_exchange(request, reading, form)
        if not form.errors:
            return redirect(request.get_full_path())
        refused[reading.pk] = form
        # The form may be far down the page, or gone if a colleague has settled the reading.
        causes = [f"{capfirst(field.label)}: {error}" for field in form for error in field.errors]
        messages.error(request, " ".join([*map(str, form.non_field_errors()), *causes]))
    held = Reading.objects.filter(held__isnull=False).select_related("held", "meter__point")
    rows = page_asked(request, held.order_by("meter__code", "date"), size=10)
    return render_page(request, "desk/held_readings.html", rows=rows, cases=_cases(list(rows), refused))


def _mend_as_exchange(request: HttpRequest, reading: Reading, form: JumpForm) -> None:
    require(request, "metering.add_meter")
    require(request, "metering.change_meter")
    if form.is_valid():
        with refusal_on(form):
            with watching_bills(request, [reading.meter.point_id]):
                meter = mend_jump_as_exchange(reading=reading, today=timezone.localdate(), **form.cleaned_data)
            messages.success(request, gettext("The exchange is recorded. The new meter is %s.") % meter)


def _settle(request: HttpRequest, reading: Reading) -> None:
    form = CorrectionForm(request.POST)
    with watching_bills(request, [reading.meter.point_id]):
        if decision := DECISIONS.get(request.POST.get("action", "")):
            decide_reading(reading=reading, decision=decision)
        elif form.is_valid():
            correct_reading(reading=reading, value=form.cleaned_data["value"], today=timezone.localdate())
        else:
            raise Refused(form.errors["value"][0], code="invalid_reading", field="value")
    names = {"meter": reading.meter, "reading": reading}
    if HeldReading.objects.filter(reading=reading).exists():
        messages.warning(request, gettext("Meter %(meter)s, %(reading)s is saved, but still held.") % names)
    elif decision == Reading.Decision.REJECTED:
        messages.success(request, gettext("Meter %(meter)s, %(reading)s is rejected.") % names)
    else:
        messages.success(request, gettext("Meter %(meter)s, %(reading)s is accepted.") % names)


def _cases(held: Sequence[Reading], refused: dict[int, JumpForm]) -> list[dict[str, object]]:
    around = Q(pk=None)
    for reading in held:
        since = min(reading.date - CHART_SPAN, reading.held.previous_date or reading.date)
        around |= Q(meter=reading.meter_id, date__range=(since, reading.date + CHART_SPAN))
    series = defaultdict(list)
    for each in Reading.objects.filter(around).exclude(decision="rejected").select_related("held").order_by("date"):
        series[each.meter_id].append(each)
    return [
        {
            "reading": reading,
            "previous": next((r for r in series[reading.meter_id] if r.date == reading.held.previous_date), None),
            "entry": NumberWidget().render("value", reading.value, {"id": f"value-{reading.pk}"}),
            "exchange": refused.get(reading.pk) or JumpForm(auto_id=f"%s-{reading.pk}"),
            "chart": dated_line(
                [Point(each.date, each.value, hasattr(each, "held")) for each in series[reading.meter_id]],
                title=gettext("Readings of meter %s") % reading.meter,
                unit=reading.meter.get_unit_display(),
                marked_label=gettext("held"),
            ),
        }
        for reading in held
    ]

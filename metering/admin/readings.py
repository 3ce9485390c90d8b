from typing import Any

from django import forms
from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from heatbilling.core import formatting
from heatbilling.core.errors import Refused
from heatbilling.staff.admin import number_column
from heatbilling.staff.facts import FactAdmin
from heatbilling.staff.sections import MenuEntry, Section
from metering.models import Meter, Reading
from metering.reading_checks import check_reading, check_typed_day
from metering.readings import accepted_readings, correct_reading, decide_reading, record_reading


class ReadingForm(forms.ModelForm[Reading]):
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        key = str(self.data.get("meter") or self.initial.get("meter") or "")
        if "value" in self.fields and key.isascii() and key.isdecimal() and len(key) < 19:
            self.fields["value"].help_text = _hint(Meter.objects.filter(pk=key).first(), but=self.instance.pk)

    def clean(self) -> None:
        super().clean()
        meter, day = self.cleaned_data.get("meter"), self.cleaned_data.get("date")
        value, today = self.cleaned_data.get("value"), timezone.localdate()
        if not (meter and day) or value is None:
            return
        try:
            # A reading that is stored with an impossible day can still be rejected.
            if (meter.pk, day) != (self.instance.meter_id, self.instance.date):
                check_typed_day(meter=meter, day=day, today=today)
            elif value != self.instance.value:
                check_reading(meter=meter, day=day, value=value, today=today)
        except Refused as refusal:
            self.add_error(refusal.field, str(refusal))


def _hint(meter: Meter | None, *, but: int | None) -> str:
    """The unit, and the latest other reading, so that kWh are not typed into a meter that counts MWh."""
    if meter is None:
        return ""
    others = accepted_readings(meter).exclude(pk=but or 0)
    last, unit = others.order_by("-date").first(), meter.get_unit_display()
    if last is None:
        return unit
    return f"{gettext('Last reading')}: {formatting.number(last.value)} {unit}, {formatting.day(last.date)}"


@admin.register(Reading)
class ReadingAdmin(FactAdmin):
    menu = MenuEntry(Section.METERING, "list_alt", 20)
    affects_readings = True
    point_path = "meter__point_id"
    form = ReadingForm
    list_display = ["meter", "meter__point", "date", number_column("value", _("reading")), "meter__unit", "state"]
    list_filter = ["date", "source", "decision"]
    sortable_by = ()
    search_fields = ["meter__code", "meter__point__search_text"]
    search_help_text = _("Meter number or address")
    autocomplete_fields = ["meter"]
    fields = ["meter", "date", "value", "decision", "source"]

    def get_queryset(self, request: HttpRequest) -> QuerySet[Reading]:
        return super().get_queryset(request).select_related("meter__point", "held")

    def save_record(self, request: HttpRequest, obj: Reading, form: Any, change: bool) -> None:
        by, today = request.user.get_username(), timezone.localdate()
        given: dict[str, Any] = {"meter": obj.meter, "day": obj.date, "value": obj.value, "decision": obj.decision}
        if not change:
            obj.pk, obj._state.adding = record_reading(**given, today=today, by=by).pk, False
        elif obj.differs_from_stored("meter_id", "date", "value"):
            correct_reading(reading=Reading.objects.get(pk=obj.pk), **given, today=today, by=by)
        else:
            decide_reading(reading=obj, decision=obj.decision, by=by)

    def get_ordering(self, request: HttpRequest) -> list[str]:
        """A few meters' readings go by date. A whole town's go as they came in, which needs no sorting."""
        is_narrowed = any(request.GET.get(name) for name in ("q", "meter__id__exact", "meter__point__id__exact"))
        return ["-date", "-id"] if is_narrowed else ["-id"]

    def lookup_allowed(self, lookup: str, value: str, request: Any = None) -> bool:
        return lookup == "meter__point__id__exact" or super().lookup_allowed(lookup, value, request)

    def get_readonly_fields(self, request: HttpRequest, obj: Any = None) -> list[str]:
        """Those who only take readings cannot wave one past the checks."""
        return ["source"] if self.has_change_permission(request) else ["decision", "source"]

    @admin.display(description=_("state"))
    def state(self, reading: Reading) -> str:
        if hasattr(reading, "held"):
            return gettext("held: %s") % reading.held
        return reading.get_decision_display()

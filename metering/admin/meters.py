from datetime import date
from typing import Any

from django import forms
from django.contrib import admin
from django.db import transaction
from django.db.models import Q, QuerySet
from django.http import HttpRequest
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from heatbilling.core.doubts import collecting_doubts
from heatbilling.core.errors import Refused
from heatbilling.core.plausible import PAST_DAY
from heatbilling.staff.admin import RecordLink, list_url, page_url
from heatbilling.staff.facts import FactAdmin
from heatbilling.staff.forms import NumberField
from heatbilling.staff.sections import MenuEntry, Section
from metering.devices import load_device
from metering.health import VERIFICATION_NOTICE
from metering.meters import change_installation, check_fault, check_fitting, install_meter
from metering.models import Meter, MeterFault
from metering.stock import history_of


class MeterStateFilter(admin.SimpleListFilter):
    title = _("state")
    parameter_name = "state"

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, Any]]:
        return [("in_place", _("in place")), ("removed", _("removed")), ("due", _("verification due"))]

    def queryset(self, request: HttpRequest, queryset: QuerySet[Any]) -> QuerySet[Any]:
        due = Q(removed=None, verified_until__lte=timezone.localdate() + VERIFICATION_NOTICE)
        states = {"in_place": Q(removed=None), "removed": ~Q(removed=None), "due": due}
        return queryset.filter(states.get(self.value() or "", Q()))


class MeterForm(forms.ModelForm[Meter]):
    def clean(self) -> None:
        super().clean()
        if not self.errors:
            given = {name: self.cleaned_data[name] for name in ("code", "kind", "installed", "removed")}
            try:
                check_fitting(Meter(pk=self.instance.pk, **given), load_device(given["code"]))
            except Refused as refusal:
                self.add_error(refusal.field, str(refusal))


class NewMeterForm(MeterForm):
    first_reading = NumberField(label=_("First reading"), min_value=0, max_digits=18, decimal_places=6)

    def clean(self) -> None:
        """Readings that came before the meter was fitted again may contradict its first one. Only a try can tell."""
        super().clean()
        given = dict(self.cleaned_data)
        if self.errors or not Meter.objects.filter(code=given["code"]).exists():
            return
        try:
            with transaction.atomic(), collecting_doubts():
                first_reading = given.pop("first_reading")
                install_meter(meter=Meter(**given), first_reading=first_reading, today=timezone.localdate())
                transaction.set_rollback(True)
        except Refused as refusal:
            self.add_error(None, str(refusal))

    def clean_installed(self) -> date:
        """It is also the day of the first reading."""
        try:
            PAST_DAY.check(self.cleaned_data["installed"], label=_("installed on"), field="installed")
        except Refused as refusal:
            raise forms.ValidationError(str(refusal), code=refusal.code) from refusal
        return self.cleaned_data["installed"]


@admin.register(Meter)
class MeterAdmin(FactAdmin):
    menu = MenuEntry(Section.METERING, "speed", 10)
    affects_readings = True
    form = MeterForm
    change_form_outer_after_template = "metering/history_below_form.html"
    list_display = ["code", "point", "kind", "unit", "size", "installed", "removed", "verified_until"]
    list_filter = [MeterStateFilter, "kind", "unit"]
    search_fields = ["code", "point__search_text"]
    search_help_text = _("Meter number or address")
    autocomplete_fields = ["point", "premises"]
    fields = [
        "code",
        ("point", "premises"),
        ("kind", "unit"),
        ("installed", "removed"),
        ("size", "digits"),
        ("factor", "verified_until"),
    ]

    def get_queryset(self, request: HttpRequest) -> QuerySet[Meter]:
        return super().get_queryset(request).select_related("point")

    def get_form(self, request: HttpRequest, obj: Any = None, change: bool = False, **kwargs: Any) -> Any:
        return super().get_form(request, obj, change, **(kwargs if obj else kwargs | {"form": NewMeterForm}))

    def get_fields(self, request: HttpRequest, obj: Any = None) -> Any:
        return self.fields if obj else [*self.fields, "first_reading"]

    def save_record(self, request: HttpRequest, obj: Meter, form: Any, change: bool) -> None:
        if change:
            change_installation(meter=obj, by=request.user.get_username())
        else:
            first_reading, by = form.cleaned_data["first_reading"], request.user.get_username()
            install_meter(meter=obj, first_reading=first_reading, today=timezone.localdate(), by=by)

    def lookup_label(self, record: Meter) -> str:
        return f"{record.code}, {record.point.street}" + (f" ({_('removed')}, {record.days})" if record.removed else "")

    def render_change_form(self, request: HttpRequest, context: dict[str, Any], *args: Any, **kwargs: Any) -> Any:
        if meter := kwargs.get("obj"):
            context["history"] = history_of(load_device(meter.code))
        return super().render_change_form(request, context, *args, **kwargs)

    def record_links(self, request: HttpRequest, record: Meter) -> list[RecordLink]:
        return [
            (_("readings"), list_url("metering_reading", meter__id__exact=record.pk), "metering.view_reading"),
            (_("Meter exchange or fault"), page_url("meter_job", meter=record.pk), "metering.change_meter"),
            (_("Verify or scrap"), page_url("meter_device", number=record.code), "metering.add_meterevent"),
        ]


class FaultForm(forms.ModelForm[MeterFault]):
    def clean(self) -> None:
        super().clean()
        given = {name: self.cleaned_data.get(name) for name in ("meter", "last_good", "repaired")}
        if given["meter"] and given["last_good"] and self.changed_data:
            try:
                check_fault(MeterFault(pk=self.instance.pk, **given))
            except Refused as refusal:
                self.add_error(refusal.field, str(refusal))


@admin.register(MeterFault)
class MeterFaultAdmin(FactAdmin):
    menu = MenuEntry(Section.METERING, "report", 30)
    affects_readings = True
    point_path = "meter__point_id"
    form = FaultForm
    list_display = ["meter", "meter__point", "last_good", "repaired"]
    list_filter = [("repaired", admin.EmptyFieldListFilter)]
    list_select_related = ["meter__point"]
    search_fields = ["meter__code", "meter__point__search_text"]
    search_help_text = _("Meter number or address")
    autocomplete_fields = ["meter"]

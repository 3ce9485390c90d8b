"""Heat cost allocators with their monthly units, and degree days."""

from typing import Any

from django import forms
from django.contrib import admin
from django.db import models
from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _

from heatbilling.core.errors import Refused
from heatbilling.staff.admin import LOCAL_FIELDS, StaffAdmin, month_column, number_column
from heatbilling.staff.facts import FactAdmin
from heatbilling.staff.forms import MonthField, MonthWidget
from heatbilling.staff.sections import MenuEntry, Section
from metering.allocators import assign_allocator, check_allocator, delete_allocator
from metering.models import AllocatorDevice, AllocatorReading, DegreeDays

MONTHLY_FIELDS = LOCAL_FIELDS | {models.DateField: {"form_class": MonthField, "widget": MonthWidget}}
MONTH = month_column("month", _("month"))


@admin.register(AllocatorReading)
class AllocatorReadingAdmin(FactAdmin):
    menu = MenuEntry(Section.METERING, "heat", 40)
    point_path = "premises__point_id"
    formfield_overrides = MONTHLY_FIELDS
    list_display = ["premises", "premises__point", MONTH, number_column("units", _("units")), "status"]
    list_filter = ["status", "month"]
    list_select_related = ["premises__point"]
    ordering = ["-id"]
    sortable_by = ()
    search_fields = ["premises__code", "premises__point__search_text"]
    search_help_text = _("Address or code")
    autocomplete_fields = ["premises"]


class AllocatorDeviceForm(forms.ModelForm[AllocatorDevice]):
    def clean(self) -> None:
        super().clean()
        given = {name: self.cleaned_data.get(name) for name in ("code", "installed", "removed")}
        if given["code"] and given["installed"]:
            try:
                check_allocator(device=AllocatorDevice(pk=self.instance.pk, **given))
            except Refused as refusal:
                self.add_error(refusal.field, str(refusal))


@admin.register(AllocatorDevice)
class AllocatorDeviceAdmin(FactAdmin):
    menu = MenuEntry(Section.METERING, "sensors", 35)
    point_path = "premises__point_id"
    form = AllocatorDeviceForm
    list_display = ["code", "premises", "premises__point", "installed", "removed"]
    list_filter = [("removed", admin.EmptyFieldListFilter)]
    list_select_related = ["premises__point"]
    search_fields = ["code", "premises__code", "premises__point__search_text"]
    search_help_text = _("Address or code")
    autocomplete_fields = ["premises"]
    fields = ["code", "premises", ("installed", "removed"), "factor"]

    def save_record(self, request: HttpRequest, obj: AllocatorDevice, form: Any, change: bool) -> None:
        assign_allocator(device=obj)

    def delete_model(self, request: HttpRequest, obj: AllocatorDevice) -> None:
        with self._watching(request, [obj]):
            delete_allocator(device=obj)

    def delete_queryset(self, request: HttpRequest, queryset: models.QuerySet[AllocatorDevice]) -> None:
        with self._watching(request, queryset):
            for device in queryset:
                delete_allocator(device=device)


@admin.register(DegreeDays)
class DegreeDaysAdmin(StaffAdmin):
    menu = MenuEntry(Section.METERING, "thermostat", 60)
    formfield_overrides = MONTHLY_FIELDS
    list_display = [MONTH, number_column("degree_days", _("degree days"))]
    list_filter = ["month"]
    search_fields = ["month"]

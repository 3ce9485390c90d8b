"""What is recorded once for each month: allocators' units and degree days."""

from django.contrib import admin
from django.db import models
from django.utils.translation import gettext_lazy as _

from heatbilling.staff.admin import LOCAL_FIELDS, StaffAdmin, month_column, number_column
from heatbilling.staff.facts import FactAdmin
from heatbilling.staff.forms import MonthField, MonthWidget
from heatbilling.staff.sections import MenuEntry, Section
from metering.models import AllocatorReading, DegreeDays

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


@admin.register(DegreeDays)
class DegreeDaysAdmin(StaffAdmin):
    menu = MenuEntry(Section.METERING, "thermostat", 60)
    formfield_overrides = MONTHLY_FIELDS
    list_display = [MONTH, number_column("degree_days", _("degree days"))]
    list_filter = ["month"]
    search_fields = ["month"]

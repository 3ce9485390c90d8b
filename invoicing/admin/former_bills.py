from typing import Any

from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _

from heatbilling.core.periods import Month
from heatbilling.staff.admin import StaffAdmin, month_column, number_column
from heatbilling.staff.forms import MonthField, MonthWidget
from heatbilling.staff.sections import MenuEntry, Section
from invoicing.models import FormerBill
from invoicing.runs.similar_homes import refresh_home_averages


@admin.register(FormerBill)
class FormerBillAdmin(StaffAdmin):
    menu = MenuEntry(Section.SETTINGS, "history", 92)
    list_display = [
        "contract",
        month_column("month", _("month")),
        "kwh",
        number_column("total", _("total with VAT"), 2),
    ]
    list_select_related = ["contract__customer", "contract__premises"]
    search_fields = ["contract__code", "contract__customer__search_text"]
    autocomplete_fields = ["contract"]

    def formfield_for_dbfield(self, db_field: Any, request: HttpRequest, **options: Any) -> Any:
        if db_field.name == "month":
            options |= {"form_class": MonthField, "widget": MonthWidget}
        return super().formfield_for_dbfield(db_field, request, **options)

    def save_model(self, request: HttpRequest, obj: Any, form: Any, change: bool) -> None:
        super().save_model(request, obj, form, change)
        for month in {obj.month, form.initial.get("month")} if change else {obj.month}:
            refresh_home_averages(Month.of(month))

    def delete_model(self, request: HttpRequest, obj: Any) -> None:
        self.delete_queryset(request, FormerBill.objects.filter(pk=obj.pk))

    def delete_queryset(self, request: HttpRequest, queryset: QuerySet[Any]) -> None:
        months = set(queryset.values_list("month", flat=True))
        super().delete_queryset(request, queryset)
        for month in months:
            refresh_home_averages(Month.of(month))

from typing import Any

from django.contrib import admin
from django.http import HttpRequest
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from heatbilling.core import formatting
from heatbilling.staff.admin import StaffAdmin, StaffTabularInline, number_column
from heatbilling.staff.sections import MenuEntry, Section
from tariffs import models
from tariffs.admin.checking import ConsistentTariff
from tariffs.admin.price_lists import offer_cases
from tariffs.setting.costs import costing_of


class PartInline(StaffTabularInline):
    hide_title = True


class PriceSettingInline(PartInline):
    model = models.PriceSetting
    max_num = 1


class PriceIndexInline(PartInline):
    model = models.PriceIndex


class IndexWeightInline(PartInline):
    model = models.IndexWeight


class BasePriceInline(PartInline):
    model = models.BasePrice
    fields = ["charge", "group", "season", "size", "above_kw", "price", "unit"]

    def get_formset(self, request: HttpRequest, obj: Any = None, **kwargs: Any) -> Any:
        formset = super().get_formset(request, obj, **kwargs)
        return offer_cases(formset, obj, stored=list(obj.base_prices.all())) if obj else formset


@admin.register(models.Indexation)
class IndexationAdmin(ConsistentTariff):
    menu = MenuEntry(Section.PRICES, "percent", 35)
    fields = readonly_fields = ["name"]
    inlines = [PriceSettingInline, BasePriceInline, PriceIndexInline, IndexWeightInline]

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    def record_links(self, request: HttpRequest, record: models.Tariff) -> list[tuple[Any, str, str]]:
        proposal = f"{reverse('staff:new_price_list')}?tariff={record.pk}&source=indices"
        return [
            (_("index values"), reverse("admin:tariffs_indexvalue_changelist"), "tariffs.view_indexvalue"),
            (_("Propose prices"), proposal, "tariffs.add_pricelist"),
        ]


@admin.register(models.IndexValue)
class IndexValueAdmin(StaffAdmin):
    menu = MenuEntry(Section.PRICES, "trending_up", 30)
    list_display = ["index", "index__tariff", "valid_from", number_column("value", _("index value")), "source"]
    list_filter = ["index"]
    list_select_related = ["index__tariff"]

    def formfield_for_foreignkey(self, db_field: Any, request: HttpRequest, **kwargs: Any) -> Any:
        indices = models.PriceIndex.objects.select_related("tariff")
        field = super().formfield_for_foreignkey(db_field, request, queryset=indices, **kwargs)
        field.label_from_instance = _with_base
        return field


def _with_base(index: models.PriceIndex) -> str:
    base = f"{formatting.number(index.base_value)} {index.unit}".strip()
    return f"{index.tariff}: {index} ({_('value on the base date')}: {base})"


@admin.register(models.CostSheet)
class CostSheetAdmin(StaffAdmin):
    menu = MenuEntry(Section.PRICES, "calculate", 20)
    list_display = ["__str__", "valid_from"]
    list_select_related = ["tariff"]
    change_form_outer_before_template = "tariffs/above_form.html"
    fieldsets = [
        (None, {"fields": [("tariff", "valid_from")]}),
        (_("Direct costs"), {"fields": [models.CostSheet.DIRECT_COSTS], "description": _("For a year, without VAT.")}),
        (_("Production costs"), {"fields": [("labour", "materials", "depreciation"), ("annuities", "maintenance")]}),
        (_("Spread over"), {"fields": [("area_m2", "kwh", "kw")]}),
    ]

    def record_links(self, request: HttpRequest, record: models.CostSheet) -> list[tuple[Any, str, str]]:
        proposal = f"{reverse('staff:new_price_list')}?tariff={record.tariff_id}&source=costs"
        return [(_("Propose prices"), f"{proposal}&valid_from={record.valid_from}", "tariffs.add_pricelist")]

    def render_change_form(self, request: HttpRequest, context: dict[str, Any], *args: Any, **kwargs: Any) -> Any:
        if request.method == "GET" and (sheet := kwargs.get("obj")):
            context["working"] = costing_of(sheet).working
        return super().render_change_form(request, context, *args, **kwargs)

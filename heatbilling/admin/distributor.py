"""The distributor, and the statutory rates of its country."""

from typing import Any

from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.translation import gettext_lazy as _

from heatbilling.models import Distributor, InterestRate, VatRate
from heatbilling.staff.admin import StaffAdmin, admin_url, number_column
from heatbilling.staff.sections import MenuEntry, Section


@admin.register(Distributor)
class DistributorAdmin(StaffAdmin):
    menu = MenuEntry(Section.SETTINGS, "factory", 10)
    fieldsets = [
        (None, {"fields": ["name", "street", ("postcode", "city"), ("country", "language"), ("email", "phone")]}),
        (_("Tax and bank"), {"fields": [("tax_number", "registration_number"), ("iban", "bic"), "creditor_id"]}),
        (_("On every bill"), {"fields": ["fuel_mix", "emissions_g_per_kwh", "advice_contact", "dispute_contact"]}),
    ]

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        if self.has_view_or_change_permission(request) and (distributor := Distributor.objects.first()):
            return redirect(admin_url(distributor))
        return super().changelist_view(request, extra_context)

    def has_add_permission(self, request: HttpRequest) -> bool:
        # The theme asks this on every page, to draw the menu.
        on_own_page = "/distributor/" in request.path
        return on_own_page and super().has_add_permission(request) and not Distributor.objects.exists()

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False


class RateAdmin(StaffAdmin):
    def get_queryset(self, request: HttpRequest) -> QuerySet[Any]:
        distributor = Distributor.objects.first()
        rates = super().get_queryset(request)
        return rates.filter(country=distributor.country) if distributor else rates

    def formfield_for_choice_field(self, db_field: Any, request: HttpRequest, **kwargs: Any) -> Any:
        if db_field.name == "country" and (distributor := Distributor.objects.first()):
            kwargs["choices"] = [(distributor.country, distributor.get_country_display())]
        return super().formfield_for_choice_field(db_field, request, **kwargs)


@admin.register(VatRate)
class VatRateAdmin(RateAdmin):
    menu = MenuEntry(Section.SETTINGS, "percent", 20)
    list_display = ["valid_from", "kind", number_column("percent", _("percent")), "country"]
    ordering = ["kind", "-valid_from"]


@admin.register(InterestRate)
class InterestRateAdmin(RateAdmin):
    menu = MenuEntry(Section.SETTINGS, "trending_up", 21)
    list_display = ["valid_from", "valid_to", number_column("percent", _("percent a year")), "confirmed", "country"]
    ordering = ["-valid_from"]

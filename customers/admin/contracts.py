from typing import Any

from django.contrib import admin
from django.db.models import Q, QuerySet
from django.http import HttpRequest
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from customers.models import Contract, ContractPrice, ContractPriceList, Service
from heatbilling.staff.admin import StaffTabularInline, number_column
from heatbilling.staff.facts import FactAdmin
from heatbilling.staff.sections import MenuEntry, Section

CONTRACT_SEARCH = ["contract__code", "contract__customer__search_text"]


class RunningFilter(admin.SimpleListFilter):
    title = _("state")
    parameter_name = "state"

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, Any]]:
        return [("running", _("running")), ("ended", _("ended")), ("future", _("not begun"))]

    def queryset(self, request: HttpRequest, queryset: QuerySet[Any]) -> QuerySet[Any]:
        today = timezone.localdate()
        ended, future = Q(end__lt=today), Q(start__gt=today)
        states = {"ended": ended, "future": future, "running": ~ended & ~future}
        return queryset.filter(states.get(self.value() or "", Q()))


@admin.register(Contract)
class ContractAdmin(FactAdmin):
    menu = MenuEntry(Section.CUSTOMERS, "contract", 20)
    point_path = "premises__point_id"
    list_display = ["code", "customer", "address", "premises", "group", "billing", "start", "end"]
    list_filter = [RunningFilter, "billing", "premises__point__tariff", "group"]
    list_select_related = ["customer", "premises__point"]
    search_fields = ["code", "customer__search_text", "premises__code", "premises__point__search_text"]
    search_help_text = _("Name, address or number")
    autocomplete_fields = ["customer", "premises"]
    fields = ["code", "customer", "premises", ("start", "end"), ("group", "billing"), ("due_days", "order_reference")]

    @admin.display(description=_("address"), ordering="premises__point__street")
    def address(self, contract: Contract) -> str:
        return contract.premises.point.street

    def get_readonly_fields(self, request: HttpRequest, obj: Any = None) -> list[str]:
        return ["premises"] if obj and obj.billed_months.exists() else []


class ContractPriceInline(StaffTabularInline):
    model = ContractPrice
    fields = ["charge", "season", "size", "price", "unit"]


@admin.register(ContractPriceList)
class ContractPriceListAdmin(FactAdmin):
    menu = MenuEntry(Section.PRICES, "handshake", 60)
    point_path = "contract__premises__point_id"
    list_display = ["contract", "contract__customer", "valid_from"]
    list_filter = ["valid_from"]
    list_select_related = ["contract__customer"]
    search_fields = CONTRACT_SEARCH
    autocomplete_fields = ["contract"]
    inlines = [ContractPriceInline]


@admin.register(Service)
class ServiceAdmin(FactAdmin):
    menu = MenuEntry(Section.CUSTOMERS, "build", 60)
    point_path = "contract__premises__point_id"
    list_display = [
        "code",
        "date",
        "contract",
        "contract__customer",
        "charge",
        number_column("quantity", _("quantity")),
    ]
    list_filter = ["date", "charge"]
    list_select_related = ["contract__customer"]
    search_fields = ["code", "charge", *CONTRACT_SEARCH]
    autocomplete_fields = ["contract"]

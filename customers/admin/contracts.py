from collections.abc import Callable
from copy import copy
from typing import Any

from django.contrib import admin
from django.db.models import Q, QuerySet
from django.http import HttpRequest
from django.template.loader import render_to_string
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from customers.admin.terms import BillingFilter, ContractTermsInline, GroupFilter
from customers.in_force import InForce, in_force, in_force_for
from customers.models import Contract, ContractPrice, ContractPriceList, Service
from customers.own_prices import check_reach, with_own_prices
from heatbilling.core import formatting
from heatbilling.core.errors import Refused
from heatbilling.staff.admin import RecordLink, StaffTabularInline, admin_url, list_url, number_column, page_url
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


def _keeping_reach(form: Any, *, stored: Contract, may: Callable[[str], bool]) -> Any:
    class OwnPricesForm(form):
        def clean(self) -> Any:
            values, changed = super().clean(), copy(stored)
            for name in values.keys() & {"customer", "premises", "start", "end"}:
                setattr(changed, name, values[name])
            try:
                check_reach(stored=stored, changed=changed, may=may)
            except Refused as refusal:
                self.add_error(refusal.field, str(refusal))
            return values

    return OwnPricesForm


@admin.register(Contract)
class ContractAdmin(FactAdmin):
    menu = MenuEntry(Section.CUSTOMERS, "contract", 20)
    numbers_itself = True
    point_path = "premises__point_id"
    list_display = ["code", "customer", "address", "premises", "group_today", "billing_today", "start", "end"]
    list_filter = [RunningFilter, BillingFilter, "premises__point__tariff", GroupFilter]
    search_fields = ["code", "customer__search_text", "premises__code", "premises__point__search_text"]
    search_help_text = _("Name, address or number")
    autocomplete_fields = ["customer", "premises"]
    fields = ["code", "customer", "premises", ("start", "end"), ("group", "billing"), ("due_days", "order_reference")]
    inlines = [ContractTermsInline]

    def get_changelist_instance(self, request: HttpRequest) -> Any:
        changelist = super().get_changelist_instance(request)
        contracts: Any = list(changelist.result_list)
        today = in_force(contracts, on=timezone.localdate())
        for contract in contracts:
            contract.today = today[contract.pk]
        return changelist

    def get_fields(self, request: HttpRequest, obj: Any = None) -> list[Any]:
        return [*(["terms_today"] if obj else []), *self.fields]

    @admin.display(description=_("tariff group"))
    def group_today(self, contract: Contract) -> str:
        return _today(contract).group

    @admin.display(description=_("billing"))
    def billing_today(self, contract: Contract) -> str:
        return str(_today(contract).billing.label)

    @admin.display(description=_("In force today"))
    def terms_today(self, contract: Contract) -> str:
        return render_to_string("desk/in_force.html", {"contract": contract, "now": _today(contract)})

    def points_touched(self, record: Contract) -> list[int]:
        return [point.pk for point in record.premises.point_history().values]

    def get_queryset(self, request: HttpRequest) -> QuerySet[Contract]:
        return (
            super()
            .get_queryset(request)
            .select_related("customer", "premises__point")
            .prefetch_related("premises__former_points__point")
        )

    def lookup_allowed(self, lookup: str, value: str, request: Any = None) -> bool:
        return lookup == "premises__point__id__exact" or super().lookup_allowed(lookup, value, request)

    def lookup_label(self, record: Contract) -> str:
        place = " ".join(filter(None, [record.point_today.street, record.premises.label]))
        ended = f", {_('ended')} {formatting.day(record.end)}" if record.end else ""
        return f"{record.customer.name}, {place} ({record.code}{ended})"

    def record_links(self, request: HttpRequest, record: Contract) -> list[RecordLink]:
        own_prices = list_url("customers_contractpricelist", contract__id__exact=record.pk)
        new_subsidy = reverse("admin:receivables_subsidy_add", query={"contract": record.pk})
        return [
            (_("Customer's page"), page_url("customer", record.customer_id), "customers.view_customer"),
            (_("delivery point"), admin_url(record.point_today), "customers.view_deliverypoint"),
            (_("Own prices"), own_prices, "customers.view_contractpricelist"),
            (
                _("Change of group, billing or payer"),
                page_url("contract_terms", contract=record.pk),
                "customers.change_contractterms",
            ),
            (_("Add a subsidy"), new_subsidy, "receivables.add_subsidy"),
            (_("Move"), page_url("move", contract=record.pk), "customers.change_contract"),
            (_("Mend a wrong payer"), page_url("wrong_payer", contract=record.pk), "invoicing.cancel_document"),
            (_("Bill or correct now"), page_url("bill_contract", contract=record.pk), "invoicing.issue_document"),
        ]

    @admin.display(description=_("address"), ordering="premises__point__street")
    def address(self, contract: Contract) -> str:
        return contract.point_today.street

    def get_form(self, request: HttpRequest, obj: Any = None, change: bool = False, **kwargs: Any) -> Any:
        hints = {
            "customer": _("If bills have gone out, use “Mend a wrong payer” instead. For a new tenant, record a move.")
        }
        form = super().get_form(request, obj, change, **kwargs, help_texts=hints if obj else {})
        stored = with_own_prices([obj.pk]).get(obj.pk) if obj else None
        return _keeping_reach(form, stored=stored, may=request.user.has_perm) if stored else form

    def get_readonly_fields(self, request: HttpRequest, obj: Any = None) -> list[str]:
        return ["terms_today", *(["premises"] if obj and obj.billed_months.exists() else [])]


def _today(contract: Contract) -> InForce:
    return getattr(contract, "today", None) or in_force_for(contract, on=timezone.localdate())


class ContractPriceInline(StaffTabularInline):
    model = ContractPrice
    fields = ["charge", "season", "size", "price", "unit"]


@admin.register(ContractPriceList)
class ContractPriceListAdmin(FactAdmin):
    menu = MenuEntry(Section.PRICES, "handshake", 60)
    point_path = "contract__premises__point_id"
    list_display = ["contract", "contract__customer", "valid_from", "valid_to"]
    list_filter = ["valid_from"]
    list_select_related = ["contract__customer"]
    search_fields = CONTRACT_SEARCH
    autocomplete_fields = ["contract"]
    inlines = [ContractPriceInline]


@admin.register(Service)
class ServiceAdmin(FactAdmin):
    menu = MenuEntry(Section.CUSTOMERS, "build", 60)
    numbers_itself = True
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

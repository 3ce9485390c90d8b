"""A contract's dated terms on its own page, and what is in force in the list of contracts."""

from typing import Any

from django import forms
from django.contrib import admin
from django.db.models import F, OuterRef, QuerySet, Subquery, Value
from django.db.models.functions import Coalesce, NullIf
from django.http import HttpRequest
from django.utils import timezone
from django.utils.translation import gettext_lazy as _
from unfold.forms import PaginationInlineFormSet

from customers.contract_terms import check_whole_months
from customers.models import Contract, ContractTerms
from heatbilling.core.errors import Refused
from heatbilling.staff.admin import StaffTabularInline
from tariffs.models import Tariff


class ContractTermsFormSet(PaginationInlineFormSet):
    def clean(self) -> None:
        super().clean()
        kept = [form.instance for form in self.forms if form.cleaned_data and not form.cleaned_data.get("DELETE")]
        if not any(self.errors) and self.instance.start:
            try:
                check_whole_months(self.instance, kept)
            except Refused as refusal:
                raise forms.ValidationError(str(refusal)) from refusal


class ContractTermsInline(StaffTabularInline):
    model = ContractTerms
    formset = ContractTermsFormSet
    hide_title = True
    verbose_name_plural = _("Changes by date. An empty field means the contract's own value.")
    autocomplete_fields = ["payer"]
    fields = ["valid_from", "group", "billing", "payer", "period_months"]


class TodayFilter(admin.SimpleListFilter):
    """By the value in today's terms, or else the contract's own."""

    def queryset(self, request: HttpRequest, queryset: QuerySet[Any]) -> QuerySet[Any]:
        if not self.value():
            return queryset
        name = str(self.parameter_name)
        begun = ContractTerms.objects.filter(contract=OuterRef("pk"), valid_from__lte=timezone.localdate())
        dated = NullIf(Subquery(begun.order_by("-valid_from").values(name)[:1]), Value(""))
        alias = f"{name}_today"
        return queryset.alias(**{alias: Coalesce(dated, F(name))}).filter(**{alias: self.value()})


class BillingFilter(TodayFilter):
    title = _("billing")
    parameter_name = "billing"

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, Any]]:
        return list(Contract.Billing.choices)


class GroupFilter(TodayFilter):
    title = _("agreed group")
    parameter_name = "group"

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, Any]]:
        groups = (group for groups in Tariff.objects.values_list("groups", flat=True) for group in groups)
        return [(group, group) for group in dict.fromkeys(groups)]

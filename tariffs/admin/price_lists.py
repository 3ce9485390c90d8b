from typing import Any

from django import forms
from django.contrib import admin
from django.core.exceptions import ValidationError
from django.http import HttpRequest
from django.urls import reverse
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from unfold.widgets import UnfoldAdminSelectWidget

from heatbilling.staff.admin import StaffTabularInline, number_column
from heatbilling.staff.facts import FactAdmin
from heatbilling.staff.sections import MenuEntry, Section
from tariffs.models import Price, PriceList, ServiceCode, Tariff
from tariffs.setting.drafts import price_list_warnings


def offer_cases(formset: Any, tariff: Tariff, *, stored: list[Any]) -> Any:
    """Turn a price row's charge, group and season into choices: the tariff's own, and whatever is stored already."""
    names: dict[str, Any] = {charge.code: charge for charge in tariff.charges.filter(priced_as="")}
    names |= {code: name for code, name in ServiceCode.choices if code not in names}
    offered = {
        "charge": {code: f"{name} ({code})" for code, name in names.items()},
        "group": {group: group for group in tariff.groups},
        "season": {season.code: season.code for season in tariff.seasons.all()},
    }
    for name, choices in offered.items():
        choices |= {value: value for row in stored if (value := getattr(row, name)) not in choices}
        if field := formset.form.base_fields.get(name):
            field.widget = UnfoldAdminSelectWidget(choices=list(({"": "—"} | choices).items()))
    return formset


class PriceInline(StaffTabularInline):
    model = Price
    hide_title = True
    fields: Any = ["charge", "group", "season", "size", "above_kw", "price", "unit", "proposal"]
    readonly_fields = ["proposal"]
    proposal = staticmethod(number_column("proposed", _("proposed price"), 2))

    def get_formset(self, request: HttpRequest, obj: Any = None, **kwargs: Any) -> Any:
        return offer_cases(super().get_formset(request, obj, **kwargs), obj.tariff, stored=list(obj.prices.all()))


class PriceListForm(forms.ModelForm[PriceList]):
    def clean(self) -> dict[str, Any] | None:
        if self.instance.approved and (valid_from := self.cleaned_data.get("valid_from")):
            others = self.instance.tariff.price_lists.exclude(pk=self.instance.pk)
            if others.filter(approved=True, valid_from=valid_from).exists():
                raise ValidationError(gettext("This tariff already has an approved price list from that day."))
        return super().clean()


@admin.register(PriceList)
class PriceListAdmin(FactAdmin):
    """Approving is a page of its own, so no form here can set `approved`."""

    menu = MenuEntry(Section.PRICES, "sell", 10)
    form = PriceListForm
    list_display = ["__str__", "valid_from", "approved", "decision"]
    list_filter = ["tariff", "approved"]
    list_select_related = ["tariff"]
    search_fields = ["tariff__name", "decision"]
    actions = None
    fields = [("tariff", "valid_from"), ("approved", "decision"), "note"]
    change_form_outer_before_template = "tariffs/above_form.html"

    def get_inlines(self, request: HttpRequest, obj: Any) -> Any:
        return [PriceInline] if obj else []

    def get_readonly_fields(self, request: HttpRequest, obj: Any = None) -> list[str]:
        return ["approved", *(["tariff"] if obj else []), *([] if obj and obj.approved else ["decision"])]

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        may_touch = not (obj and obj.approved) or request.user.has_perm("tariffs.approve_pricelist")
        return may_touch and super().has_change_permission(request, obj)

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return not (obj and obj.approved) and super().has_delete_permission(request, obj)

    def points_touched(self, record: PriceList) -> list[int]:
        return list(record.tariff.points.values_list("pk", flat=True)) if record.approved else []

    def record_links(self, request: HttpRequest, record: PriceList) -> list[tuple[Any, str, str]]:
        review = reverse("staff:price_list_review", args=[record.pk])
        return [(_("Effect and approval"), review, "tariffs.view_pricelist")]

    def render_change_form(self, request: HttpRequest, context: dict[str, Any], *args: Any, **kwargs: Any) -> Any:
        if price_list := kwargs.get("obj"):
            context["notices"] = price_list_warnings(price_list)
        return super().render_change_form(request, context, *args, **kwargs)

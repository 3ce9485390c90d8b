from typing import Any

from django import forms
from django.contrib import admin
from django.contrib.postgres.fields import ArrayField
from django.http import HttpRequest
from django.urls import reverse
from django.utils.translation import gettext_lazy as _
from unfold.widgets import UnfoldAdminCheckboxSelectMultipleWidget, UnfoldAdminTextInputWidget

from heatbilling.models import Language
from heatbilling.staff.admin import LOCAL_FIELDS, StaffStackedInline, StaffTabularInline
from heatbilling.staff.facts import FactAdmin
from heatbilling.staff.sections import MenuEntry, Section
from tariffs import models
from tariffs.admin.checking import ConsistentTariff
from tariffs.admin.dating import DatedSettings
from tariffs.dating import points_ever_under

WITH_LISTS = LOCAL_FIELDS | {ArrayField: {"widget": UnfoldAdminTextInputWidget}}


def _in_each_language(stem: str) -> tuple[str, ...]:
    return tuple(f"{stem}_{language}" for language in Language.values)


class ChargeForm(forms.ModelForm[models.Charge]):
    kinds = forms.MultipleChoiceField(
        label=_("Kinds of energy"),
        choices=models.EnergyKind.choices,
        required=False,
        widget=UnfoldAdminCheckboxSelectMultipleWidget,
    )


class ChargeInline(StaffStackedInline):
    model = models.Charge
    form = ChargeForm
    formfield_overrides = WITH_LISTS
    collapsible = True
    fields = [
        ("code", "position", "article"),
        _in_each_language("name"),
        ("valid_from", "valid_to"),
        ("base", "kinds"),
        ("contracts", "groups", "condition"),
        ("boiler_addition", "minimum", "priced_as"),
        ("optional", "is_levy"),
        _in_each_language("purpose"),
    ]


class PartInline(StaffTabularInline):
    hide_title = True


class RulesInline(StaffStackedInline):
    max_num = 1


class SeasonInline(PartInline):
    model = models.Season


class DerivedPriceInline(PartInline):
    model = models.DerivedPrice


class FactorsInline(PartInline):
    model = models.TariffFactors


class GroupLimitInline(PartInline):
    model = models.GroupLimit


class ConnectionRulesInline(RulesInline):
    model = models.ConnectionRules


@admin.register(models.Tariff)
class TariffAdmin(FactAdmin, ConsistentTariff, DatedSettings):
    menu = MenuEntry(Section.PRICES, "gavel", 50)
    formfield_overrides = WITH_LISTS
    actions = None
    list_display = ["name", "code", "country", "act"]
    list_before_template = "tariffs/list_links.html"
    search_fields = ["code", "name"]
    inlines = [ChargeInline, SeasonInline, DerivedPriceInline, FactorsInline, GroupLimitInline, ConnectionRulesInline]
    fields = [
        ("code", "name", "country"),
        "act",
        ("groups", "due_days", "flat_in_advance"),
        ("rounding_kwh", "estimate_method", "average_days"),
        ("allocator_floor", "allocator_ceiling"),
        _in_each_language("note"),
        "text",
    ]

    def get_readonly_fields(self, request: HttpRequest, obj: Any = None) -> list[str]:
        return ["code"] if obj else []

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return super().has_delete_permission(request, obj) and not (
            obj and (obj.points.exists() or obj.former_points.exists())
        )

    def points_touched(self, record: models.Tariff) -> list[int]:
        return points_ever_under(record) if record.pk else []

    def record_links(self, request: HttpRequest, record: models.Tariff) -> list[tuple[Any, str, str]]:
        lists = f"{reverse('admin:tariffs_pricelist_changelist')}?tariff__id__exact={record.pk}"
        return [
            (_("price lists"), lists, "tariffs.view_pricelist"),
            (_("indexation"), reverse("admin:tariffs_indexation_change", args=[record.pk]), "tariffs.view_indexation"),
            (
                _("How good the estimates are"),
                reverse("staff:tariff_estimates", args=[record.pk]),
                "tariffs.view_tariff",
            ),
            (_("Make a copy"), reverse("staff:tariff_copy", args=[record.pk]), "tariffs.add_tariff"),
            (_("Download as TOML"), reverse("staff:tariff_download", args=[record.pk]), "tariffs.view_tariff"),
        ]

"""The tariff's form asks from which month its changes apply."""

from typing import Any

from django import forms
from django.contrib import admin
from django.http import HttpRequest
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from heatbilling.core import formatting
from heatbilling.core.errors import Refused
from heatbilling.core.periods import Month
from heatbilling.staff.admin import StaffAdmin, StaffTabularInline
from heatbilling.staff.forms import DayField, DayWidget
from tariffs.admin.checking import Inconsistent
from tariffs.dating import billed_span, date_changes, settings_of
from tariffs.importers import check_country
from tariffs.models import Charge, EarlierSetting, Tariff
from tariffs.models.earlier import LIST_SETTINGS


class TariffForm(forms.ModelForm[Tariff]):
    applies_from = DayField(
        label=_("Changes apply from"),
        required=False,
        widget=DayWidget,
        help_text=_("The first day of a month. Leave empty for “from the beginning”."),
    )

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if self.instance.pk and (billed := billed_span(self.instance)):
            text = gettext("The first day of a month. Leave empty for %s, so that no billed month changes.")
            self.fields["applies_from"].help_text = text % formatting.day((billed[1] + 1).first_day)

    def clean_country(self) -> str:
        country: str = self.cleaned_data["country"]
        if not self.instance.pk or country != self.instance.country:
            try:
                check_country(Tariff(code=self.cleaned_data.get("code", self.instance.code), country=country))
            except Refused as refusal:
                raise forms.ValidationError(str(refusal), code=refusal.code) from refusal
        return country

    def clean_applies_from(self) -> Month | None:
        day = self.cleaned_data["applies_from"]
        if day and day.day != 1:
            raise forms.ValidationError(gettext("A setting changes on the first day of a month."))
        return Month.of(day) if day else None


class EarlierSettingInline(StaffTabularInline):
    model = EarlierSetting
    hide_title = True
    fields = readonly_fields = ["changed_on", "charge", "name", "shown_value"]

    @admin.display(description=_("setting"))
    def name(self, row: EarlierSetting) -> str:
        if row.setting in LIST_SETTINGS:
            return str(LIST_SETTINGS[row.setting][0]._meta.verbose_name_plural)
        return str(_field_of(row).verbose_name)

    @admin.display(description=_("earlier value"))
    def shown_value(self, row: EarlierSetting) -> str:
        if row.setting in LIST_SETTINGS:
            names = LIST_SETTINGS[row.setting][1]
            return "; ".join(" ".join(str(getattr(part, name)) for name in names) for part in row.typed_value()) or "–"
        value = row.typed_value()
        if isinstance(value, bool):
            return gettext("yes") if value else gettext("no")
        if isinstance(value, list):
            return ", ".join(value) or "–"
        return "–" if value in (None, "") else str(dict(_field_of(row).flatchoices).get(value, value))

    def has_add_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False


class DatedSettings(StaffAdmin):
    """List it last, so that the checks and the effect on billed months see the changes once they are dated."""

    form = TariffForm

    def get_fields(self, request: HttpRequest, obj: Any = None) -> list[Any]:
        is_editing = obj and self.has_change_permission(request, obj)
        return [*(["applies_from"] if is_editing else []), *super().get_fields(request, obj)]

    def get_inlines(self, request: HttpRequest, obj: Any = None) -> list[Any]:
        earlier = [EarlierSettingInline] if obj and request.method == "GET" and obj.earlier_settings.exists() else []
        return [*super().get_inlines(request, obj), *earlier]

    def save_model(self, request: HttpRequest, obj: Any, form: Any, change: bool) -> None:
        form.settings_before = settings_of(obj) if change else None
        super().save_model(request, obj, form, change)

    def save_related(self, request: HttpRequest, form: Any, formsets: Any, change: bool) -> None:
        super().save_related(request, form, formsets, change)
        if change:
            try:
                date_changes(tariff=form.instance, before=form.settings_before, month=form.cleaned_data["applies_from"])
            except Refused as refusal:
                raise Inconsistent(str(refusal)) from refusal


def _field_of(row: EarlierSetting) -> Any:
    return (Charge if row.charge else Tariff)._meta.get_field(row.setting)

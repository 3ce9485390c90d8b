from typing import Any

from django import forms
from django.contrib import admin
from django.db.models import OuterRef, QuerySet, Subquery, Sum
from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _

from customers.keys import postpone_standing_keys, postponements
from customers.models import Key, KeyShare
from heatbilling.staff.admin import RecordLink, StaffAdmin, StaffTabularInline, number_column, page_url
from heatbilling.staff.facts import FactAdmin
from heatbilling.staff.sections import MenuEntry, Section


class KeyShareInline(StaffTabularInline):
    model = KeyShare
    autocomplete_fields = ["premises"]


class KeyForm(forms.ModelForm[Key]):
    def _get_validation_exclusions(self) -> set[str]:
        """A key may take the first day of a standing one, which begins later once this one is saved."""
        excluded: set[str] = super()._get_validation_exclusions()  # type: ignore[misc]
        if not self.errors:
            point = self.cleaned_data.get("point") or self.instance.point
            values = {name: self.cleaned_data[name] for name in ("purpose", "valid_from", "valid_to")}
            new = Key(pk=self.instance.pk, point=point, **values)
            if any(key.valid_from == new.valid_from for key, _first_day in postponements(new=new)):
                excluded.add("purpose")
        return excluded


class PostponesStandingKeys(StaffAdmin):
    """List it after `FactAdmin`, so that the effect on billed months includes the postponement."""

    def save_model(self, request: HttpRequest, obj: Any, form: Any, change: bool) -> None:
        if {"purpose", "valid_from"} & set(form.changed_data) or not change:
            postpone_standing_keys(new=obj)
        super().save_model(request, obj, form, change)


@admin.register(Key)
class KeyAdmin(FactAdmin, PostponesStandingKeys):
    form = KeyForm
    menu = MenuEntry(Section.CUSTOMERS, "pie_chart", 50)
    list_display = ["point", "purpose", "valid_from", "valid_to", number_column("total", _("total (%)")), "rejection"]
    list_filter = ["purpose", "valid_from", ("rejection", admin.EmptyFieldListFilter)]
    list_select_related = ["point"]
    search_fields = ["point__search_text"]
    search_help_text = _("Address or code")
    autocomplete_fields = ["point"]
    fields = [("point", "purpose"), ("valid_from", "valid_to"), "rejection"]
    inlines = [KeyShareInline]

    def get_queryset(self, request: HttpRequest) -> QuerySet[Key]:
        totals = KeyShare.objects.filter(key=OuterRef("pk")).values("key").annotate(total=Sum("percent"))
        return super().get_queryset(request).annotate(total=Subquery(totals.values("total")))

    def record_links(self, request: HttpRequest, record: Key) -> list[RecordLink]:
        split = page_url("split", point=record.point_id, month=f"{record.valid_from:%Y-%m}", sheet=record.purpose)
        return [(_("The resulting split"), split, "customers.view_key")]

    def get_readonly_fields(self, request: HttpRequest, obj: Any = None) -> list[str]:
        return ["point"] if obj else []

from datetime import date
from typing import Any

from django import forms
from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext, pgettext
from django.utils.translation import gettext_lazy as _
from unfold.forms import PaginationInlineFormSet

from customers.history import premises_ever_at
from customers.models import Contract, DeliveryPoint, FormerPoint, FormerTariff, PointTerms, Premises, PremisesTerms
from heatbilling.core import formatting
from heatbilling.core.dated import Dated
from heatbilling.staff.admin import (
    RecordLink,
    StackedFormSet,
    StaffStackedInline,
    StaffTabularInline,
    list_url,
    page_url,
)
from heatbilling.staff.facts import FactAdmin
from heatbilling.staff.sections import MenuEntry, Section

RECORD_FIELDS = ("record_number", "record_date", "record_set_by")


def _today_and_next(history: Dated[Any]) -> str:
    today = timezone.localdate()
    now = str(history.at(today) or "–")
    if coming := history.changes(today, date.max):
        names = {"now": now, "day": formatting.day(coming[0]), "next": history.at(coming[0]) or "–"}
        return gettext("%(now)s; from %(day)s: %(next)s") % names
    return now


class TermsForm(forms.ModelForm[Any]):
    def has_changed(self) -> bool:
        # A place needs its first terms even when they are all left as they came.
        return super().has_changed() or (self.instance.pk is None and not self.empty_permitted)


class TermsFormSet(PaginationInlineFormSet):
    def kept_forms(self) -> list[Any]:
        kept = [form for form in self.forms if form.cleaned_data and not form.cleaned_data.get("DELETE")]
        return sorted(kept, key=lambda form: form.cleaned_data.get("valid_from") or date.min)

    def clean(self) -> None:
        if any(self.errors):
            return
        days = [form.cleaned_data.get("valid_from") for form in self.kept_forms()]
        if not days:
            raise forms.ValidationError(gettext("Keep at least one set of terms."))
        if len(set(days)) < len(days):
            raise forms.ValidationError(gettext("Two sets of terms begin on the same day."))
        place = self.instance
        changes = "former_tariffs" if isinstance(place, DeliveryPoint) else "former_points"
        for change in getattr(place, changes).all() if place.pk else ():
            if change.changed_on not in days:
                text = gettext("Keep the terms from %s: the tariff or the delivery point changes on that day.")
                raise forms.ValidationError(text % change)
        super().clean()


class PointTermsFormSet(TermsFormSet, StackedFormSet):
    def clean(self) -> None:
        super().clean()
        if any(self.errors):
            return
        power_before = None
        for form in self.kept_forms():
            power = form.cleaned_data.get("billing_kw")
            if power is not None and {"billing_kw", *RECORD_FIELDS} & set(form.changed_data) and power != power_before:
                for name in RECORD_FIELDS:
                    if not form.cleaned_data.get(name):
                        form.add_error(name, gettext("A billing power needs its record: number, date and who set it."))
            power_before = power


class PointTermsInline(StaffStackedInline):
    model = PointTerms
    form = TermsForm
    formset = PointTermsFormSet
    min_num = 1
    fields = [
        "valid_from",
        ("connected_kw", "billing_kw", "daily_kwh"),
        RECORD_FIELDS,
        ("maintenance", "hot_water_in_heat_meter", "allocator_weight"),
    ]


class FormerInline(StaffTabularInline):
    """Only shown: its rows come from the pages that change a tariff or a substation."""

    hide_title = True
    can_delete = False
    max_num = 0


class FormerTariffInline(FormerInline):
    model = FormerTariff
    fields = readonly_fields = ["tariff", "changed_on"]


class FormerPointInline(FormerInline):
    model = FormerPoint
    fields = readonly_fields = ["point", "changed_on"]


@admin.register(DeliveryPoint)
class DeliveryPointAdmin(FactAdmin):
    menu = MenuEntry(Section.CUSTOMERS, "apartment", 30)
    numbers_itself = True
    point_path = "pk"
    affects_readings = True
    list_display = ["code", "street", "city", "tariff_today"]
    list_display_links = ["code", "street"]
    list_filter = ["tariff", "network"]
    list_select_related = ["tariff"]
    search_fields = ["search_text"]
    search_help_text = _("Address or code")
    fields = [("code", "tariff", "network"), "street", ("postcode", "city"), ("electricity_payer", "water_payer")]
    autocomplete_fields = ["network"]
    inlines = [PointTermsInline]

    @admin.display(description=_("tariff"), ordering="tariff")
    def tariff_today(self, point: DeliveryPoint) -> str:
        return _today_and_next(point.tariff_history())

    def get_queryset(self, request: HttpRequest) -> QuerySet[DeliveryPoint]:
        return super().get_queryset(request).prefetch_related("former_tariffs__tariff")

    def record_links(self, request: HttpRequest, record: DeliveryPoint) -> list[RecordLink]:
        here = {"point__id__exact": record.pk}
        contracts = list_url("customers_contract", premises__point__id__exact=record.pk)
        place = {"point": record.pk, "tariff": record.tariff_on(timezone.localdate()).pk}
        return [
            (_("contracts"), contracts, "customers.view_contract"),
            (pgettext("plural", "premises"), list_url("customers_premises", **here), "customers.view_premises"),
            (_("meters"), list_url("metering_meter", **here), "metering.view_meter"),
            (_("Add a meter"), reverse("admin:metering_meter_add", query={"point": record.pk}), "metering.add_meter"),
            (_("Key or allocators"), page_url("split", point=record.pk), "customers.view_key"),
            (_("Building manager's login"), page_url("portal_manager", point=record.pk), "portal.add_buildingaccess"),
            (_("Change of billing power"), page_url("billing_power", point=record.pk), "customers.change_pointterms"),
            (_("Change of tariff"), page_url("tariff_change", point=record.pk), "customers.change_deliverypoint"),
            (_("Outage or rebate"), reverse("admin:customers_reduction_add", query=place), "customers.add_reduction"),
            (_("Send a notice"), page_url("new_notice", point=record.pk), "delivery.add_notice"),
        ]

    def get_readonly_fields(self, request: HttpRequest, obj: Any = None) -> list[str]:
        billed = obj and Contract.objects.filter(premises__in=premises_ever_at([obj.pk]), billed_months__isnull=False)
        return ["tariff_today", *(["tariff"] if obj and (billed.exists() or obj.former_tariffs.exists()) else [])]

    def get_fields(self, request: HttpRequest, obj: Any = None) -> list[Any]:
        is_coming = obj and obj.tariff_on(timezone.localdate()) != obj.tariff
        return [("code", "tariff_today", "network"), *self.fields[1:]] if is_coming else list(self.fields)

    def get_inlines(self, request: HttpRequest, obj: Any = None) -> list[Any]:
        is_shown = obj and request.method == "GET" and obj.former_tariffs.exists()
        return [*([FormerTariffInline] if is_shown else []), *self.inlines]


class PremisesTermsInline(StaffTabularInline):
    model = PremisesTerms
    form = TermsForm
    formset = TermsFormSet
    min_num = 1
    fields = ["valid_from", "area_m2", "volume_m3", "installed_kw", "boiler", "occupants", "position_factor"]


class PremisesForm(forms.ModelForm[Premises]):
    def clean_point(self) -> DeliveryPoint:
        point, premises = self.cleaned_data["point"], self.instance
        if premises.pk and "point" in self.changed_data:
            if premises.key_shares.exists() or premises.sub_meters.exists():
                raise forms.ValidationError(gettext("Take these premises out of their keys and sub-meters first."))
            if premises.contracts.exclude(group__in=point.tariff.groups).exists():
                raise forms.ValidationError(gettext("A contract here is in a group that the other tariff lacks."))
        return point


@admin.register(Premises)
class PremisesAdmin(FactAdmin):
    menu = MenuEntry(Section.CUSTOMERS, "door_front", 40)
    numbers_itself = True
    form = PremisesForm
    list_display = ["code", "point_today", "label", "stairwell", "owner_today"]
    list_filter = ["point__tariff", ("owner", admin.EmptyFieldListFilter)]
    search_fields = ["code", "label", "point__search_text"]
    search_help_text = _("Address or code")
    autocomplete_fields = ["point", "owner"]
    fields = [("code", "point"), ("label", "stairwell"), "owner"]
    inlines = [PremisesTermsInline]

    @admin.display(description=_("delivery point"), ordering="point")
    def point_today(self, premises: Premises) -> str:
        return _today_and_next(premises.point_history())

    @admin.display(description=_("owner"), ordering="owner")
    def owner_today(self, premises: Premises) -> str:
        return _today_and_next(premises.owner_history())

    def lookup_label(self, record: Premises) -> str:
        return f"{record.point_on(timezone.localdate()).street}, {record}"

    def record_links(self, request: HttpRequest, record: Premises) -> list[RecordLink]:
        return [
            (_("Change of substation"), page_url("point_change", premises=record.pk), "customers.change_premises"),
            (_("Change the owner"), page_url("owner", record.pk), "customers.change_premises"),
            (_("Move into vacant premises"), page_url("move_in", premises=record.pk), "customers.add_contract"),
        ]

    def get_queryset(self, request: HttpRequest) -> QuerySet[Premises]:
        premises = super().get_queryset(request).select_related("point", "owner")
        return premises.prefetch_related("former_points__point", "former_owners__owner")

    def get_readonly_fields(self, request: HttpRequest, obj: Any = None) -> list[str]:
        has_past = obj and (obj.contracts.filter(billed_months__isnull=False).exists() or obj.former_points.exists())
        return ["point_today", *(["point"] if has_past else [])]

    def get_fields(self, request: HttpRequest, obj: Any = None) -> list[Any]:
        is_coming = obj and obj.point_on(timezone.localdate()) != obj.point
        return [("code", "point_today"), *self.fields[1:]] if is_coming else list(self.fields)

    def get_inlines(self, request: HttpRequest, obj: Any = None) -> list[Any]:
        is_shown = obj and request.method == "GET" and obj.former_points.exists()
        return [*([FormerPointInline] if is_shown else []), *self.inlines]

    def points_touched(self, record: Premises) -> list[int]:
        return [point.pk for point in record.point_history().values]

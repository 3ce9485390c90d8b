from datetime import timedelta
from typing import Any

from django import forms
from django.contrib import admin
from django.db.models import Q, QuerySet
from django.http import HttpRequest
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from heatbilling.staff.facts import FactAdmin
from heatbilling.staff.sections import MenuEntry, Section
from metering.models import Meter, MeterFault

VERIFICATION_NOTICE = timedelta(days=90)


class MeterStateFilter(admin.SimpleListFilter):
    title = _("state")
    parameter_name = "state"

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, Any]]:
        return [("in_place", _("in place")), ("removed", _("removed")), ("due", _("verification due"))]

    def queryset(self, request: HttpRequest, queryset: QuerySet[Any]) -> QuerySet[Any]:
        due = Q(removed=None, verified_until__lte=timezone.localdate() + VERIFICATION_NOTICE)
        states = {"in_place": Q(removed=None), "removed": ~Q(removed=None), "due": due}
        return queryset.filter(states.get(self.value() or "", Q()))


@admin.register(Meter)
class MeterAdmin(FactAdmin):
    menu = MenuEntry(Section.METERING, "speed", 10)
    list_display = ["code", "point", "kind", "unit", "size", "installed", "removed", "verified_until"]
    list_filter = [MeterStateFilter, "kind", "unit"]
    list_select_related = ["point"]
    search_fields = ["code", "point__search_text"]
    search_help_text = _("Meter number or address")
    autocomplete_fields = ["point", "premises"]
    fields = [
        "code",
        ("point", "premises"),
        ("kind", "unit"),
        ("installed", "removed"),
        ("size", "digits"),
        ("factor", "verified_until"),
    ]


class FaultForm(forms.ModelForm[MeterFault]):
    def clean(self) -> None:
        super().clean()
        meter, last_good = self.cleaned_data.get("meter"), self.cleaned_data.get("last_good")
        if meter and last_good and not meter.readings.filter(date=last_good, held=None).exclude(decision="rejected"):
            self.add_error("last_good", gettext("The meter has no accepted reading on that day."))


@admin.register(MeterFault)
class MeterFaultAdmin(FactAdmin):
    menu = MenuEntry(Section.METERING, "report", 30)
    point_path = "meter__point_id"
    form = FaultForm
    list_display = ["meter", "meter__point", "last_good", "repaired"]
    list_filter = [("repaired", admin.EmptyFieldListFilter)]
    list_select_related = ["meter__point"]
    search_fields = ["meter__code", "meter__point__search_text"]
    search_help_text = _("Meter number or address")
    autocomplete_fields = ["meter"]

from typing import Any

from django.contrib import admin
from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _
from unfold.widgets import UnfoldAdminSelectWidget

from customers.models.reductions import Reduction
from heatbilling.staff.admin import number_column
from heatbilling.staff.facts import FactAdmin
from heatbilling.staff.sections import MenuEntry, Section
from tariffs.models import Charge


@admin.register(Reduction)
class ReductionAdmin(FactAdmin):
    menu = MenuEntry(Section.PRICES, "money_off", 70)
    numbers_itself = True
    list_display = [
        *("code", "reason", "first_day", "last_day", number_column("percent", _("percent off"))),
        *("charge", "group", "street", "point"),
    ]
    list_display_links = ["code", "reason"]
    list_filter = ["tariff", "first_day"]
    list_select_related = ["point"]
    search_fields = ["code", "reason", "street", "point__code"]
    autocomplete_fields = ["point"]
    fields = [
        ("tariff", "charge"),
        ("first_day", "last_day", "percent"),
        "reason",
        ("group", "street", "point"),
        "code",
    ]

    def get_form(self, request: HttpRequest, obj: Any = None, change: bool = False, **kwargs: Any) -> Any:
        charges = {"": "—"} | {charge.code: f"{charge} ({charge.code})" for charge in Charge.objects.all()}
        if obj:
            charges.setdefault(obj.charge, obj.charge)
        widgets = {"charge": UnfoldAdminSelectWidget(choices=list(charges.items()))}
        return super().get_form(request, obj, change, **kwargs, widgets=widgets)

    def points_touched(self, record: Reduction) -> list[int]:
        return record.point_ids()

"""Outages and rebates. They are here because their page shows a cost, which only invoicing can work out."""

from collections.abc import Iterator
from typing import Any

from django.contrib import admin
from django.http import HttpRequest
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from unfold.widgets import UnfoldAdminSelectWidget

from customers.models import Reduction
from heatbilling.core import formatting
from heatbilling.core.doubts import doubt
from heatbilling.core.money import CURRENCY_OF_COUNTRY
from heatbilling.core.periods import Month
from heatbilling.staff.admin import number_column
from heatbilling.staff.facts import FactAdmin
from heatbilling.staff.sections import MenuEntry, Section
from invoicing.runs.reduction_costs import cost_of
from tariffs.models import Charge


@admin.register(Reduction)
class ReductionAdmin(FactAdmin):
    menu = MenuEntry(Section.PRICES, "money_off", 70)
    numbers_itself = True
    change_form_outer_before_template = "tariffs/above_form.html"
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

    def save_record(self, request: HttpRequest, obj: Reduction, form: Any, change: bool) -> None:
        """Staff always see the cost before they confirm, as a missing street can reach a whole town."""
        super().save_record(request, obj, form, change)
        if set(form.changed_data) - {"reason"}:
            doubt(" ".join(cost_sentences(obj)), code="reduction_cost")

    def render_change_form(self, request: HttpRequest, context: dict[str, Any], *args: Any, **kwargs: Any) -> Any:
        if request.method == "GET" and (reduction := kwargs.get("obj")):
            context["working"] = list(cost_sentences(reduction))
        return super().render_change_form(request, context, *args, **kwargs)


def cost_sentences(reduction: Reduction) -> Iterator[str]:
    cost = cost_of(reduction)
    if not cost.months:
        yield gettext("These days are before the first month billed here, so no bill is reduced.")
        return
    amount = formatting.amount(cost.net, CURRENCY_OF_COUNTRY[reduction.tariff.country])
    if cost.points_checked < cost.points:
        text = gettext(
            "It costs about %(amount)s without VAT, judging by %(checked)s of the %(points)s delivery points."
        )
        yield text % {"amount": amount, "checked": cost.points_checked, "points": cost.points}
    else:
        text = gettext("It costs %(amount)s without VAT. Contracts whose bills it reduces: %(count)s.")
        yield text % {"amount": amount, "count": len(cost.contract_ids)}
    if (cost.months[0], cost.months[-1]) != (Month.of(reduction.first_day), Month.of(reduction.last_day)):
        months = {"first": formatting.month(cost.months[0]), "last": formatting.month(cost.months[-1])}
        yield gettext("This figure covers only %(first)s to %(last)s.") % months
    if cost.is_estimated:
        yield gettext("It rests on estimated use, and will change when the meters are read.")
    if cost.held_ids:
        yield gettext("Contracts left out, as their bills cannot be worked out yet: %s.") % len(cost.held_ids)

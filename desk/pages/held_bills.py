"""Bills that wait for staff, each with its reason and the page that mends it."""

from collections.abc import Callable, Sequence
from datetime import date
from typing import Any
from urllib.parse import urlsplit

from django.contrib import messages
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from desk.pages.asking import is_id, page_asked, refusal_as_message
from heatbilling.core.bulk import grouped
from heatbilling.core.errors import Refused
from heatbilling.staff.admin import RecordLink, admin_url, and_back, list_url, page_url
from heatbilling.staff.guards.exemptions import only_once
from heatbilling.staff.pages import render_page, require, staff_page
from heatbilling.staff.sections import MenuEntry, Section
from invoicing.models import Document, Hold
from invoicing.runs.holds import current_holds
from invoicing.runs.reasons import describe
from invoicing.runs.single_bills import bill_held
from metering.models import Meter

NEED_A_READING = {"no_opening_reading", "no_first_reading", "no_final_reading", "no_repair_reading"}
POINT_REASONS = {"no_point_terms", "no_billing_power", "no_daily_capacity"}
SIMPLE_LISTS: dict[str, tuple[Any, str, str]] = {
    "no_price": (_("price lists"), "tariffs", "pricelist"),
    "wrong_price_unit": (_("price lists"), "tariffs", "pricelist"),
    "no_group": (_("tariffs"), "tariffs", "tariff"),
    "no_vat_rate": (_("VAT rates"), "heatbilling", "vatrate"),
    "no_interest_rate": (_("interest rates"), "heatbilling", "interestrate"),
}


def holds_in_order(holds: QuerySet[Hold]) -> QuerySet[Hold]:
    holds = holds.select_related("run", "contract__customer", "contract__premises__point")
    return holds.prefetch_related(
        *("contract__premises__point__tariff", "contract__premises__point__former_tariffs__tariff"),
        "contract__premises__former_points__point",
    ).order_by("kind", "id")


def hold_rows(request: HttpRequest, holds: Sequence[Hold]) -> list[dict[str, Any]]:
    codes = [hold.details["meter"] for hold in holds if "meter" in hold.details]
    installations = grouped(Meter.objects.filter(code__in=codes).values_list("code", "installed", "pk"))
    rows = []
    for hold in holds:
        meter_id = _installation(hold, installations[hold.details.get("meter")])
        label, url, permission = _remedy(hold, meter_id, request.user.has_perm)
        if urlsplit(url).path.endswith(("/add/", "/change/")):
            url = and_back(url, request)
        remedy = {"label": label, "url": url if request.user.has_perm(permission) else ""}
        rows.append({"hold": hold, "reason": describe(hold), "remedy": remedy})
    return rows


def _installation(hold: Hold, installations: Sequence[tuple[date, int]]) -> int | None:
    """Of a meter's installations, oldest first, the one that the hold's day belongs to."""
    day = str(hold.details.get("day", date.max))
    begun = [pk for installed, pk in installations if str(installed) <= day]
    return begun[-1] if begun else next((pk for _installed, pk in installations), None)


def _remedy(hold: Hold, meter_id: int | None, may: Callable[[str], bool]) -> RecordLink:
    contract, reason = hold.contract, hold.reason
    point = contract.point_on(hold.run.month)
    if reason == "no_price" and may("tariffs.add_pricelist"):
        url = page_url("new_price_list", tariff=point.tariff_on(hold.run.month).pk)
        return _("New price list"), url, "tariffs.add_pricelist"
    if reason in SIMPLE_LISTS:
        label, app, model = SIMPLE_LISTS[reason]
        return label, list_url(f"{app}_{model}"), f"{app}.view_{model}"
    if reason in NEED_A_READING or reason in ("one_reading", "unread_for_a_year"):
        query = {"meter": str(meter_id)} | ({"date": hold.details["day"]} if reason in NEED_A_READING else {})
        return _("Enter the reading"), reverse("admin:metering_reading_add", query=query), "metering.add_reading"
    if reason == "fault_without_reading":
        return _("meter faults"), list_url("metering_meterfault", meter__id__exact=meter_id), "metering.view_meterfault"
    if reason in ("no_meter", "meter_not_in_tariff"):
        return _("meters"), list_url("metering_meter", point__id__exact=point.pk), "metering.view_meter"
    if reason in POINT_REASONS:
        return _("delivery point"), admin_url(point), "customers.view_deliverypoint"
    if reason.startswith("key_"):
        return _("Key or allocators"), page_url("split", point=point.pk), "customers.view_key"
    if hold.details.get("premises") == contract.premises.code:
        return _("premises"), admin_url(contract.premises), "customers.view_premises"
    if "premises" in hold.details:
        return _("premises"), list_url("customers_premises", point__id__exact=point.pk), "customers.view_premises"
    if reason in ("unusually_high", "unusually_low"):
        return _("readings"), list_url("metering_reading", meter__point__id__exact=point.pk), "metering.view_reading"
    if reason in ("large_correction", "old_difference"):
        return _("Waiting differences"), page_url("bill_contract", contract=contract.pk), "invoicing.issue_document"
    return _("contract"), admin_url(contract), "customers.view_contract"


@staff_page(
    "held-bills/",
    name="held_bills",
    permission="invoicing.view_hold",
    title=_("Held bills"),
    menu=MenuEntry(Section.MONTH, "front_hand", 50),
)
@only_once(because="A run commits block by block. A release holds for the listed amounts, and the rest is reviewed.")
def held_bills(request: HttpRequest) -> HttpResponse:
    if request.method == "POST":
        require(request, "invoicing.release_hold")
        require(request, "invoicing.issue_document")
        with refusal_as_message(request):
            return _bill(request)
        return redirect("staff:held_bills")
    rows = page_asked(request, holds_in_order(current_holds()))
    return render_page(request, "desk/held_bills.html", rows=rows, holds=hold_rows(request, list(rows)))


def _bill(request: HttpRequest) -> HttpResponse:
    holds, releasing = current_holds().exclude(kind=Hold.Kind.NOTICE), request.POST.get("action") != "retry"
    if releasing:
        chosen = request.POST.getlist("only") or request.POST.getlist("hold")
        holds = holds.filter(pk__in=[pk for pk in chosen if is_id(pk)]).exclude(fingerprint="")
    found = list(holds.select_related("run", "contract"))
    if not found:
        raise Refused(
            gettext("No held bill is chosen, or a later run has replaced it. Choose from this list."),
            code="no_hold_chosen",
        )
    runs = bill_held(
        found, releasing=releasing, issue_date=timezone.localdate(), started_by=request.user.get_username()
    )
    if unfinished := [run for run in runs if not run.finished_at]:
        return redirect("staff:run", unfinished[0].pk)
    issued = Document.objects.filter(run__in=runs).count()
    still_held = current_holds().exclude(kind=Hold.Kind.NOTICE).count()
    text = gettext("Documents issued: %(issued)s. Still held: %(held)s.") % {"issued": issued, "held": still_held}
    messages.add_message(request, messages.WARNING if still_held else messages.SUCCESS, text)
    return redirect("staff:held_bills")

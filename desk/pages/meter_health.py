"""Meters that report errors, have gone silent, stand still or are due for verification."""

from collections.abc import Callable
from datetime import date
from typing import Any, NamedTuple

from django.db import connection, transaction
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from desk.pages.asking import page_asked
from heatbilling.staff.pages import render_page, staff_page
from heatbilling.staff.sections import MenuEntry, Section
from metering import health
from metering.models import Meter
from metering.unread import with_last_reading


class Listing(NamedTuple):
    title: StrOrPromise
    about: StrOrPromise
    find: Callable[[date], QuerySet[Any]]
    order: tuple[str, ...] = ("code",)


LISTINGS = {
    "errors": Listing(
        _("Errors of measurement"),
        _("Their values are held. Record the fault, and the use is estimated until the repair."),
        lambda today: health.reporting_errors(),
    ),
    "warnings": Listing(
        _("Other warnings"),
        _("They report something else, such as a low battery. Their values are used."),
        lambda today: health.reporting_warnings(),
    ),
    "silent": Listing(
        _("Gone silent"),
        _("Their meter system no longer hears them, or they have had no reading for 45 days."),
        lambda today: health.silent(today=today),
    ),
    "still": Listing(
        _("Standing still"),
        _("They have not advanced for two weeks or more, while most of their neighbours have."),
        lambda today: health.standing_still(today=today),
    ),
    "due": Listing(
        _("Due for verification"),
        _("Their verification has ended, or ends within 90 days."),
        lambda today: health.due_for_verification(today=today),
        ("verified_until", "code"),
    ),
    "allocators": Listing(
        _("Heat cost allocators"),
        _("They report an error, or have sent nothing for 45 days. Their flat is then billed by its area."),
        lambda today: health.failing_allocators(today=today).select_related("premises__point"),
    ),
}


@staff_page(
    "meters/health/",
    name="meter_health",
    permission="metering.view_meter",
    title=_("Meter health"),
    menu=MenuEntry(Section.METERING, "monitor_heart", 25),
)
def meter_health(request: HttpRequest) -> HttpResponse:
    """One list at a time, because some must look at every meter."""
    shown = asked if (asked := request.GET.get("list", "")) in LISTINGS else "errors"
    listing = LISTINGS[shown]
    with transaction.atomic(), connection.cursor() as cursor:
        # PostgreSQL would spend longer compiling these queries than running them.
        cursor.execute("SET LOCAL jit = off")
        found = listing.find(timezone.localdate()).order_by(*listing.order)
        rows, meters = page_asked(request, found), []
        ids = [record.pk for record in rows]
    if found.model is Meter:
        detailed = with_last_reading(Meter.objects.filter(pk__in=ids)).select_related("point", "premises", "status")
        meters = list(detailed.order_by(*listing.order))
    context = {"listings": LISTINGS, "shown": shown, "listing": listing, "rows": rows, "meters": meters}
    return render_page(request, "desk/meter_health.html", **context)

from collections.abc import Iterator
from datetime import date, timedelta

from django.core.cache import cache
from django.db.models import Exists, OuterRef
from django.utils.translation import gettext as _

from customers.models import DeliveryPoint
from desk.overview import SECONDS_KEPT, is_large_town
from heatbilling.core import formatting
from heatbilling.core.plausible import READING_DAY
from heatbilling.staff.admin import list_url, page_url
from heatbilling.staff.warnings import StaffWarning
from invoicing.runs.handover import open_handover_changes
from invoicing.runs.starting import next_month_to_bill
from metering.health import VERIFICATION_NOTICE, due_for_verification, reporting_errors
from metering.models import Reading
from tariffs.models import PriceList, Tariff


def warnings(*, today: date) -> Iterator[StaffWarning]:
    month = next_month_to_bill(today)
    in_use = Exists(DeliveryPoint.objects.filter(tariff=OuterRef("pk")))
    priced = Exists(PriceList.objects.filter(tariff=OuterRef("pk"), approved=True, valid_from__lte=month.first_day))
    for tariff in Tariff.objects.filter(in_use, ~priced):
        text = _("The tariff %(tariff)s has no approved price list for the start of %(month)s.")
        names = {"tariff": tariff, "month": formatting.month(month)}
        yield StaffWarning(text % names, list_url("tariffs_pricelist"), "tariffs.view_pricelist")
    latest = today + timedelta(days=READING_DAY.most_days_ahead or 0)
    if count := Reading.objects.filter(date__gt=latest).exclude(decision=Reading.Decision.REJECTED).count():
        text = _(
            "Readings dated far in the future: %s. Bills are worked out from them until they are corrected or rejected."
        )
        yield StaffWarning(text % count, list_url("metering_reading", date__gt=latest), "metering.change_reading")
    if count := _changed_handovers():
        text = _("Changed handover readings that wait for a credit or a charge: %s.")
        yield StaffWarning(text % count, page_url("handover"), "invoicing.issue_document")
    if count := reporting_errors().count():
        text = _("Meters that report an error of measurement: %s.")
        yield StaffWarning(text % count, page_url("meter_health"), "metering.view_meter")
    due = due_for_verification(today=today)
    if count := due.count():
        text = _(
            "Meters whose verification ends within %(days)s days: %(count)s, of which already expired: %(expired)s."
        )
        counts = {
            "days": VERIFICATION_NOTICE.days,
            "count": count,
            "expired": due.filter(verified_until__lt=today).count(),
        }
        yield StaffWarning(text % counts, list_url("metering_meter", state="due"), "metering.view_meter")


def _changed_handovers() -> int:
    """It searches the log of changes, so a large town keeps the answer for a while."""
    if not is_large_town():
        return len(open_handover_changes())
    return cache.get_or_set("desk:handovers", lambda: len(open_handover_changes()), timeout=SECONDS_KEPT) or 0

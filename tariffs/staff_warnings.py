from collections.abc import Iterator
from datetime import date, timedelta

from django.db.models import Exists, OuterRef, Q
from django.utils.translation import gettext as _

from heatbilling.core import formatting
from heatbilling.core.plausible import HEATING_DAYS
from heatbilling.staff.admin import admin_url, list_url
from heatbilling.staff.warnings import StaffWarning
from tariffs.models import Charge, HeatingPeriod, Tariff

# Every network of the region heats in these months.
WINTER_MONTHS = (11, 12, 1, 2, 3)


def warnings(*, today: date) -> Iterator[StaffWarning]:
    """A forgotten start or end of the heating holds no bill, and makes every flat rate wrong."""
    long_ago = today - timedelta(days=int(HEATING_DAYS.most_usual))
    for period in HeatingPeriod.objects.filter(last_day=None, first_day__lt=long_ago).select_related("tariff"):
        text = _("The heating period of %(tariff)s that began on %(day)s has no last day yet, and is still billed.")
        names = {"tariff": period.tariff, "day": formatting.day(period.first_day)}
        yield StaffWarning(text % names, admin_url(period), "tariffs.view_heatingperiod")
    if today.month not in WINTER_MONTHS:
        return
    charges = Charge.objects.filter(tariff=OuterRef("pk"), condition=Charge.Condition.HEATING)
    periods = HeatingPeriod.objects.filter(tariff=OuterRef("pk"), first_day__lte=today)
    by_heating_days = Exists(charges.exclude(valid_to__lt=today).exclude(valid_from__gt=today))
    is_heating = Exists(periods.filter(Q(last_day=None) | Q(last_day__gte=today)))
    for tariff in Tariff.objects.filter(by_heating_days, ~is_heating, points__isnull=False).defer("text").distinct():
        text = _("The tariff %s bills by heating days, and no heating period covers today.") % tariff
        yield StaffWarning(text, list_url("tariffs_heatingperiod"), "tariffs.view_heatingperiod")

"""Giving a date to an edit of a tariff's settings, so that earlier months keep the values that they had."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any

from django.db.models import Max, Min, Q
from django.utils.translation import gettext as _

from heatbilling.core.audit import operation_by
from heatbilling.core.errors import Refused
from heatbilling.core.locks import lock_record
from heatbilling.core.money import plain
from heatbilling.core.periods import Month
from heatbilling.core.saving import save_checked
from tariffs.models import EarlierSetting, Tariff, TariffFactors
from tariffs.models.earlier import CHARGE_SETTINGS, LIST_SETTINGS, TARIFF_SETTINGS

LONG_AGO = date(1990, 1, 1)


@dataclass(frozen=True)
class Settings:
    # By the charge's code, which is empty for the tariff itself, and the setting's name.
    values: Mapping[tuple[str, str], Any]
    charges: frozenset[str]
    has_factors: bool


def settings_of(tariff: Tariff) -> Settings:
    """As they are stored now. The tariff stays locked until the transaction ends."""
    tariff = lock_record(tariff)
    charges = list(tariff.charges.all())
    values = {("", name): _storable(getattr(tariff, name)) for name in TARIFF_SETTINGS}
    values |= {(each.code, name): _storable(getattr(each, name)) for each in charges for name in CHARGE_SETTINGS}
    for name, (_model, fields) in LIST_SETTINGS.items():
        rows = getattr(tariff, name).all()
        values["", name] = [{field: _storable(getattr(row, field)) for field in fields} for row in rows]
    return Settings(values, frozenset(charge.code for charge in charges), tariff.factors.exists())


def points_ever_under(tariff: Tariff) -> list[int]:
    former = tariff.former_points.values_list("point_id", flat=True)
    return sorted({*tariff.points.values_list("pk", flat=True), *former})


def billed_span(tariff: Tariff) -> tuple[Month, Month] | None:
    """The first and last month billed at any delivery point that has had this tariff."""
    points = tariff.points.model.objects.filter(Q(tariff=tariff) | Q(pk__in=tariff.former_points.values("point")))
    days: list[date] = []
    for way in ("premises", "former_premises__premises"):
        month = f"{way}__contracts__billed_months__month"
        days += filter(None, points.aggregate(first=Min(month), last=Max(month)).values())
    return (Month.of(min(days)), Month.of(max(days))) if days else None


def date_changes(*, tariff: Tariff, before: Settings, month: Month | None, by: str = "") -> None:
    """Let what has been edited since `before` apply from that month on, or else from the first one not billed.

    An edit that is dated at or before the first billed month mends a mistake, and leaves no earlier value.
    """
    with operation_by(by):
        after = settings_of(tariff)
        if after == before:
            return
        if billed := billed_span(tariff):
            month = billed[1] + 1 if month is None else month if month > billed[0] else None
        first_day = month.first_day if month else None
        for key in before.values.keys() & after.values.keys():
            if before.values[key] != after.values[key]:
                _keep_earlier(tariff, *key, old=before.values[key], new=after.values[key], first_day=first_day)
        removed = sorted(before.charges - after.charges)
        if removed and billed and first_day:
            message = _(
                "Billed months may rest on the charge %s. Give it a last day instead of removing or renaming it."
            )
            raise Refused(message % ", ".join(removed), code="charge_in_use")
        tariff.earlier_settings.filter(charge__in=removed).delete()
        if first_day:
            _date_additions(tariff, before, after, first_day)


def _keep_earlier(tariff: Tariff, charge: str, setting: str, *, old: Any, new: Any, first_day: date | None) -> None:
    superseded = tariff.earlier_settings.filter(charge=charge, setting=setting, changed_on__gte=first_day or date.min)
    if row := superseded.order_by("changed_on").first():
        old = row.value
    superseded.delete()
    if first_day and old != new:
        save_checked(EarlierSetting(tariff=tariff, changed_on=first_day, charge=charge, setting=setting, value=old))


def _date_additions(tariff: Tariff, before: Settings, after: Settings, first_day: date) -> None:
    for charge in tariff.charges.filter(code__in=after.charges - before.charges, valid_from=None):
        charge.valid_from = first_day
        save_checked(charge)
    # The earliest conversion factors also cover the time before them, which had the default ones.
    if after.has_factors and not before.has_factors and not tariff.factors.filter(valid_from__lte=LONG_AGO).exists():
        save_checked(TariffFactors(tariff=tariff, valid_from=LONG_AGO))


def _storable(value: Any) -> Any:
    return plain(value) if isinstance(value, Decimal) else value

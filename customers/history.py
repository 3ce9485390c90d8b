"""A delivery point changes tariff, and premises change delivery point, from a month on."""

from collections.abc import Collection, Mapping
from datetime import date
from functools import cache
from typing import Any, TypeVar

from django.db.models import Q, QuerySet
from django.utils.translation import gettext as _

from customers.models import Contract, DeliveryPoint, FormerPoint, FormerTariff, Key, Premises
from heatbilling.core import formatting
from heatbilling.core.audit import operation_by
from heatbilling.core.dated import Dated
from heatbilling.core.doubts import doubt
from heatbilling.core.errors import Refused
from heatbilling.core.hooks import judge_readings_again, keep_runs_off
from heatbilling.core.locks import lock_record
from heatbilling.core.periods import Month
from heatbilling.core.plausible import FIRST_DAY
from heatbilling.core.saving import save_checked
from tariffs.importers import check_country
from tariffs.loading import rules_of
from tariffs.models import Tariff

Parent = TypeVar("Parent", Tariff, DeliveryPoint)
NAMES_SHOWN = 10


def premises_ever_at(point_ids: Collection[int]) -> QuerySet[Any]:
    """Their ids, as a subquery."""
    former = FormerPoint.objects.filter(point__in=point_ids).order_by().values("premises_id")
    return Premises.objects.filter(point__in=point_ids).order_by().values("pk").union(former)


def premises_in(point: DeliveryPoint, month: Month) -> list[Premises]:
    """Those that take part in the point's month."""
    begun = Q(terms__valid_from=None) | Q(terms__valid_from__lte=month.last_day)
    ever = Premises.objects.filter(begun, pk__in=premises_ever_at([point.pk])).distinct().select_related("point")
    return [each for each in ever.prefetch_related("former_points__point") if each.point_on(month.last_day) == point]


def stands_alone(premises: Premises, day: date) -> bool:
    """Whether no other premises share their delivery point in that day's month, as with a house."""
    return all(each == premises for each in premises_in(premises.point_on(day), Month.of(day)))


def change_tariff(*, point: DeliveryPoint, tariff: Tariff, month: Month, by: str = "") -> None:
    """It holds until the point's next change. Naming the tariff of the month before takes a change back."""
    with operation_by(by):
        check_country(tariff)
        point = lock_record(point)
        _change(point, point.tariff_history(), tariff, month, field="tariff")
        judge_readings_again([point.pk])
        doubt_unsuited_contracts(premises_in(point, month), month, field="tariff")


def change_point(*, premises: Premises, point: DeliveryPoint, month: Month, by: str = "") -> None:
    """It holds until the premises' next change. Naming the point of the month before takes a change back."""
    with operation_by(by):
        premises = lock_record(premises)
        # Its contracts may pass to another chunk of a run, and two chunks must not correct them at once.
        keep_runs_off({point.pk, *(each.pk for each in premises.point_history().values)})
        left = premises.point_on(month.first_day)
        _change(premises, premises.point_history(), point, month, field="point")
        premises = Premises.objects.get(pk=premises.pk)
        if not premises.was_ever_at(left.pk) and (
            premises.key_shares.filter(key__point=left).exists() or premises.sub_meters.filter(point=left).exists()
        ):
            raise Refused(
                _("Take these premises out of their keys and sub-meters first."), code="in_use", field="point"
            )
        doubt_unsuited_contracts([premises], month, field="point")
        doubt_what_stays_behind(premises, left, month, field="point")


def store_history(place: DeliveryPoint | Premises, parents: Mapping[date, Parent]) -> None:
    """From a place's tariff or point on each of some days, store the earlier ones. The caller stores the latest."""
    days = sorted(parents)
    changes = zip(days[1:], (parents[day] for day in days), strict=False)
    wanted = {day: before for day, before in changes if before != parents[day]}
    model, link, name = (
        (FormerTariff, "point", "tariff") if isinstance(place, DeliveryPoint) else (FormerPoint, "premises", "point")
    )
    stored: Any = model.objects.filter(**{link: place})
    for row in stored:
        if wanted.get(row.changed_on) == getattr(row, name):
            del wanted[row.changed_on]
        else:
            row.delete()
    for day, before in wanted.items():
        model.objects.create(changed_on=day, **{link: place, name: before})


def doubt_unsuited_contracts(premises: Collection[Premises], month: Month, *, field: str) -> None:
    """Their bills would be held, since that month's tariff lacks their group."""
    day = month.first_day
    running = Contract.objects.filter(Q(end=None) | Q(end__gte=day), premises__in=premises).prefetch_related("terms")
    groups = cache(lambda tariff: rules_of(tariff).on(day).groups)
    if codes := [each.code for each in running if each.group_on(day) not in groups(each.tariff_on(day))]:
        message = _("The tariff lacks the group of these contracts, so their bills are held until it is changed: %s.")
        doubt(message % ", ".join(codes[:NAMES_SHOWN]), code="group_not_in_tariff", field=field)


def doubt_what_stays_behind(premises: Premises, left: DeliveryPoint, month: Month, *, field: str) -> None:
    day = month.first_day
    keys = Key.objects.filter(Q(valid_to=None) | Q(valid_to__gte=month.last_day), valid_from__lt=day, rejection="")
    if keys.filter(point__in=[left, premises.point_on(day)]).exists():
        message = _("From %s the two buildings' agreed keys no longer name the right premises. Enter new keys.")
        doubt(message % formatting.day(day), code="keys_outdated", field=field)
    if premises.sub_meters.filter(Q(removed=None) | Q(removed__gte=day), point=left).exists():
        message = _(
            "The premises' own meters stay with the old delivery point. Remove them and fit them at the new one."
        )
        doubt(message, code="meters_stay_behind", field=field)


def _change(place: Any, history: Dated[Parent], parent: Parent, month: Month, *, field: str) -> None:
    day = month.first_day
    FIRST_DAY.check(day, label=_("valid from"), field="month")
    if history.at(day) == parent:
        message = _("%(new)s applies already in %(month)s.") % {"new": parent, "month": formatting.month(month)}
        raise Refused(message, code="no_change", field=field)
    begun = place.terms.filter(Q(valid_from=None) | Q(valid_from__lte=day))
    if not begun.exclude(valid_from=day).exists():
        message = _("%s has no terms before that month. Correct it on its own page instead.")
        raise Refused(message % place, code="no_terms", field="month")
    # Exports have a row for each set of terms, so every change needs a set of its own.
    if (terms := begun.last()).valid_from != day:
        terms.pk, terms._state.adding, terms.valid_from = None, True, day
        save_checked(terms)
    parents = dict(history.until(date.max)) | {day: parent}
    store_history(place, parents)
    setattr(place, field, parents[max(parents)])
    save_checked(place)

"""Saving a building's agreed key."""

from collections.abc import Mapping
from datetime import date
from decimal import Decimal

from django.db import transaction
from django.utils.translation import gettext as _

from customers.models import DeliveryPoint, Key, KeyShare, Premises
from heatbilling.core.errors import Refused
from heatbilling.core.locks import lock_record
from heatbilling.core.periods import DAY, Month
from heatbilling.core.saving import save_checked


@transaction.atomic
def save_key(
    *, point: DeliveryPoint, purpose: str, valid_from: date, valid_to: date | None, percents: Mapping[Premises, Decimal]
) -> Key:
    """It replaces a key with the same first day, unless that one lasts longer and can begin after it instead.

    A key that does not comply is kept, and billing passes it over.
    """
    if not percents:
        raise Refused(_("Enter the shares."), code="no_shares", field="percents")
    lock_record(point)
    start = {"point": point, "purpose": purpose, "valid_from": valid_from}
    postpone_standing_keys(new=Key(valid_to=valid_to, **start))
    key = Key.objects.filter(**start).first() or Key(**start)
    key.valid_to, key.rejection = valid_to, ""
    save_checked(key)
    key.shares.exclude(premises__in=percents).delete()
    stored = {share.premises_id: share for share in key.shares.all()}
    for premises, percent in percents.items():
        share = stored.get(premises.pk) or KeyShare(key=key, premises=premises)
        if not share.pk or share.percent != percent:
            share.percent = percent
            save_checked(share)
    return key


def postpone_standing_keys(*, new: Key) -> None:
    """Call it before a new key is stored, so that a key for one month leaves the standing one for the months after."""
    for key, first_day in postponements(new=new):
        key.valid_from = first_day
        save_checked(key)


def postponements(*, new: Key) -> list[tuple[Key, date]]:
    """The keys that begin in the new key's first month and outlast it, each with the day on which it begins instead.

    The key with the latest first day applies, so none is moved past a later key that it gave way to.
    """
    if new.valid_to is None or not new.valid_from <= new.valid_to < date.max:
        return []
    keys = Key.objects.filter(point=new.point, purpose=new.purpose, valid_from__gte=new.valid_from).exclude(pk=new.pk)
    later: list[tuple[date, date]] = []
    moves = []
    for key in keys.order_by("-valid_from"):
        first, last = key.valid_from, key.valid_to or date.max
        if first <= min(Month.of(new.valid_from).last_day, new.valid_to) and last > new.valid_to:
            taken_to = new.valid_to
            for other_first, other_last in sorted(later):
                if other_first - DAY <= taken_to:
                    taken_to = max(taken_to, other_last)
            if taken_to < last:
                first = taken_to + DAY
                moves.append((key, first))
        later.append((first, last))
    return moves

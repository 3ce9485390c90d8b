"""Who owns some premises, from a day on."""

from collections.abc import Iterator
from datetime import date

from django.utils.translation import gettext as _

from customers.duplicates import take_on
from customers.models import Customer, FormerOwner, Premises
from heatbilling.core.audit import operation_by
from heatbilling.core.locks import lock_record
from heatbilling.core.plausible import FIRST_DAY


def change_owner(*, premises: Premises, owner: Customer | None, first_day: date, by: str = "") -> Premises:
    """The owner holds until the next recorded change. No contract changes. `owner` may be unsaved."""
    FIRST_DAY.check(first_day, label=_("first day"), field="first_day")
    with operation_by(by):
        premises = lock_record(premises)
        if owner:
            take_on(owner, field="owner")
        history = premises.owner_history()
        owners = dict(zip(history.starts, history.values, strict=True)) | {first_day: owner}
        latest, changes = owners.pop(date.min), {}
        for day in sorted(owners):
            if owners[day] != latest:
                changes[day], latest = latest, owners[day]
        premises.former_owners.exclude(changed_on__in=changes).delete()
        for day, former in changes.items():
            FormerOwner.objects.update_or_create(premises=premises, changed_on=day, defaults={"owner": former})
        premises.owner = latest
        premises.save(update_fields=["owner"])
        return premises


def owners_between(
    premises: Premises, first_day: date, until: date | None
) -> Iterator[tuple[Customer | None, date, date | None]]:
    """Each owner with their first day and the day after their last. `until` is not included."""
    history = premises.owner_history()
    starts = [first_day, *(day for day in history.starts if first_day < day < (until or date.max))]
    for start, end in zip(starts, [*starts[1:], until], strict=True):
        if start != end:
            yield history.at(start), start, end

"""Heat cost allocators on premises, and the monthly units that their values give."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from datetime import date
from decimal import Decimal
from fractions import Fraction
from itertools import islice
from typing import NamedTuple

from django.db import transaction
from django.db.models import Q
from django.utils.translation import gettext as _

from heatbilling.core import formatting
from heatbilling.core.doubts import doubt
from heatbilling.core.errors import Refused
from heatbilling.core.locks import Lock, lock
from heatbilling.core.money import round_to
from heatbilling.core.periods import DAY, Month
from heatbilling.core.saving import save_checked
from metering.allocator_units import LONGEST_GAP, Count, Sent
from metering.curve import WINDOW
from metering.models import AllocatorDevice, AllocatorReading, AllocatorValue

PREMISES_AT_ONCE = 500
_TOO_MANY_UNITS = 10**11


class _Counted(NamedTuple):
    device: AllocatorDevice
    units: Count


def bare_code(code: str) -> str:
    """A device's number without the leading zeros that files drop or add."""
    return code.strip().lstrip("0").lower()


def check_allocator(*, device: AllocatorDevice) -> None:
    """Give the device its number as already stored, and refuse it if it would hang in two places at once."""
    bare = bare_code(device.code)
    for other in AllocatorDevice.objects.filter(code__iendswith=bare).exclude(pk=device.pk or 0):
        if bare_code(other.code) == bare:
            device.code = other.code
            if device.overlaps(other):
                message = _("This allocator is already assigned to premises at that time.")
                raise Refused(message, code="allocator_in_use", field="installed")


@transaction.atomic
def assign_allocator(*, device: AllocatorDevice) -> AllocatorDevice:
    """Store a new or changed assignment, and work out the units of the premises that it joins or leaves."""
    # An import may be assigning the same device, or bringing its values.
    lock(Lock.IMPORT)
    former = list(AllocatorDevice.objects.filter(pk=device.pk).values_list("premises_id", flat=True))
    check_allocator(device=device)
    save_checked(device)
    refresh_allocator_units(premises_ids={device.premises_id, *former})
    return device


@transaction.atomic
def delete_allocator(*, device: AllocatorDevice) -> None:
    lock(Lock.IMPORT)
    device.delete()
    refresh_allocator_units(premises_ids=[device.premises_id])


@transaction.atomic
def refresh_allocator_units(*, premises_ids: Collection[int], changed_from: date | None = None) -> None:
    """Work out the months that values from this day on can reach, or all months. Units from a person are kept."""
    first = Month.of(changed_from - LONGEST_GAP) if changed_from else None
    remaining = iter(sorted(premises_ids))
    while chunk := list(islice(remaining, PREMISES_AT_ONCE)):
        _refresh(chunk, first)


def _refresh(premises_ids: list[int], first: Month | None) -> None:
    stored = AllocatorReading.objects.filter(
        premises__in=premises_ids, month__gte=first.first_day if first else date.min
    )
    rows = {(row.premises_id, row.month): row for row in stored}
    written = []
    for counted in _load(premises_ids, first).values():
        premises = counted[0].device.premises
        for month, units in _monthly_units(counted, first):
            row = rows.pop((premises.pk, month.first_day), None)
            if row is None or (row.is_from_devices and row.units != units) or _awaits_units(row):
                written.append(AllocatorReading(premises=premises, month=month.first_day, units=units, counted=units))
            elif row.units != units:
                text = _("%(premises)s, %(month)s: what was entered is kept, though the allocators counted %(units)s.")
                names = {"premises": premises.code, "month": formatting.month(month), "units": formatting.number(units)}
                doubt(text % names, code="allocator_units_kept")
    AllocatorReading.objects.filter(pk__in=[row.pk for row in rows.values() if row.is_from_devices]).delete()
    AllocatorReading.objects.bulk_create(
        written,
        update_conflicts=True,
        unique_fields=["premises", "month"],
        update_fields=["units", "counted", "status"],
    )


def _awaits_units(row: AllocatorReading) -> bool:
    return row.status == AllocatorReading.Status.MISSING and row.counted is None


def _load(premises_ids: list[int], first: Month | None) -> dict[int, list[_Counted]]:
    devices = list(AllocatorDevice.objects.filter(premises__in=premises_ids).select_related("premises"))
    values = AllocatorValue.objects.filter(code__in={device.code for device in devices}).order_by("date")
    if first:
        values = values.filter(Q(date__gte=first.first_day - DAY - LONGEST_GAP) | Q(ends_year=True))
    sent = defaultdict(list)
    for value in values.values_list("code", "date", "units", "ends_year", "last_year", "error"):
        sent[value[0]].append(Sent(*value[1:]))
    counted = defaultdict(list)
    for device in devices:
        counted[device.premises_id].append(_Counted(device, Count(sent[device.code])))
    return counted


def _monthly_units(counted: Sequence[_Counted], first: Month | None) -> Iterator[tuple[Month, Decimal]]:
    """The months for which every device on the premises is known. A part would understate the flat's share."""
    days = [day for _device, count in counted for day in (*count.days[:1], *count.days[-1:])]
    if not days:
        return
    start = Month.of(max(min(days), first.first_day) if first else min(days))
    for month in start.through(Month.of(max(days))):
        units = {
            device: count.between(
                max(month.first_day - DAY, device.installed), min(month.last_day, device.removed or date.max)
            )
            for device, count in counted
            if device.installed < month.last_day and (device.removed or date.max) >= month.first_day
        }
        known = [Fraction(device.factor) * advance for device, advance in units.items() if advance is not None]
        if units and len(known) == len(units) and sum(known) < _TOO_MANY_UNITS:
            yield month, round_to(sum(known, Fraction(0)), 3)
        elif units and min(days) < month.first_day and month.last_day - WINDOW <= max(days):
            text = _("%(premises)s, %(month)s: no units, because the values of allocator %(devices)s do not give them.")
            lacking = ", ".join(device.code for device, advance in units.items() if advance is None)
            names = {"premises": counted[0].device.premises.code, "month": formatting.month(month), "devices": lacking}
            doubt(text % names, code="allocator_units_unknown")

"""What a building manager submits. Only the building's own premises are ever read or written."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from django.db import transaction
from django.db.models import Max
from django.utils.translation import gettext as _

from customers.history import premises_ever_at, premises_in
from customers.keys import save_key
from customers.models import DeliveryPoint, Key, Premises
from heatbilling.core import formatting
from heatbilling.core.errors import Refused
from heatbilling.core.locks import lock_record
from heatbilling.core.periods import Month
from invoicing.calculation.shares import KEY_TOLERANCE
from invoicing.models import BilledMonth
from metering.splits import save_allocators

MONTHS_OPEN_TO_ALLOCATORS = 12


@dataclass(frozen=True)
class Allocation:
    premises: Premises
    month: Month
    units: Decimal | None
    status: str


def premises_of(point: DeliveryPoint, *, on: date = date.max) -> list[Premises]:
    return premises_in(point, Month.of(on))


def last_billed_month(point: DeliveryPoint) -> Month | None:
    last = BilledMonth.objects.filter(contract__premises__in=premises_ever_at([point.pk])).aggregate(last=Max("month"))[
        "last"
    ]
    return Month.of(last) if last else None


@transaction.atomic
def submit_key(
    *, point: DeliveryPoint, purpose: str, valid_from: date, valid_to: date | None, percents: Mapping[Premises, Decimal]
) -> Key:
    """Store a key that complies, for months not billed yet."""
    lock_record(point)
    billed = last_billed_month(point)
    if billed and valid_from <= billed.last_day:
        message = _("Months up to %s are billed already. To change their key, please write to us.")
        raise Refused(message % formatting.month(billed), code="already_billed", field="valid_from")
    if valid_to and valid_to < Month.of(valid_from).last_day:
        message = _("A key must last at least to the end of its first month.")
        raise Refused(message, code="key_too_short", field="valid_to")
    members = premises_of(point, on=Month.of(valid_from).last_day)
    if odd_ones := sorted(premises.code for premises in set(members) ^ set(percents)):
        message = _("A key must name exactly the premises that the building has in its first month. Check: %s.")
        raise Refused(message % ", ".join(odd_ones), code="key_incomplete", field="percents")
    total = sum(percents.values(), Decimal(0))
    if abs(total - 100) > KEY_TOLERANCE:
        raise Refused(
            _("The shares add up to %s instead of 100.") % formatting.number(total), code="key_sum", field="percents"
        )
    rejected = point.keys.filter(purpose=purpose, valid_from=valid_from).exclude(rejection="").first()
    if rejected:
        raise Refused(_("We have rejected the key from that day: %s") % rejected.rejection, code="key_rejected")
    return save_key(point=point, purpose=purpose, valid_from=valid_from, valid_to=valid_to, percents=percents)


def check_allocator_month(month: Month, *, today: date) -> None:
    first, last = Month.of(today) - MONTHS_OPEN_TO_ALLOCATORS, Month.of(today)
    if not first <= month <= last:
        message = _("Allocator readings are taken for the months from %(first)s to %(last)s.")
        raise Refused(
            message % {"first": formatting.month(first), "last": formatting.month(last)},
            code="month_out_of_range",
            field="month",
        )


@transaction.atomic
def submit_allocations(*, allocations: list[Allocation], today: date) -> None:
    """They replace what is stored for their premises and month. A billed month is then corrected on the next bill."""
    months: dict[Month, dict[Premises, tuple[Decimal | None, str]]] = defaultdict(dict)
    for allocation in allocations:
        check_allocator_month(allocation.month, today=today)
        months[allocation.month][allocation.premises] = (allocation.units, allocation.status)
    for month, rows in months.items():
        save_allocators(month=month, rows=rows)

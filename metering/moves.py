"""A move with its closing readings."""

from collections.abc import Mapping
from datetime import date
from decimal import Decimal

from django.db.models import Q, QuerySet

from customers.models import Contract, Customer
from customers.moves import hand_over_premises
from heatbilling.core.audit import operation_by
from metering.models import Meter
from metering.readings import record_job_reading


def meters_to_read(contract: Contract) -> QuerySet[Meter]:
    """A house's meters, or a flat's own. A building's meter is not read for one flat's move."""
    point = contract.premises.point
    own = Q() if point.premises.count() == 1 else Q(premises=contract.premises)
    return point.meters.filter(own, removed=None)


def record_move(
    *,
    contract: Contract,
    last_day: date,
    today: date,
    readings: Mapping[Meter, Decimal],
    tenant: Customer | None = None,
    tenant_from: date | None = None,
    tenant_owns: bool = False,
    group: str = "",
    expected_kwh: int | None = None,
    forwarding: tuple[str, str, str] | None = None,
    by: str = "",
) -> list[Contract]:
    """Returns the contracts that follow. `hand_over_premises` explains the arguments."""
    with operation_by(by):
        following = hand_over_premises(
            contract=contract,
            last_day=last_day,
            today=today,
            tenant=tenant,
            tenant_from=tenant_from,
            tenant_owns=tenant_owns,
            group=group,
            expected_kwh=expected_kwh,
            forwarding=forwarding,
        )
        for meter, value in readings.items():
            record_job_reading(meter=meter, day=last_day, value=value, today=today)
        return following

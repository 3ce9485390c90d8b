"""A move with its closing readings."""

from collections.abc import Mapping
from datetime import date
from decimal import Decimal

from django.db.models import Q, QuerySet

from customers.history import stands_alone
from customers.models import Contract, Customer, Premises
from customers.moves import hand_over_premises, let_premises
from heatbilling.core.audit import operation_by
from heatbilling.core.periods import DAY
from metering.models import Meter
from metering.readings import record_job_reading


def meters_to_read(contract: Contract, *, on: date) -> QuerySet[Meter]:
    return meters_of(contract.premises, on=contract.nearest_day(on))


def meters_of(premises: Premises, *, on: date) -> QuerySet[Meter]:
    """A house's meters, or a flat's own. A building's meter is not read for one flat's move."""
    own = Q() if stands_alone(premises, on) else Q(premises=premises)
    return premises.point_on(on).meters.filter(own, removed=None)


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


def record_moving_in(
    *,
    premises: Premises,
    tenant: Customer,
    first_day: date,
    today: date,
    readings: Mapping[Meter, Decimal],
    tenant_owns: bool = False,
    group: str = "",
    expected_kwh: int | None = None,
    by: str = "",
) -> Contract:
    """After a vacancy. A reading is of a day's end, so the opening ones are stored for the day before."""
    with operation_by(by):
        contract = let_premises(
            premises=premises,
            tenant=tenant,
            first_day=first_day,
            tenant_owns=tenant_owns,
            group=group,
            expected_kwh=expected_kwh,
        )
        for meter, value in readings.items():
            record_job_reading(meter=meter, day=first_day - DAY, value=value, today=today)
        return contract

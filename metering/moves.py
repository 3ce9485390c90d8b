"""A move: one contract ends, and the next tenant, or else the owner, takes over."""

from collections.abc import Mapping
from datetime import date
from decimal import Decimal

from django.db import transaction
from django.db.models import Q, QuerySet
from django.utils.translation import gettext as _

from customers.models import Contract, Customer
from heatbilling.core import formatting
from heatbilling.core.errors import Refused
from heatbilling.core.locks import lock_record
from heatbilling.core.periods import DAY
from heatbilling.core.saving import save_checked
from metering.models import Meter
from metering.readings import enter_sound_reading
from tariffs.groups import starting_group


def meters_to_read(contract: Contract) -> QuerySet[Meter]:
    """A house's meters, or a flat's own. A building's meter is not read for one flat's move."""
    point = contract.premises.point
    own = Q() if point.premises.count() == 1 else Q(premises=contract.premises)
    return point.meters.filter(own, removed=None)


@transaction.atomic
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
) -> list[Contract]:
    """End the contract and return those that follow it. The owner gets any days that no tenant has.

    `tenant` may be unsaved. `forwarding` is the street, postcode and town where the leaver now gets letters.
    """
    contract = lock_record(contract)
    if contract.end and contract.end <= last_day:
        raise Refused(_("This contract already ended on %s.") % formatting.day(contract.end))
    tenant_from = tenant_from or last_day + DAY
    if tenant_from <= last_day:
        raise Refused(_("The next tenant's first day must come after the last day."))
    premises, leaver = contract.premises, contract.customer
    contract.end = last_day
    save_checked(contract)
    for meter, value in readings.items():
        enter_sound_reading(meter=meter, day=last_day, value=value, today=today)
    if forwarding:
        leaver.street, leaver.postcode, leaver.city = forwarding
        save_checked(leaver)
    taken_from = premises.contracts.filter(start__gt=last_day).order_by("start").values_list("start", flat=True).first()
    if tenant and taken_from and taken_from <= tenant_from:
        raise Refused(_("These premises already have a contract from %s.") % formatting.day(taken_from))

    def follow(customer: Customer, start: date, until: date | None, in_group: str) -> Contract:
        end = until - DAY if until else None
        return save_checked(
            Contract(
                customer=customer, premises=premises, start=start, end=end, group=in_group, billing=contract.billing
            )
        )

    following = []
    owner_until = tenant_from if tenant else taken_from
    if premises.owner and premises.owner != leaver and owner_until != last_day + DAY:
        following.append(follow(premises.owner, last_day + DAY, owner_until, contract.group))
    if tenant:
        if not tenant.pk:
            save_checked(tenant)
        if expected_kwh is not None:
            group = starting_group(tariff=contract.tariff, day=tenant_from, group=group, expected_kwh=expected_kwh)
        following.append(follow(tenant, tenant_from, taken_from, group or contract.group))
        if tenant_owns:
            premises.owner = tenant
            save_checked(premises)
    return following

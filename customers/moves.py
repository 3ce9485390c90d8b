"""The contracts of a move: one ends, and the next tenant, or else the owner, takes over.

`metering.moves.record_move` adds the closing readings.
"""

from datetime import date

from django.utils.translation import gettext as _

from customers.models import Contract, Customer
from heatbilling.core import formatting
from heatbilling.core.audit import operation_by
from heatbilling.core.errors import Refused
from heatbilling.core.locks import lock_record
from heatbilling.core.periods import DAY
from heatbilling.core.plausible import FIRST_DAY, YEARLY_KWH
from heatbilling.core.saving import save_checked
from tariffs.groups import starting_group


def hand_over_premises(
    *,
    contract: Contract,
    last_day: date,
    today: date,
    tenant: Customer | None = None,
    tenant_from: date | None = None,
    tenant_owns: bool = False,
    group: str = "",
    expected_kwh: int | None = None,
    forwarding: tuple[str, str, str] | None = None,
    by: str = "",
) -> list[Contract]:
    """End the contract and return those that follow it. The owner gets any days that no tenant has.

    `tenant` may be unsaved. `forwarding` is the street, postcode and town where the leaver now gets letters.
    """
    # The day after it is a first day, so it has a first day's limits.
    FIRST_DAY.check(last_day, label=_("last day"), field="last_day", today=today)
    tenant_from = tenant_from or last_day + DAY
    if tenant_from <= last_day:
        message = _("The next tenant's first day must come after the last day.")
        raise Refused(message, code="dates_out_of_order", field="tenant_from")
    with operation_by(by):
        contract = _end_contract(contract, last_day)
        premises, leaver = contract.premises, contract.customer
        if forwarding:
            leaver.street, leaver.postcode, leaver.city = forwarding
            save_checked(leaver)
        later_contract = premises.contracts.filter(start__gt=last_day).order_by("start").first()
        taken_from = later_contract.start if later_contract else None
        if tenant and taken_from and taken_from <= tenant_from:
            message = _("These premises already have a contract from %s.") % formatting.day(taken_from)
            raise Refused(message, code="premises_taken", field="tenant_from")

        following = []
        owner_until = tenant_from if tenant else taken_from
        if premises.owner and premises.owner != leaver and owner_until != last_day + DAY:
            following.append(_follow(contract, premises.owner, last_day + DAY, owner_until, contract.group))
        if tenant:
            if not tenant.pk:
                save_checked(tenant)
            if expected_kwh is not None:
                YEARLY_KWH.check(expected_kwh, label=_("expected use (kWh a year)"), field="expected_kwh")
                group = starting_group(tariff=contract.tariff, day=tenant_from, group=group, expected_kwh=expected_kwh)
            following.append(_follow(contract, tenant, tenant_from, taken_from, group or contract.group))
            if tenant_owns:
                premises.owner = tenant
                save_checked(premises)
        return following


def _end_contract(contract: Contract, last_day: date) -> Contract:
    contract = lock_record(contract)
    if contract.end and contract.end <= last_day:
        message = _("This contract already ended on %s.") % formatting.day(contract.end)
        raise Refused(message, code="contract_ended", field="last_day")
    contract.end = last_day
    return save_checked(contract)


def _follow(ended: Contract, customer: Customer, start: date, until: date | None, group: str) -> Contract:
    end = until - DAY if until else None
    return save_checked(
        Contract(customer=customer, premises=ended.premises, start=start, end=end, group=group, billing=ended.billing)
    )

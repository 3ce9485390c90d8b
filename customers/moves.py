"""The contracts of a move: one ends, and the next tenant, or else the owner, takes over.

`metering.moves.record_move` adds the closing readings.
"""

from datetime import date

from django.db.models import Min
from django.utils.translation import gettext as _

from customers.contract_terms import change_terms
from customers.duplicates import take_on
from customers.models import Contract, Customer, Premises
from customers.owners import change_owner, owners_between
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
        for owner, start, until in owners_between(premises, last_day + DAY, tenant_from if tenant else taken_from):
            if owner and owner != leaver:
                following.append(_follow(contract, owner, start, until, contract.group_on(last_day)))
        if tenant:
            take_on(tenant, field="tenant")
            if expected_kwh is not None:
                YEARLY_KWH.check(expected_kwh, label=_("expected use (kWh a year)"), field="expected_kwh")
                group = starting_group(
                    tariff=premises.tariff_on(tenant_from), day=tenant_from, group=group, expected_kwh=expected_kwh
                )
            following.append(_follow(contract, tenant, tenant_from, taken_from, group or contract.group_on(last_day)))
            if tenant_owns:
                change_owner(premises=premises, owner=tenant, first_day=tenant_from)
        return following


def let_premises(
    *,
    premises: Premises,
    tenant: Customer,
    first_day: date,
    tenant_owns: bool = False,
    group: str = "",
    expected_kwh: int | None = None,
    by: str = "",
) -> Contract:
    """Begin a contract on premises that stand vacant. The group and the billing default to the last contract's."""
    if expected_kwh is not None:
        YEARLY_KWH.check(expected_kwh, label=_("expected use (kWh a year)"), field="expected_kwh")
    with operation_by(by):
        premises = lock_record(premises)
        last = premises.contracts.filter(start__lte=first_day).order_by("start").last()
        if last and (last.end is None or last.end >= first_day):
            message = _("%(customer)s has the contract %(contract)s on that day. Record their move instead.")
            names = {"customer": last.customer, "contract": last}
            raise Refused(message % names, code="premises_taken", field="first_day")
        take_on(tenant, field="tenant")
        if last and not group and expected_kwh is None:
            group = last.group_on(first_day)
        else:
            tariff = premises.tariff_on(first_day)
            group = starting_group(tariff=tariff, day=first_day, group=group, expected_kwh=expected_kwh)
        taken_from = premises.contracts.filter(start__gt=first_day).aggregate(first=Min("start"))["first"]
        contract = Contract(customer=tenant, premises=premises, start=first_day, group=group)
        contract.end = taken_from - DAY if taken_from else None
        contract.billing = last.billing_on(first_day) if last else contract.billing
        if tenant_owns:
            change_owner(premises=premises, owner=tenant, first_day=first_day)
        return save_checked(contract)


def put_in_name_of(*, contract: Contract, customer: Customer, first_day: date) -> Contract:
    """The contract was this customer's from that day on. From a later day than its first, it is divided in two.

    The later part keeps the services, groups and billing of its days. The other's payers and own prices stay behind.
    """
    if first_day <= contract.start or customer == contract.customer:
        change_terms(
            contract=contract, first_day=max(first_day, contract.start), payer=contract.customer, will_bill_again=True
        )
        contract.customer = customer
        return save_checked(contract)
    until = contract.end + DAY if contract.end else None
    group, billing = contract.group_on(first_day), contract.billing_on(first_day)
    later_terms = [
        (terms.valid_from, contract.group_on(terms.valid_from), contract.billing_on(terms.valid_from))
        for terms in contract.terms.filter(valid_from__gt=first_day)
    ]
    contract.terms.filter(valid_from__gte=first_day).delete()
    later = _follow(_end_contract(contract, first_day - DAY), customer, first_day, until, group)
    later.billing = billing
    save_checked(later)
    for day, group, billing in later_terms:
        change_terms(contract=later, first_day=day, group=group, billing=billing)
    contract.services.filter(date__gte=first_day).update(contract=later)
    return later


def _end_contract(contract: Contract, last_day: date) -> Contract:
    contract = lock_record(contract)
    if contract.end and contract.end <= last_day:
        message = _("This contract already ended on %s.") % formatting.day(contract.end)
        raise Refused(message, code="contract_ended", field="last_day")
    contract.end = last_day
    return save_checked(contract)


def _follow(ended: Contract, customer: Customer, start: date, until: date | None, group: str) -> Contract:
    end, billing = until - DAY if until else None, ended.billing_on(start)
    return save_checked(
        Contract(customer=customer, premises=ended.premises, start=start, end=end, group=group, billing=billing)
    )

"""Disconnection and reconnection (Travnik art. 28, 31 and 32)."""

from collections.abc import Callable, Mapping
from datetime import date
from decimal import Decimal

from django.db import transaction
from django.db.models import Q
from django.utils.translation import gettext as _

from connections import fees
from connections.models import Disconnection, PowerBasis
from connections.pricing import Prices, has_lapsed
from connections.readings import take_readings
from customers.contract_terms import change_terms
from customers.in_force import in_force_for
from customers.models import Contract
from heatbilling.core import formatting
from heatbilling.core.doubts import doubt
from heatbilling.core.errors import Refused
from heatbilling.core.plausible import PAST_DAY
from heatbilling.core.saving import save_checked
from heatbilling.models import Distributor
from invoicing.issuing.fees import FeeItem
from invoicing.models import Document
from invoicing.receivables.overdue import overdue_amount
from metering.models import Meter
from recovery.notices import check_may_disconnect
from tariffs.models import ConnectionRules, ServiceCode

Status = Disconnection.Status


def order_disconnection(case: Disconnection) -> Disconnection:
    case.customer = case.contract.customer
    _check_connected(case.contract, case.planned_on)
    if case.ground == Disconnection.Ground.DEBT:
        check_may_disconnect(contract=case.contract, on=case.planned_on, field="planned_on")
    return save_checked(case)


def ordered_contract_ids() -> set[int]:
    return set(Disconnection.objects.filter(status=Status.ORDERED).values_list("contract", flat=True))


@transaction.atomic
def disconnect(
    case: Disconnection,
    *,
    today: date,
    day: date,
    signatures: str,
    readings: Mapping[Meter, Decimal] | None = None,
    **costs: Decimal | None,
) -> None:
    """From `day` on the contract is disconnected, and pays only the fixed charges."""
    PAST_DAY.check(day, label=_("disconnected on"), field="day", today=today)
    case.become(Status.DISCONNECTED)
    _check_connected(case.contract, day)
    if case.ground == Disconnection.Ground.DEBT:
        check_may_disconnect(contract=case.contract, on=day, field="day")
    case.former_billing, case.disconnected_on, case.signatures = case.contract.billing_on(day), day, signatures
    take_readings(premises=case.contract.premises, readings=readings or {}, day=day, today=today)
    change_terms(contract=case.contract, first_day=day, billing=Contract.Billing.DISCONNECTED.value)
    if later := case.contract.terms.filter(valid_from__gt=day).exclude(billing=Contract.Billing.DISCONNECTED).first():
        message = _("The contract has other billing from %s, so it counts as connected again from that day.")
        doubt(message % later, code="later_billing", field="day")
    _bill(case, case.contract, today, lambda prices: prices.work_costs(costs))
    case.save()


def fee_is_due_again(case: Disconnection, on: date) -> bool:
    rules = ConnectionRules.of(case.contract.tariff_on(on))
    return bool(case.disconnected_on and has_lapsed(rules, since=case.disconnected_on, on=on))


@transaction.atomic
def request_reconnection(
    case: Disconnection,
    *,
    today: date,
    day: date,
    reference: str,
    kw: Decimal | None = None,
    power_basis: str = PowerBasis.RADIATORS,
    **costs: Decimal | None,
) -> None:
    """Record the written request, and bill the reconnection to whoever now holds the premises."""
    PAST_DAY.check(day, label=_("written request received on"), field="day", today=today)
    case.become(Status.REQUESTED)
    if not reference.strip():
        raise Refused(
            _("Reconnection needs a written request. Say where it is filed."), code="request_missing", field="reference"
        )
    contract = _disconnected_contract(case, day, not_before=case.disconnected_on)
    case.customer, case.requested_on, case.request_reference = contract.customer, day, reference.strip()

    def items(prices: Prices) -> list[FeeItem]:
        again = [prices.connection_fee(kw=kw, basis=power_basis)] if fee_is_due_again(case, day) else []
        return prices.work_costs(costs) + again

    _bill(case, contract, today, items)
    case.save()


@transaction.atomic
def bill_costs(
    case: Disconnection, *, today: date, kw: Decimal | None = None, power_basis: str = "", **costs: Decimal | None
) -> None:
    """Costs that were left out, or whose invoice was cancelled."""
    case.lock()
    if case.status not in (Status.DISCONNECTED, Status.REQUESTED):
        raise case.out_of_turn()
    contract = _disconnected_contract(case, today, not_before=None)
    case.customer = contract.customer
    anew = fees.was_cancelled(case, ServiceCode.CONNECTION)

    def items(prices: Prices) -> list[FeeItem]:
        return prices.work_costs(costs) + ([prices.connection_fee(kw=kw, basis=power_basis)] if anew else [])

    if not _bill(case, contract, today, items):
        raise Refused(_("There is nothing to bill."), code="nothing_to_bill")


@transaction.atomic
def reconnect(case: Disconnection, *, today: date, day: date, readings: Mapping[Meter, Decimal] | None = None) -> None:
    PAST_DAY.check(day, label=_("reconnected on"), field="day", today=today)
    case.become(Status.RECONNECTED)
    contract = _disconnected_contract(case, day, not_before=case.requested_on)
    fees.require_paid(case)
    fees.require_paid(case, ServiceCode.CONNECTION)
    if (overdue := overdue_amount(contract.customer, on=today)) > 0:
        raise Refused(
            _("Arrears of %s must be paid first.") % formatting.amount(overdue, Distributor.get().currency),
            code="arrears_unpaid",
        )
    take_readings(premises=contract.premises, readings=readings or {}, day=day, today=today)
    change_terms(contract=contract, first_day=day, billing=case.former_billing)
    case.reconnected_on = day
    case.save()


def season_warning(case: Disconnection, *, today: date) -> str:
    day = {Status.ORDERED: max(case.planned_on, today), Status.DISCONNECTED: today, Status.REQUESTED: today}
    rules = ConnectionRules.of(case.contract.tariff_on(today))
    if case.status in day and rules.heats_in(day[Status(case.status)].month):
        return _("This falls in the heating season. As a rule, radiators are cut off and reconnected outside it.")
    return ""


def _check_connected(contract: Contract, day: date) -> None:
    if contract.billing_on(day) == Contract.Billing.DISCONNECTED:
        raise Refused(_("This contract is disconnected already."), code="already_disconnected", field="contract")
    if not contract.start <= day <= (contract.end or day):
        raise Refused(
            _("The contract does not run on %s.") % formatting.day(day), code="contract_not_running", field="day"
        )


def _disconnected_contract(case: Disconnection, day: date, *, not_before: date | None) -> Contract:
    if not_before and day < not_before:
        raise Refused(
            _("This day is before the step that comes first, on %s.") % formatting.day(not_before),
            code="before_earlier_step",
            field="day",
        )
    running = case.contract.premises.contracts.filter(Q(end=None) | Q(end__gte=day), start__lte=day)
    if (contract := running.first()) and contract.billing_on(day) == Contract.Billing.DISCONNECTED:
        return contract
    raise Refused(
        _("These premises have no disconnected contract on %s.") % formatting.day(day),
        code="not_disconnected",
        field="day",
    )


def _bill(
    case: Disconnection, contract: Contract, today: date, items: Callable[[Prices], list[FeeItem]]
) -> Document | None:
    terms = in_force_for(contract, on=today)
    prices = Prices(terms.tariff, group=terms.group, on=today)
    due_days = prices.rules.due_days if contract.due_days is None else contract.due_days
    address = terms.point.address
    return fees.bill(case, lambda: items(prices), today=today, due_days=due_days, address=address, contract=contract)

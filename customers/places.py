"""Entering a new house or building with its contracts. `metering.places.add_place` adds its meter."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

from django.utils.translation import gettext as _

from customers.billing_power import PowerRecord, set_billing_power
from customers.duplicates import take_on
from customers.models import Contract, Customer, DeliveryPoint, PointTerms, Premises, PremisesTerms
from heatbilling.core.audit import operation_by
from heatbilling.core.errors import Refused
from heatbilling.core.locks import Lock, lock
from heatbilling.core.plausible import YEARLY_KWH
from heatbilling.core.saving import save_checked
from tariffs.groups import starting_group


@dataclass(frozen=True, kw_only=True)
class NewPremises:
    terms: PremisesTerms
    label: str = ""
    # Saved or not. Without one the premises stand vacant.
    customer: Customer | None = None
    customer_owns: bool = True
    group: str = ""
    billing: str = Contract.Billing.METERED


def add_delivery_point(
    *,
    point: DeliveryPoint,
    terms: PointTerms,
    record: PowerRecord,
    premises: Sequence[NewPremises],
    first_day: date,
    expected_kwh: int | None = None,
    by: str = "",
) -> list[Contract]:
    """The records come unsaved, and those without a code get the next free one."""
    if not premises:
        raise Refused(_("Enter at least one house, flat or unit."), code="required", field="premises")
    if len(premises) > 1 and not all(place.terms.area_m2 for place in premises):
        message = _("Enter the heated area of every flat: the building's costs are split by it.")
        raise Refused(message, code="required", field="area_m2")
    if expected_kwh is not None:
        YEARLY_KWH.check(expected_kwh, label=_("expected use (kWh a year)"), field="expected_kwh")
    with operation_by(by):
        lock(Lock.RECORDS)
        terms.point = save_checked(point)
        if terms.billing_kw is not None:
            set_billing_power(terms, billing_kw=terms.billing_kw, record=record)
        save_checked(terms)
        contracts = [_add_premises(point, place, first_day, expected_kwh) for place in premises]
        return [contract for contract in contracts if contract]


def _add_premises(
    point: DeliveryPoint, place: NewPremises, first_day: date, expected_kwh: int | None
) -> Contract | None:
    customer = place.customer
    if customer:
        take_on(customer, field="customer")
    premises = save_checked(Premises(point=point, label=place.label, owner=customer if place.customer_owns else None))
    place.terms.premises = premises
    save_checked(place.terms)
    if customer is None:
        return None
    group = starting_group(tariff=point.tariff, day=first_day, group=place.group, expected_kwh=expected_kwh)
    return save_checked(
        Contract(customer=customer, premises=premises, group=group, start=first_day, billing=place.billing)
    )

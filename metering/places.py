"""Entering a new house or building, with its meter and contracts."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from django.db import transaction
from django.utils.translation import gettext as _

from customers.models import Contract, Customer, DeliveryPoint, PointTerms, Premises, PremisesTerms
from heatbilling.core.errors import Refused
from heatbilling.core.saving import save_checked
from metering.billing_power import PowerRecord, set_billing_power
from metering.meters import install_meter
from metering.models import Meter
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


@transaction.atomic
def add_place(
    *,
    point: DeliveryPoint,
    terms: PointTerms,
    record: PowerRecord,
    premises: Sequence[NewPremises],
    first_day: date,
    today: date,
    meter: Meter | None = None,
    first_reading: Decimal | None = None,
    expected_kwh: int | None = None,
) -> list[Contract]:
    """The records come unsaved, and those without a code get the next free one."""
    if not premises:
        raise Refused(_("Enter at least one house, flat or unit."))
    if len(premises) > 1 and not all(place.terms.area_m2 for place in premises):
        raise Refused(_("Enter the heated area of every flat: the building's costs are split by it."))
    if meter is None and any(place.customer and place.billing == Contract.Billing.METERED for place in premises):
        raise Refused(_("A metered contract needs a meter. Enter its number and first reading."))
    terms.point = save_checked(point)
    if terms.billing_kw is not None:
        set_billing_power(terms, billing_kw=terms.billing_kw, record=record)
    save_checked(terms)
    if meter:
        if first_reading is None:
            raise Refused(_("Enter the meter's first reading."))
        meter.point, meter.installed = point, min(first_day, today)
        install_meter(meter=meter, first_reading=first_reading, today=today)
    contracts = [_add_premises(point, place, first_day, expected_kwh) for place in premises]
    return [contract for contract in contracts if contract]


def _add_premises(
    point: DeliveryPoint, place: NewPremises, first_day: date, expected_kwh: int | None
) -> Contract | None:
    customer = place.customer
    if customer and not customer.pk:
        save_checked(customer)
    premises = save_checked(Premises(point=point, label=place.label, owner=customer if place.customer_owns else None))
    place.terms.premises = premises
    save_checked(place.terms)
    if customer is None:
        return None
    group = starting_group(tariff=point.tariff, day=first_day, group=place.group, expected_kwh=expected_kwh)
    return save_checked(
        Contract(customer=customer, premises=premises, group=group, start=first_day, billing=place.billing)
    )

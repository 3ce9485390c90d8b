"""A new house or building with its meter."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal

from django.utils.translation import gettext as _

from customers.billing_power import PowerRecord
from customers.models import Contract, DeliveryPoint, PointTerms
from customers.places import NewPremises, add_delivery_point
from heatbilling.core.audit import operation_by
from heatbilling.core.errors import Refused
from metering.meters import install_meter
from metering.models import Meter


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
    by: str = "",
) -> list[Contract]:
    """The records come unsaved. Returns the new contracts."""
    if meter is None and any(place.customer and place.billing == Contract.Billing.METERED for place in premises):
        message = _("A metered contract needs a meter. Enter its number and first reading.")
        raise Refused(message, code="required", field="meter")
    with operation_by(by):
        contracts = add_delivery_point(
            point=point, terms=terms, record=record, premises=premises, first_day=first_day, expected_kwh=expected_kwh
        )
        if meter:
            if first_reading is None:
                raise Refused(_("Enter the meter's first reading."), code="required", field="first_reading")
            meter.point, meter.installed = point, min(first_day, today)
            install_meter(meter=meter, first_reading=first_reading, today=today)
        return contracts

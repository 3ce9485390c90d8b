from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from django.db import transaction
from django.db.models import Q
from django.utils.translation import gettext as _

from customers.models import DeliveryPoint, PointTerms
from heatbilling.core.errors import Refused
from heatbilling.core.saving import save_checked
from metering.judging import refresh_held_readings


@dataclass(frozen=True)
class PowerRecord:
    """The written record that confirms a billing power."""

    number: str
    day: date | None
    set_by: str


def set_billing_power(terms: PointTerms, *, billing_kw: Decimal, record: PowerRecord) -> None:
    if not (record.number and record.day and record.set_by):
        raise Refused(_("A billing power needs its record: number, date and who set it."))
    terms.billing_kw = billing_kw
    terms.record_number, terms.record_date, terms.record_set_by = record.number, record.day, record.set_by


@transaction.atomic
def change_billing_power(
    *,
    point: DeliveryPoint,
    first_day: date,
    billing_kw: Decimal,
    record: PowerRecord,
    connected_kw: Decimal | None = None,
) -> PointTerms:
    """New terms from a day on, with everything else as it stood on that day."""
    if later := point.terms.filter(valid_from__gt=first_day).first():
        raise Refused(_("The delivery point has later terms, from %s. Change its terms on its own page.") % later)
    terms = point.terms.filter(Q(valid_from=None) | Q(valid_from__lte=first_day)).last() or PointTerms(point=point)
    if terms.valid_from != first_day:
        terms.pk, terms._state.adding, terms.valid_from = None, True, first_day
    if connected_kw is not None:
        terms.connected_kw = connected_kw
    set_billing_power(terms, billing_kw=billing_kw, record=record)
    save_checked(terms)
    refresh_held_readings(list(point.meters.values_list("pk", flat=True)))
    return terms

"""A delivery point's billing power, which only a written record can set."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from django.db.models import Q
from django.utils.translation import gettext as _

from customers.models import DeliveryPoint, PointTerms
from heatbilling.core.audit import operation_by
from heatbilling.core.errors import Refused
from heatbilling.core.hooks import judge_readings_again
from heatbilling.core.locks import lock_record
from heatbilling.core.saving import save_checked


@dataclass(frozen=True)
class PowerRecord:
    """The written record that confirms a billing power."""

    number: str
    day: date | None
    set_by: str


def set_billing_power(terms: PointTerms, *, billing_kw: Decimal, record: PowerRecord) -> None:
    if not (record.number and record.day and record.set_by):
        message = _("A billing power needs its record: number, date and who set it.")
        raise Refused(message, code="required", field="record_number")
    terms.billing_kw = billing_kw
    terms.record_number, terms.record_date, terms.record_set_by = record.number, record.day, record.set_by


def change_billing_power(
    *,
    point: DeliveryPoint,
    first_day: date,
    billing_kw: Decimal,
    record: PowerRecord,
    connected_kw: Decimal | None = None,
    by: str = "",
) -> PointTerms:
    """New terms from a day on, with everything else as it stood on that day."""
    with operation_by(by):
        point = lock_record(point)
        if later := point.terms.filter(valid_from__gt=first_day).first():
            message = _("The delivery point has later terms, from %s. Change its terms on its own page.")
            raise Refused(message % later, code="later_terms", field="first_day")
        terms = point.terms.filter(Q(valid_from=None) | Q(valid_from__lte=first_day)).last() or PointTerms(point=point)
        if terms.valid_from != first_day:
            terms.pk, terms._state.adding, terms.valid_from = None, True, first_day
        if connected_kw is not None:
            terms.connected_kw = connected_kw
        set_billing_power(terms, billing_kw=billing_kw, record=record)
        save_checked(terms)
        judge_readings_again([point.pk])
        return terms

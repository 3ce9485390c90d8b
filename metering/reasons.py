"""Why readings give no consumption, in the reader's language."""

from collections.abc import Callable, Mapping

from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from heatbilling.core import formatting

METER_REASONS: dict[str, StrOrPromise] = {
    "no_opening_reading": _("Meter %(meter)s has no opening reading: enter one for %(day)s or earlier."),
    "no_first_reading": _("Meter %(meter)s has no accepted reading for %(day)s, the day it was installed."),
    "no_final_reading": _("Meter %(meter)s has no accepted reading for %(day)s, the day it was removed."),
    "one_reading": _("Meter %(meter)s has only the reading of %(day)s, which is too little for an estimate."),
    "unread_for_a_year": _("Meter %(meter)s has no good reading since %(day)s. Nothing is estimated beyond a year."),
    "fault_without_reading": _("Meter %(meter)s has a fault from %(day)s, but no accepted reading on that day."),
    "no_repair_reading": _("Meter %(meter)s has no reading for %(day)s, the day it was repaired."),
}

_FORMATS: dict[str, Callable[[str], str]] = {
    "day": formatting.day,
    "month": formatting.month,
    "amount": formatting.amount,
    "usual": formatting.amount,
    "kwh": formatting.number,
    "usual_kwh": formatting.number,
    "price": formatting.number,
    "highest": formatting.number,
    "percent": formatting.number,
}


def describe_reason(reason: str, details: Mapping[str, str], texts: Mapping[str, StrOrPromise] = METER_REASONS) -> str:
    shown = {name: _FORMATS[name](value) if name in _FORMATS else value for name, value in details.items()}
    return str(texts[reason]) % shown

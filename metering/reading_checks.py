"""What is asked of every reading, whether it is recorded singly or with a million others."""

from datetime import date
from decimal import Decimal
from typing import Any, Protocol

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from heatbilling.core import formatting
from heatbilling.core.doubts import doubt
from heatbilling.core.errors import Refused
from heatbilling.core.plausible import FIRST_USUAL_DAY, READING_DAY
from metering.models import Meter, Reading

_VALUE: Any = Reading._meta.get_field("value")
_TOO_LARGE = Decimal(10) ** (_VALUE.max_digits - _VALUE.decimal_places)


class HasDigits(Protocol):
    @property
    def digits(self) -> int | None: ...


def value_problem(value: Decimal) -> str:
    """What the model has against a reading's value. Most values pass without asking it."""
    try:
        if not 0 <= value < _TOO_LARGE:
            _VALUE.run_validators(value)
    except ValidationError as error:
        return " ".join(error.messages)
    return ""


def digits_problem(meter: HasDigits, value: Decimal) -> str:
    if meter.digits and value >= 10**meter.digits:
        return _("This meter shows at most %s digits before the decimal mark.") % meter.digits
    return ""


def check_reading(*, meter: HasDigits, day: date, value: Decimal, today: date) -> None:
    """It makes no query, and little work for an ordinary reading."""
    if not FIRST_USUAL_DAY <= day <= today:
        READING_DAY.check(day, label=_("date"), field="date", today=today)
    if problem := value_problem(value):
        raise Refused(problem, code="impossible_number", field="value")
    # Only a doubt, because it may be the meter's digits that were entered wrongly.
    if problem := digits_problem(meter, value):
        doubt(problem, code="too_many_digits", field="value")


def check_typed_day(*, meter: Meter, day: date, today: date) -> None:
    """A person can mend the day at once. A file's reading of such a day is stored with a warning."""
    names = {"meter": meter.code, "day": formatting.day(day)}
    if day > today:
        message = _("Meter %(meter)s cannot have been read on %(day)s: that day has not come yet.")
        raise Refused(message % names, code="impossible_date", field="date")
    if not meter.installed <= day <= (meter.removed or day):
        message = _("Meter %(meter)s was not in place on %(day)s.")
        if other := Meter.objects.filter(code=meter.code, installed__lte=day).exclude(removed__lt=day).first():
            message = _("On %(day)s meter %(meter)s was at %(place)s (%(days)s). Choose that installation.")
            names |= {"place": other.point.street, "days": other.days}
        raise Refused(message % names, code="not_in_place", field="date")

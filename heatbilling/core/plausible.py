"""The limits of dates and quantities. The impossible is refused, and the merely unusual is noted as a doubt.

A model names its fields' limits in `limits`, and an operation calls `check` for a value that no model holds.
Prices have theirs in `tariffs.units`. `docs/limits.md` states them all.
"""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from django.utils import timezone
from django.utils.text import capfirst
from django.utils.translation import gettext as _

from heatbilling.core import formatting
from heatbilling.core.doubts import doubt
from heatbilling.core.errors import Refused

FIRST_POSSIBLE_DAY = date(1900, 1, 1)
FIRST_USUAL_DAY = date(1950, 1, 1)
YEAR = 366


@dataclass(frozen=True)
class NumberLimit:
    least_usual: Decimal | int
    most_usual: Decimal | int
    # It holds on both sides of zero. Whether a value may be negative at all is its field's own rule.
    most: int | None = None

    def check(self, value: Decimal | int, *, label: object, field: str) -> None:
        if self.most is not None and not -self.most <= value <= self.most:
            names = {"value": formatting.number(value), "most": formatting.number(self.most)}
            message = _("%(value)s cannot be right. The limit is %(most)s.") % names
            raise Refused(message, code="impossible_number", field=field)
        if not self.least_usual <= value <= self.most_usual:
            names = {
                "label": capfirst(str(label)),
                "value": formatting.number(value),
                "least": formatting.number(self.least_usual),
                "most": formatting.number(self.most_usual),
            }
            message = _("%(label)s: %(value)s is outside the usual range of %(least)s to %(most)s.") % names
            doubt(message, code="unusual_number", field=field)


@dataclass(frozen=True)
class DayLimit:
    usual_days_ahead: int
    most_days_ahead: int | None
    usual_days_back: int | None = None

    def check(self, value: date, *, label: object, field: str, today: date | None = None) -> None:
        ahead = (value - (today or timezone.localdate())).days
        is_old = value < FIRST_USUAL_DAY or (self.usual_days_back is not None and -ahead > self.usual_days_back)
        if not is_old and ahead <= self.usual_days_ahead:
            return
        names = {"label": capfirst(str(label)), "day": formatting.day(value)}
        if value < FIRST_POSSIBLE_DAY:
            raise Refused(_("The date %(day)s cannot be right.") % names, code="impossible_date", field=field)
        if self.most_days_ahead == 0 and ahead > 0:
            raise Refused(_("The date %s has not come yet.") % names["day"], code="impossible_date", field=field)
        if self.most_days_ahead is not None and ahead > self.most_days_ahead:
            message = _("The date %(day)s is too far in the future to be right.") % names
            raise Refused(message, code="impossible_date", field=field)
        if is_old:
            message = _("%(label)s: %(day)s is unusually long ago.")
        elif self.usual_days_ahead:
            message = _("%(label)s: %(day)s is unusually far in the future.")
        else:
            message = _("%(label)s: %(day)s is in the future.")
        doubt(message % names, code="unusual_date", field=field)


Limit = NumberLimit | DayLimit

# Something that staff state has happened, such as a disconnection.
PAST_DAY = DayLimit(0, 0)
# A program may date a reading to the end of the month that is being read.
READING_DAY = DayLimit(0, 31)
# Something that is normally recorded afterwards, but that a program may announce, such as a meter's installation.
EVENT_DAY = DayLimit(0, YEAR)
# A single payment, whose year is easily mistyped. Whole files may bring older ones.
PAYMENT_DAY = DayLimit(31, YEAR, usual_days_back=300)
FIRST_DAY = DayLimit(YEAR, 10 * YEAR)
# Never refused, because other programs write "no end" as a date such as 9999-12-31.
LAST_DAY = DayLimit(20 * YEAR, None)

DAYS_TO_PAY = NumberLimit(0, 90, YEAR)
POWER_KW = NumberLimit(0, 5_000, 1_000_000)
DAILY_KWH = NumberLimit(0, 120_000, 24_000_000)
YEARLY_KWH = NumberLimit(0, 10_000_000, 10_000_000_000)
AREA_M2 = NumberLimit(0, 5_000, 1_000_000)
BUILDING_AREA_M2 = NumberLimit(0, 50_000, 1_000_000)
VOLUME_M3 = NumberLimit(0, 20_000, 10_000_000)
POSITION_FACTOR = NumberLimit(Decimal("0.3"), 2, 100)
METER_FACTOR = NumberLimit(Decimal("0.5"), 2, 10_000)
RADIATOR_FACTOR = NumberLimit(Decimal("0.05"), 20, 10_000)
ALLOCATOR_UNITS = NumberLimit(0, 100_000)
DEGREE_DAYS = NumberLimit(0, 1_000, 2_500)
HOURS_OR_PIECES = NumberLimit(0, 200, 1_000_000)
AMOUNT = NumberLimit(0, 100_000)
INSTALMENTS = NumberLimit(1, 24, 120)
REMINDER_DAYS = NumberLimit(0, 180, 10 * YEAR)
REMINDER_AMOUNT = NumberLimit(0, 100, 100_000)
TAX_OR_INTEREST_PERCENT = NumberLimit(0, 30)
ROUNDING_KWH = NumberLimit(1, 100, 10_000)
AVERAGE_DAYS = NumberLimit(7, YEAR, 10 * YEAR)
ALLOCATOR_CEILING = NumberLimit(1, 5)
BOILER_ADDITION = NumberLimit(0, 50, 10_000)
MINIMUM_BASE = NumberLimit(0, 500, 1_000_000)
OCCUPANTS = NumberLimit(0, 20, 10_000)
HEATING_DAYS = NumberLimit(1, 280)
# The days of a reduction that takes a charge off altogether, and of one that takes a part.
OUTAGE_DAYS = NumberLimit(1, 31)
REBATE_DAYS = NumberLimit(1, YEAR)
PRICE_FACTOR = NumberLimit(Decimal("0.1"), 10, 1_000)
HOT_WATER_KWH_PER_M3 = NumberLimit(20, 100, 1_000)
GAS_KWH_PER_M3 = NumberLimit(8, 13, 100)
EMISSIONS_G_PER_KWH = NumberLimit(0, 1_500, 100_000)
WRITTEN_QUANTITY = NumberLimit(0, 10_000, 1_000_000)
WRITTEN_PRICE = NumberLimit(-100_000, 100_000, 100_000_000)

"""Which bills staff should see before they go out.

A month is measured against the contract's own past, brought to this month by the shape of a heating year, so that
the season's ordinary rise in October and fall in May do not count as unusual.
"""

from collections.abc import Iterable, Mapping
from decimal import Decimal
from typing import NamedTuple

from heatbilling.core.holding import Held
from heatbilling.core.money import cents
from heatbilling.core.periods import Month
from invoicing.calculation.lines import DraftLine
from tariffs.units import PRICE_UNITS, highest_usual_price

# A rough share of a year's heat for each month from January, in percent. Only their ratios matter.
HEATING_YEAR = (17, 15, 12, 7, 3, 1, 1, 1, 2, 8, 13, 16)
HIGH_TIMES = Decimal("2.5")
LOW_TIMES = 5
# Below these, no jump is worth a clerk's time. Amounts are in the installation's currency.
LEAST_AMOUNT = Decimal(100)
LEAST_KWH = 500
# A meter that stands still is only surprising in these months.
COLD_MONTHS = (11, 12, 1, 2, 3)


class Past(NamedTuple):
    """A month as it stands billed, scaled up to a whole month if the contract ran for part of it."""

    net: Decimal
    kwh: int


def unusual_month(month: Month, now: Past, history: Mapping[Month, Past]) -> Held | None:
    neighbours = {past: history[past] for past in (month - 1, month - 11, month - 12, month - 13) if past in history}
    if not neighbours:
        return None
    if (usual := _highest_usual(month, history, neighbours)) and now.net > max(
        usual * HIGH_TIMES, usual + LEAST_AMOUNT
    ):
        return Held("unusually_high", month=month, amount=cents(now.net), usual=cents(usual))
    if month.number in COLD_MONTHS:
        least = min(past.kwh for past in neighbours.values())
        if least >= LEAST_KWH and now.kwh * LOW_TIMES < least:
            return Held("unusually_low", month=month, kwh=now.kwh, usual_kwh=least)
    return None


def unusual_price(lines: Iterable[DraftLine]) -> Held | None:
    """A price beyond the range for its base. It needs no history, so it also guards a first run."""
    for line in lines:
        if line.reverses_id is None and line.net and line.unit in PRICE_UNITS:
            highest = highest_usual_price(line.unit)
            if abs(line.price) > highest:
                return Held("unusual_price", charge=line.charge, price=line.price, unit=line.unit, highest=highest)
    return None


def large_correction(amount: Decimal, history: Mapping[Month, Past]) -> Held | None:
    """Larger than the contract's dearest month of the past year."""
    dearest = max((past.net for past in history.values()), default=Decimal(0))
    if abs(amount) > max(dearest, LEAST_AMOUNT):
        return Held("large_correction", amount=amount, usual=cents(dearest))
    return None


def _highest_usual(month: Month, history: Mapping[Month, Past], neighbours: Mapping[Month, Past]) -> Decimal | None:
    if month - 12 in neighbours:
        return max(past.net for past in neighbours.values())
    # In a contract's first year, a winter bill is not compared with summer months.
    heated = {past: values for past, values in history.items() if _weight(past) * 3 >= _weight(month)}
    scaled = (values.net * max(_weight(month), _weight(past)) / _weight(past) for past, values in heated.items())
    return max(scaled, default=None)


def _weight(month: Month) -> int:
    return HEATING_YEAR[month.number - 1]

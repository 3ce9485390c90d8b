"""Price units, and the bases that a charge can be priced on."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction


@dataclass(frozen=True, slots=True)
class PriceUnit:
    dimension: str
    # How many of the dimension's base units one of this unit holds: a MW for a year is 12,000 kW for a month.
    size: int
    # A daily price accrues the whole base each day. Any other fixed price is spread over the month's days.
    daily: bool = False

    @property
    def measure(self) -> tuple[str, bool]:
        """Prices in two units can be compared only if this is the same."""
        return self.dimension, self.daily

    def per_base_unit(self, price: Fraction) -> Fraction:
        return price / self.size


HOT_WATER_VOLUME = "m3 of hot water"

PRICE_UNITS = {
    "kWh": PriceUnit("kWh", 1),
    "MWh": PriceUnit("kWh", 1000),
    "m3": PriceUnit(HOT_WATER_VOLUME, 1),
    "kW/day": PriceUnit("kW", 1, daily=True),
    "kW/month": PriceUnit("kW", 1),
    "kW/year": PriceUnit("kW", 12),
    "MW/month": PriceUnit("kW", 1000),
    "MW/year": PriceUnit("kW", 12_000),
    "m2/day": PriceUnit("m2", 1, daily=True),
    "m2/month": PriceUnit("m2", 1),
    "m2/year": PriceUnit("m2", 12),
    "m3/day": PriceUnit("m3", 1, daily=True),
    "m3/month": PriceUnit("m3", 1),
    "m3/year": PriceUnit("m3", 12),
    "kWh/day/month": PriceUnit("kWh/day", 1),
    "day": PriceUnit("month", 1, daily=True),
    "month": PriceUnit("month", 1),
    "year": PriceUnit("month", 12),
    "hour": PriceUnit("service", 1),
    "piece": PriceUnit("service", 1),
}

# The most that a price usually is, in EUR or KM, for one base unit of each dimension. Fixed charges count by the month.
HIGHEST_USUAL_PRICE = {
    "kWh": 1,
    "kW": 50,
    "m2": 20,
    "m3": 10,
    "kWh/day": 5,
    "month": 5_000,
    "service": 20_000,
    HOT_WATER_VOLUME: 50,
}
# A daily price is usual up to this part of the monthly figure.
DAILY_PART = Decimal("0.04")
# Below this, the price of a kWh was probably entered as that of a MWh.
LOWEST_USUAL_ENERGY_PRICE = Fraction(2, 10_000)


def highest_usual_price(unit: str) -> Decimal:
    highest = Decimal(HIGHEST_USUAL_PRICE[PRICE_UNITS[unit].dimension] * PRICE_UNITS[unit].size)
    return highest * DAILY_PART if PRICE_UNITS[unit].daily else highest


DIMENSION_OF_BASE = {
    "energy": "kWh",
    "billing_power": "kW",
    "installed_power": "kW",
    "daily_capacity": "kWh/day",
    "area": "m2",
    "volume": "m3",
    "meter": "month",
    "point": "month",
    "service": "service",
}


def fits(unit: str, *, base: str, kinds: Sequence[str]) -> bool:
    """Whether a charge with this base and these kinds of energy can be priced in the unit."""
    dimension = PRICE_UNITS[unit].dimension
    return dimension == DIMENSION_OF_BASE[base] or (dimension == HOT_WATER_VOLUME and set(kinds) == {"hot_water"})

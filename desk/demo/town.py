"""The town's life, month by month: weather, readings, moves and prices."""

from datetime import date
from decimal import Decimal
from fractions import Fraction
from random import Random
from typing import NamedTuple

from django.db import transaction

from customers.models import Contract
from desk.demo.places import Places, Register
from desk.demo.settings import ACCOUNTS, DEGREE_DAYS, TOWNS
from heatbilling.core.bulk import copy_rows
from heatbilling.core.money import round_to
from heatbilling.core.periods import DAY, Month
from heatbilling.models import Distributor
from metering.models import AllocatorReading, DegreeDays, Reading
from tariffs.definitions import get_tariff
from tariffs.models import Price, PriceList

KWH_PER_UNIT = {"kWh": Fraction(1), "MWh": Fraction(1000), "hot_water": Fraction(50), "gas": Fraction("10.769")}
COOLING_YEAR = (0, 0, 0, 1, 8, 22, 30, 28, 10, 1, 0, 0)
# Each month, so many in a thousand meters go unread, and so many homes change hands.
UNREAD, MOVES = 12, 4
YEARLY_RISE = Decimal("1.04")


class _ReadingRow(NamedTuple):
    meter_id: int
    date: date
    value: Decimal
    decision: str
    source: str


class _AllocatorRow(NamedTuple):
    premises_id: int
    month: date
    units: int
    status: str


class Town:
    @transaction.atomic
    def __init__(self, *, tariff_code: str, contracts: int, first_month: Month) -> None:
        self.random = Random(tariff_code)
        self.tariff = get_tariff(tariff_code)
        self.first_month = first_month
        self._settings = settings = TOWNS[tariff_code]
        Distributor.objects.create(
            name=settings.distributor,
            street=f"{settings.streets[0]} 100",
            postcode=settings.postcode,
            city=settings.city,
            country=self.tariff.country,
            email="info@example.org",
            phone="000 000 000",
            fuel_mix=settings.fuel_mix,
            emissions_g_per_kwh=settings.emissions,
            advice_contact="svetovanje@example.org" if self.tariff.country == "SI" else "savjeti@example.org",
            dispute_contact="reklamacije@example.org",
            is_demo=True,
            **ACCOUNTS[self.tariff.country],
        )
        self.places = Places(self.tariff, self.random)
        self.places.build(contracts)
        self._publish_prices(first_month.first_day, Decimal(1))
        self._store_readings(
            [(register, first_month.first_day - DAY, register.kwh) for register in self.places.registers]
        )

    def change_prices(self, month: Month) -> None:
        """Prices rise with each season. Call it before the month is billed, in advance or not."""
        seasons = sum(each.number == 9 for each in (self.first_month + 1).through(month))
        if seasons and month.number == 9 and self._settings.prices:
            self._publish_prices(month.first_day, YEARLY_RISE**seasons)

    @transaction.atomic
    def live(self, month: Month) -> None:
        """Everything that happens in a month before it is billed."""
        random = self.random
        degree_days = DEGREE_DAYS[month.number - 1] * random.randint(88, 112) // 100
        DegreeDays.objects.create(month=month.first_day, degree_days=degree_days)
        moves = self._move_house(month)
        readings = []
        for register in self.places.registers:
            used = self._used(register, month, degree_days)
            if moved_on := moves.get(register.meter.point_id):
                readings.append((register, moved_on, register.kwh + used * moved_on.day // month.days))
            register.kwh += used
            # The first of all is the demo customer's, and an estimate needs two earlier readings.
            if month == self.first_month or register is self.places.registers[0] or random.randrange(1000) >= UNREAD:
                readings.append((register, month.last_day, register.kwh))
        self._store_readings(readings)
        units = (
            _AllocatorRow(premises.pk, month.first_day, weight * degree_days * random.randint(70, 130) // 50_000, "ok")
            for premises, weight in self.places.with_allocators
        )
        copy_rows(AllocatorReading, _AllocatorRow, units)

    def _used(self, register: Register, month: Month, degree_days: int) -> int:
        if register.meter.kind == "cooling":
            share = Fraction(COOLING_YEAR[month.number - 1], 100)
        elif register.meter.kind == "hot_water":
            share = Fraction(1, 12)
        else:
            share = Fraction(88 * degree_days, 100 * sum(DEGREE_DAYS)) + Fraction(1, 100)
        return int(register.yearly_kwh * share * self.random.randint(90, 110) / 100)

    def _move_house(self, month: Month) -> dict[int, date]:
        """The day of each move, by delivery point."""
        moves: dict[int, date] = {}
        ended = []
        for homes in (self.places.houses, self.places.flats):
            for index, contract in enumerate(homes):
                point = contract.premises.point
                if index and self.random.randrange(1000) < MOVES:
                    contract.end = moves.setdefault(point.pk, month.first_day.replace(day=self.random.randint(8, 20)))
                    ended.append(contract)
                    terms = {"group": contract.group, "billing": contract.billing, "start": contract.end + DAY}
                    homes[index] = self.places.contract(self.places.person(point), contract.premises, **terms)
        Contract.objects.bulk_update(ended, ["end"])
        self.places.save()
        return moves

    def _publish_prices(self, valid_from: date, rise: Decimal) -> None:
        if not self._settings.prices:
            self.tariff.price_lists.update(approved=True)
            return
        price_list = PriceList.objects.create(tariff=self.tariff, valid_from=valid_from, approved=True, decision="demo")
        for row in self._settings.prices:
            charge, group, season, size, unit, price = ("" if word == "-" else word for word in row.split())
            risen = Decimal(price) if charge.startswith("levy") else round_to(Decimal(price) * rise, 4)
            case = {"charge": charge, "group": group, "season": season, "size": size}
            Price.objects.create(price_list=price_list, unit=unit, price=risen, **case)

    def _store_readings(self, readings: list[tuple[Register, date, int]]) -> None:
        rows = (
            _ReadingRow(register.meter.pk, day, shown(register, kwh), "", "file") for register, day, kwh in readings
        )
        copy_rows(Reading, _ReadingRow, rows)


def shown(register: Register, kwh: int) -> Decimal:
    """What the meter shows once so many kWh have gone through it."""
    meter = register.meter
    value = kwh / KWH_PER_UNIT[meter.kind if meter.unit == "m3" else meter.unit]
    return round_to(value, 3 if meter.unit == "MWh" else 1 if meter.kind == "hot_water" else 0)

"""Builds the town's customers, houses, blocks of flats, contracts and meters."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from random import Random
from typing import Any

from django.db.models import Model

from customers.models import Contract, Customer, DeliveryPoint, Key, KeyShare, PointTerms, Premises, PremisesTerms
from desk.demo.settings import BUSINESSES, FAMILY_NAMES, FLAT, GIVEN_NAMES, SCHOOL, TOWNS
from heatbilling.core.money import round_to
from metering.models import Meter
from tariffs.loading import rules_of
from tariffs.models import Tariff

SINCE = date(2016, 9, 1)
# The delivery points, counted from 0, that are the first school's further buildings.
SCHOOL_ANNEXES = (8, 9)
# In the order in which they must be stored.
_MODELS: tuple[Any, ...] = (
    Customer,
    DeliveryPoint,
    PointTerms,
    Premises,
    PremisesTerms,
    Contract,
    Meter,
    Key,
    KeyShare,
)


@dataclass
class Register:
    """A meter, and how much goes through it in an ordinary year."""

    meter: Meter
    yearly_kwh: int
    kwh: int


class Places:
    def __init__(self, tariff: Tariff, random: Random) -> None:
        self.tariff = tariff
        self.random = random
        self.registers: list[Register] = []
        self.houses: list[Contract] = []
        self.flats: list[Contract] = []
        self.with_allocators: list[tuple[Premises, int]] = []
        self._school: Customer | None = None
        self._rules = rules_of(tariff)
        self._charges = {charge.code for charge in self._rules.charges}
        self._main_kind = self._rules.billed_kinds(date.min, date.max)[0]
        self._town = TOWNS[tariff.code]
        self._unsaved: dict[type[Model], list[Any]] = defaultdict(list)
        self._counts: dict[type[Model], int] = defaultdict(int)

    def build(self, contracts: int) -> None:
        """About half the contracts are houses, a twentieth businesses, and the rest flats."""
        while (left := contracts - self._counts[Contract]) > 0:
            turn = self._counts[DeliveryPoint]
            if turn % 16 == 7 and left >= 4 and self._main_kind != "gas":
                self._block(min(self.random.randint(8, 16), left))
            elif turn in SCHOOL_ANNEXES and self._school:
                self._annexe(self._school)
            elif turn % 12 == 5:
                self._business(is_school=turn % 96 == 5)
            else:
                self._house()
            if len(self._unsaved[Contract]) >= 2000:
                self.save()
        self.save()

    def save(self) -> None:
        for model in _MODELS:
            model.objects.bulk_create(self._unsaved.pop(model, []))

    def person(self, point: DeliveryPoint) -> Customer:
        country = self.tariff.country
        name = f"{self.random.choice(GIVEN_NAMES[country])} {self.random.choice(FAMILY_NAMES[country])}"
        return self._customer(point, name=name)

    def company(self, point: DeliveryPoint, **fields: Any) -> Customer:
        is_slovenian = self.tariff.country == "SI"
        numbers = {
            "kind": Customer.Kind.COMPANY,
            "tax_number": "SI10000003" if is_slovenian else "4200000000012",
            "registration_number": "1000001000",
            "iban": "SI56263300012039086" if is_slovenian else "BA391290079401028494",
        }
        return self._customer(point, **numbers | fields)

    def contract(self, customer: Customer, premises: Premises, **fields: Any) -> Contract:
        code = f"P{self._counts[Contract] + 1:06}"
        return self._add(Contract(code=code, customer=customer, premises=premises, **{"start": SINCE} | fields))

    def _house(self) -> None:
        area = self.random.randint(85, 210)
        yearly_kwh = area * self.random.randint(60, 150)
        # Where the tariff has a flat rate, some homes still have no meter.
        flat_share = 2 if "flat_area" in self._charges else 8 if "energy_volume" in self._charges else 0
        is_flat_rate = bool(flat_share) and self._counts[DeliveryPoint] % flat_share == flat_share - 1
        point = self._point(None if is_flat_rate else area // 11, maintenance=self.random.random() < 0.4)
        premises = self._premises(point, area, boiler="flat_area" in self._charges and self.random.random() < 0.2)
        billing = Contract.Billing.FLAT if is_flat_rate else Contract.Billing.METERED
        contract = self.contract(self.person(point), premises, group=self._group(yearly_kwh, 0), billing=billing)
        if not is_flat_rate:
            self.houses.append(contract)
            self._meter(point, self._main_kind, yearly_kwh, size="DN20")
            if "hot_water" in self._charges and self._counts[DeliveryPoint] % 3 == 1:
                self._meter(point, "hot_water", self.random.randint(1500, 3200))

    def _business(self, *, is_school: bool) -> None:
        country = self.tariff.country
        area = self.random.randint(1800, 2600) if is_school else self.random.randint(120, 520)
        yearly_kwh = area * self.random.randint(90, 160)
        point = self._point(area // 10, maintenance=True)
        name = f"{self.random.choice(BUSINESSES[country])} {self.random.choice(FAMILY_NAMES[country])} d.o.o."
        if is_school:
            customer = self._school = self.company(point, name=SCHOOL[country], kind=Customer.Kind.PUBLIC)
        else:
            customer = self.company(point, name=name)
        group = self._group(yearly_kwh, 2 if is_school else 1)
        self.contract(customer, self._premises(point, area), group=group, due_days=30 if is_school else None)
        self._meter(point, self._main_kind, yearly_kwh, size="DN40")
        if "cooling" in self._charges:
            self._meter(point, "cooling", yearly_kwh // 4)

    def _annexe(self, school: Customer) -> None:
        area = self.random.randint(300, 700)
        yearly_kwh = area * self.random.randint(90, 160)
        point = self._point(area // 10, maintenance=True)
        self.contract(school, self._premises(point, area), group=self._group(yearly_kwh, 2), due_days=30)
        self._meter(point, self._main_kind, yearly_kwh, size="DN40")

    def _block(self, flats: int) -> None:
        areas = [self.random.choice((38, 46, 54, 61, 68, 77)) for _ in range(flats)]
        point = self._point(sum(areas) // 13, maintenance=True)
        self._meter(point, "heat", sum(areas) * self.random.randint(70, 115), size="DN40")
        turn = self._counts[DeliveryPoint] // 16
        key = self._add(Key(point=point, purpose="heat", valid_from=SINCE)) if turn % 3 == 1 else None
        weights = [area * self.random.randint(85, 115) for area in areas]
        for number, (area, weight) in enumerate(zip(areas, weights, strict=True), start=1):
            premises = self._premises(point, area, label=f"{FLAT[self.tariff.country]} {number}")
            is_off = "flat_area" in self._charges and number == 3 and not key
            billing = Contract.Billing.DISCONNECTED if is_off else Contract.Billing.METERED
            self.flats.append(self.contract(self.person(point), premises, group="I", billing=billing))
            if key:
                self._add(
                    KeyShare(key=key, premises=premises, percent=round_to(Decimal(100 * weight) / sum(weights), 2))
                )
            elif turn % 3 == 0 and self.tariff.country == "SI":
                self.with_allocators.append((premises, weight // 10))

    def _group(self, yearly_kwh: int, rank: int) -> str:
        groups = self.tariff.groups
        return self._rules.group_for(yearly_kwh=yearly_kwh, on=date.max) or groups[min(rank, len(groups) - 1)]

    def _customer(self, point: DeliveryPoint, **fields: Any) -> Customer:
        code = str(100_001 + self._counts[Customer])
        if self.random.random() < 0.35:
            fields |= {"email": f"{code}@example.org", "email_consent_on": SINCE}
        return self._add(Customer(code=code, street=point.street, postcode=point.postcode, city=point.city, **fields))

    def _point(self, kw: int | None, *, maintenance: bool) -> DeliveryPoint:
        count, town = self._counts[DeliveryPoint], self._town
        number, street = divmod(count, len(town.streets))
        address = {"street": f"{town.streets[street]} {number + 1}", "postcode": town.postcode, "city": town.city}
        point = self._add(DeliveryPoint(code=f"OM{count + 1:05}", tariff=self.tariff, **address))
        terms = PointTerms(point=point, maintenance=maintenance and "maintenance" in self._charges)
        if kw:
            terms.connected_kw, terms.billing_kw = Decimal(kw + kw // 4 + 2), Decimal(kw)
            terms.record_number, terms.record_date, terms.record_set_by = f"Z-{count + 1}/2016", SINCE, "demo"
        self._add(terms)
        return point

    def _premises(self, point: DeliveryPoint, area: int, *, label: str = "", boiler: bool = False) -> Premises:
        premises = self._add(Premises(code=f"E{self._counts[Premises] + 1:06}", point=point, label=label))
        measures = {"area_m2": area, "volume_m3": area * Decimal("2.6"), "installed_kw": area // 9}
        self._add(PremisesTerms(premises=premises, boiler=boiler, **measures))
        return premises

    def _meter(self, point: DeliveryPoint, kind: str, yearly_kwh: int, *, size: str = "") -> None:
        unit = "m3" if kind in ("hot_water", "gas") else "kWh" if self.tariff.country == "BA" else "MWh"
        meter = Meter(
            code=f"{7_100_000 + self._counts[Meter]:08}",
            point=point,
            kind=kind,
            unit=unit,
            installed=SINCE,
            size=size if "meter_fee" in self._charges else "",
            factor=Decimal("0.9642") if kind == "gas" else Decimal(1),
        )
        self.registers.append(Register(self._add(meter), yearly_kwh, yearly_kwh * self.random.randint(200, 900) // 100))

    def _add(self, record: Any) -> Any:
        self._unsaved[type(record)].append(record)
        self._counts[type(record)] += 1
        return record

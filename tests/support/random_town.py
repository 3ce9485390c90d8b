"""A small town full of awkward facts, made from a seed, as rows of the import tables."""

import csv
from collections import defaultdict
from datetime import date, timedelta
from decimal import Decimal
from itertools import pairwise
from random import Random

from tests.support.builders import ADDRESS
from tests.support.plain_rules import DAY, days, month_end

LONG_AGO = date(2020, 1, 1)
# Charge, group, season, size, unit and price.
PRICES = {
    "zelezniki": [
        "energy I winter - MWh 61.37",
        "energy I summer - MWh 44.9",
        "energy - - - kWh 0.0713",
        "capacity - - - MW/year 26909.18",
        "meter_fee - - DN20 year 37",
        "meter_fee - - - month 5.1",
        "maintenance - - - year 49",
        "levy_efficiency - - - MWh 0.8",
    ],
    "sempeter": [
        "energy I - - MWh 81.33333",
        "cooling I - - MWh 52",
        "capacity I - - kW/year 29.9",
        "capacity_volume I - - m3/year 1.1",
        "energy_volume I - - m3/month 0.3517",
        "levy_efficiency - - - MWh 0.8",
    ],
    "travnik": [
        "flat_area I - - m2/month 1.54321",
        "flat_area II - - m2/month 3.2",
        "energy I - - kWh 0.091",
        "energy II - - kWh 0.14",
        "capacity II - - kW/month 3.5",
        "meter_fee - - DN20 month 4",
        "meter_fee II - - month 7",
        "meter_fee - - - month 6",
    ],
    "mestni-plinovodi": [
        *(f"energy CDK{n} - - kWh 0.0{100 + 7 * n}" for n in range(1, 10)),
        *(f"flat CDK{n} - - month {5 + 3 * n}.0881" for n in range(1, 10)),
    ],
}
OTHER_TARIFF = {"zelezniki": "sempeter", "sempeter": "zelezniki"}
# These may arrive after the months that they bear on were billed.
LATE_TABLES = ("readings", "allocators", "keys", "prices", "contract_prices", "meter_faults", "reductions")


class RandomTown:
    def __init__(self, tariff, seed, first_day, last_day, points=7):
        self.tariff, self.first_day, self.last_day = tariff, first_day, last_day
        self.random = Random(f"{tariff} {seed}")
        self.rows = defaultdict(list)
        self._prices(tariff)
        if tariff in OTHER_TARIFF:
            self._prices(OTHER_TARIFF[tariff])
        for number in range(points):
            self._point(f"P{number}", premises=self.random.choice([1, 1, 1, 3, 4]))
        self._change_places()
        for contract in self.rows["contracts"]:
            if self.chance(40):
                self._terms(contract)
        self._more_ways_to_price()

    def _more_ways_to_price(self):
        """Bands of power, daily prices, occupants, own prices that end, and reductions that overlap."""
        random, prices = self.random, self.rows["prices"]
        for row in list(prices):
            row["above_kw"] = None
            if row["charge"] == "energy" and self.chance(50):
                prices.append(row | {"above_kw": random.choice([11, 40]), "price": row["price"] - Decimal("0.001")})
            if row["unit"] in ("m2/month", "m3/month", "kW/month") and self.chance(50):
                row.update(unit=row["unit"].replace("month", "day"), price=round(row["price"] / 29, 6))
        for row in self.rows["premises"]:
            row["occupants"] = random.choice([None, 0, 1, 1, 2, 2, 3, 5])
        for row in self.rows["contract_prices"]:
            row["valid_to"] = row["valid_from"] + DAY * 20 if self.chance(50) else None
        for number in range(8):
            price, first = random.choice(prices), self.a_day()
            self.add(
                "reductions",
                reduction=f"R{number}",
                tariff=price["tariff"],
                charge=random.choice(["energy", price["charge"]]),
                first_day=first,
                last_day=first + DAY * random.choice([0, 3, 30, 90]),
                percent=random.choice([10, 60, 100]),
                reason="Outage",
                group=price["group"],
                street=random.choice([None, None, "Češnjica", "Trg"]),
                delivery_point=None,
            )

    def _prices(self, tariff):
        for valid_from in (LONG_AGO, self.a_day(), self.a_day() + DAY):
            rise = Decimal(self.random.randint(100, 120)) / 100
            for row in PRICES[tariff] if not self._has("prices", tariff=tariff, valid_from=valid_from) else ():
                *case, price = (None if word == "-" else word for word in row.split())
                values = dict(zip(("charge", "group", "season", "size", "unit"), case, strict=True))
                self.add(
                    "prices", tariff=tariff, valid_from=valid_from, price=round(Decimal(price) * rise, 6), **values
                )

    def _change_places(self):
        """Some houses change tariff, and a flat of each building but the last changes to the next one."""
        flats = defaultdict(set)
        for row in self.rows["premises"]:
            flats[row["delivery_point"]].add(row["premises"])
        buildings = [point for point, units in flats.items() if len(units) > 1]
        for point in flats if self.tariff in OTHER_TARIFF else ():
            if point not in buildings and self.chance(50):
                self._restate("delivery_points", "delivery_point", point, tariff=OTHER_TARIFF[self.tariff])
        for old, new in pairwise(buildings) if self.tariff != "mestni-plinovodi" else ():
            self._restate("premises", "premises", min(flats[old]), delivery_point=new)

    def _restate(self, table, key, code, **change):
        """The place keeps its first row, and gets one with the change from a month's first day."""
        first = next(row for row in self.rows[table] if row[key] == code)
        self.rows[table] = [row for row in self.rows[table] if row[key] != code or row is first]
        self.add(table, **first | {"valid_from": self.a_day().replace(day=1), **change})

    def _terms(self, contract):
        """Group and billing change on any day, payer and period with the month. The last month ends any period."""
        random, last_month = self.random, self.last_day.replace(day=1)
        groups = ["CDK3", "CDK5"] if self.tariff == "mestni-plinovodi" else ["I", "II"]
        # Terms may arrive after a change to Železniki's tariff, which would refuse a flat rate.
        point = contract["premises"].split("-")[0]
        may_be_flat = self.tariff != "mestni-plinovodi" and not self._has(
            "delivery_points", delivery_point=point, tariff="zelezniki"
        )
        kinds = ["metered", "disconnected"] + ["flat"] * may_be_flat
        payer = period = None
        for day in sorted({self.a_day(), self.a_day(), self.a_day().replace(day=1), last_month}):
            if day.day == 1:
                payer = random.choice([None, self.rows["customers"][0]["customer"]])
                period = random.choice([None, 2, 3, 6, 12]) if day < last_month else None
            values = {"group": random.choice([None, *groups]), "billing": random.choice([None, *kinds])}
            self.add(
                "contract_terms",
                contract=contract["contract"],
                valid_from=day,
                payer=payer,
                period_months=period,
                **values,
            )

    def add(self, table, **row):
        self.rows[table].append(row)

    def a_day(self):
        day = self.first_day + DAY * self.random.randrange((self.last_day - self.first_day).days)
        # Most awkward cases lie near a month's end.
        return min(month_end(day) + DAY * self.random.randint(-6, 6), self.last_day) if self.chance(50) else day

    def chance(self, percent):
        return self.random.randrange(100) < percent

    def batches(self, count, seed):
        """Every row once, in files that arrive one after another. A move is first unknown, then reported."""
        random, batches = Random(seed), [defaultdict(list) for _ in range(count)]
        groups, arrivals = {}, {}
        for table, rows in self.rows.items():
            for row in rows:
                together = (table, *(row.get(name) for name in ("delivery_point", "purpose", "valid_from", "premises")))
                group = {"keys": together[:4], "readings": id(row), "allocators": id(row), "reductions": id(row)}.get(
                    table, together
                )
                is_late = table in LATE_TABLES or row.get("valid_from") or (table == "contracts" and self._moved(row))
                is_late = is_late and row.get("valid_from") != LONG_AGO
                index = groups.setdefault(group, random.randrange(count) if is_late and random.random() < 0.5 else 0)
                if table == "contract_prices":
                    index = count - 1
                if table == "contracts":
                    arrivals[row["contract"]] = random.randrange(index, count) if random.random() < 0.5 else index
                if table == "contract_terms":
                    index = arrivals[row["contract"]]
                batches[index][table].append(row)
                if table == "contracts" and index and row["start"] == LONG_AGO:
                    batches[0][table].append(row | {"end": None})
        return batches

    def _moved(self, contract):
        return sum(row["premises"] == contract["premises"] for row in self.rows["contracts"]) > 1

    def _has(self, table, **values):
        return any(values.items() <= row.items() for row in self.rows[table])

    def _point(self, code, premises):
        random = self.random
        for valid_from in [None, self.a_day()][: random.randint(1, 2)]:
            self.add(
                "delivery_points",
                delivery_point=code,
                valid_from=valid_from,
                tariff=self.tariff,
                connected_kw=random.choice([None, 40, 60]),
                billing_kw=random.choice([None, 11, 23]),
                maintenance="yes" if self.chance(50) else None,
                hot_water_in_heat_meter="yes" if self.chance(30) else None,
                **ADDRESS,
            )
        units = [f"{code}-{number}" for number in random.sample(range(8, 13), premises)]
        for unit in units:
            self._premises(code, unit, is_shared=premises > 1)
        if premises > 1:
            self._splits(code, units)
        main = "gas" if self.tariff == "mestni-plinovodi" else "heat"
        if self.chance(30):
            exchanged = self.a_day()
            self._meter(code, main, LONG_AGO, exchanged)
            self._meter(code, main, exchanged + DAY * random.choice([0, 0, 0, 1, 4]), None)
        else:
            self._meter(code, main, LONG_AGO, None)
        if main == "heat" and self.chance(50):
            self._meter(code, "cooling" if self.tariff == "sempeter" else "hot_water", LONG_AGO, None)

    def _premises(self, point, code, is_shared):
        random = self.random
        for valid_from in [None, self.a_day()][: random.choice([1, 1, 2])]:
            sizes = {
                "area_m2": random.choice([50, 50, 71, 130]),
                "volume_m3": 150,
                "installed_kw": random.randint(4, 9),
            }
            extras = {"boiler": "yes" if self.chance(30) else None, "position_factor": random.choice(["1", "0.8"])}
            self.add("premises", premises=code, valid_from=valid_from, delivery_point=point, **sizes, **extras)
        moved = self.a_day() if self.chance(40) else None
        spans = [(LONG_AGO, moved)] + ([(moved + DAY * random.choice([1, 1, 9]), None)] if moved else [])
        for number, (start, end) in enumerate(spans):
            kinds = ["metered"] * 4 + ["disconnected"] * is_shared + ["flat"] * (self.tariff in ("sempeter", "travnik"))
            group = random.choice(["CDK2", "CDK4"] if self.tariff == "mestni-plinovodi" else ["I", "I", "II"])
            name = f"{code}/{number}"
            self.add("customers", customer=name, name=name, **ADDRESS)
            terms = {"group": group, "start": start, "end": end, "billing": random.choice(kinds)}
            self.add("contracts", contract=name, customer=name, premises=code, **terms)
            if self.chance(15):
                price = {"charge": "energy", "season": None, "size": None, "unit": "kWh", "price": "0.0555"}
                self.add("contract_prices", contract=name, valid_from=self.a_day(), **price)

    def _splits(self, point, units):
        random = self.random
        for purpose in random.sample(["heat", "hot_water", "cooling", "fixed"], 2):
            for valid_from in sorted({self.a_day(), self.a_day()}):
                cuts = [0, *sorted(random.sample(range(10_000), len(units) - 1)), random.choice([10_000, 9990, 9900])]
                valid_to = valid_from + timedelta(70) if self.chance(30) else None
                for unit, low, high in zip(units, cuts, cuts[1:], strict=False):
                    dates = {"valid_from": valid_from, "valid_to": valid_to}
                    share = {"premises": unit, "percent": Decimal(high - low) / 100}
                    self.add("keys", delivery_point=point, purpose=purpose, **dates, **share)
        for end in sorted({month_end(day) for day in days(self.first_day, self.last_day)}):
            for unit in units if self.chance(60) else ():
                status = random.choice(["ok"] * 5 + ["missing", "refused"])
                counted = random.choice([0, 40, 300, 900]) if status == "ok" else None
                self.add("allocators", premises=unit, month=f"{end:%Y-%m}", units=counted, status=status)

    def _meter(self, point, kind, installed, removed):
        random, code = self.random, f"M{len(self.rows['meters'])}"
        unit = "m3" if kind in ("gas", "hot_water") else random.choice(["kWh", "MWh", "GJ"])
        a_day = {"kWh": 70_000, "MWh": 70, "GJ": 250, "m3": 4000 if kind == "gas" else 200}[unit]
        digits = 5 if unit == "kWh" and self.chance(60) else None
        extras = {"size": random.choice([None, "DN20", "DN25"]), "factor": "0.9642" if kind == "gas" else None}
        life = {"installed": installed, "removed": removed}
        self.add("meters", meter=code, delivery_point=point, kind=kind, unit=unit, digits=digits, **life, **extras)
        first = max(installed, self.first_day - DAY * random.choice([1, 1, 40, 420]))
        last = removed or self.last_day
        ends = sorted({month_end(day) for day in days(first, last)})
        read = {end + DAY * random.choice([0, 0, 0, -2, -5, 3, 5, -6, 6, 14]) for end in ends if self.chance(85)}
        read = sorted({first, *([removed] if removed else []), *(day for day in read if first < day <= last)})
        fault = read[len(read) // 2 :][:3:2] if len(read) > 6 and self.chance(25) else []
        if fault:
            self.add(
                "meter_faults",
                meter=code,
                last_good=fault[0],
                repaired=fault[1] if removed or self.chance(70) else None,
            )
        thousandths = 95_000_000 if digits else random.randrange(10**6)
        for previous, day in zip([first, *read], read, strict=False):
            thousandths += (day - previous).days * random.randrange(2 * a_day)
            value = Decimal(thousandths % 10 ** (digits + 3) if digits else thousandths) / 1000
            if day not in (first, removed, *fault) and self.chance(6) and not fault:
                value = random.choice([Decimal(0), value + 90_000])
            self.add("readings", meter=code, date=day, value=value)


def write_tables(folder, tables):
    folder.mkdir()
    for table, rows in tables.items():
        if rows:
            with (folder / f"{table}.csv").open("w", encoding="utf-8", newline="") as file:
                writer = csv.DictWriter(file, list(rows[0]))
                writer.writeheader()
                writer.writerows(rows)
    return folder

"""The billing rules once more, as plainly as possible: day by day, for the four acts, sharing no code with the product.

It reads a town as `tests.support.random_town` makes it, and is the second opinion in the property tests.
"""

from calendar import monthrange
from collections import defaultdict
from datetime import date, timedelta
from fractions import Fraction as F
from functools import cache
from itertools import pairwise

DAY = timedelta(1)
GAS_LIMITS = [2154, 5385, 16154, 26923, 48461, 107690, 323070, 753830, 1076900, 2153800, 6461400, 10769000]
PER_BASE = {"MWh": 1000, "kW/year": 12, "MW/year": 12000, "m3/year": 12, "year": 12}


class Hold(Exception):
    pass


def rounded(value, step=1):
    return int(abs(value) / F(step) + F(1, 2)) * F(step) * (1 if value >= 0 else -1)


def month_end(day):
    return day.replace(day=monthrange(day.year, day.month)[1])


def days(first, last):
    return [first + DAY * n for n in range((last - first).days + 1)]


def linear(points, day):
    before = max(point for point in points if point[0] <= day)
    after = min(point for point in points if point[0] >= day)
    if before[0] == after[0]:
        return before[1]
    return before[1] + (after[1] - before[1]) * F((day - before[0]).days, (after[0] - before[0]).days)


def latest(rows, day):
    rows = [row for row in rows if (row["valid_from"] or date.min) <= day]
    return max(rows, key=lambda row: row["valid_from"] or date.min, default=None)


class Rules:
    """For one delivery point."""

    def __init__(self, town, code, first_month, closed_year):
        self.town, self.code, self.first_month, self.closed_year = town, code, first_month, closed_year
        self.terms, units, self.meters, self.keys = (
            [row for row in town.rows[table] if row["delivery_point"] == code]
            for table in ("delivery_points", "premises", "meters", "keys")
        )
        self.codes = sorted({row["premises"] for row in units})
        self.units = [row for row in town.rows["premises"] if row["premises"] in self.codes]
        self.contracts = [row for row in town.rows["contracts"] if row["premises"] in self.codes]
        self.curve, self.state, self.shares, self.parts = map(cache, (self.curve, self.state, self.shares, self.parts))

    def meter(self, code):
        return next(row for row in self.meters if row["meter"] == code)

    def unit(self, code, day):
        return latest([row for row in self.units if row["premises"] == code], day)

    def tariff(self, day):
        return latest(self.terms, day)["tariff"]

    def members(self, day):
        return [code for code in self.codes if self.unit(code, day)["delivery_point"] == self.code]

    def terms_of(self, contract):
        return [row for row in self.town.rows["contract_terms"] if row["contract"] == contract.get("contract")]

    def value(self, contract, name, day):
        return (latest(self.terms_of(contract), day) or {}).get(name) or contract.get(name)

    def with_predecessors(self, code, points):
        meter = self.meter(code)
        same = [row for row in self.meters if row["kind"] == meter["kind"] and row is not meter]
        old = [row["meter"] for row in same if row["removed"] == meter["installed"]]
        earlier = self.curve(old[0]) if len(old) == 1 else []
        if not earlier or not earlier[-1][0] == points[0][0] == meter["installed"]:
            return points
        shift = points[0][1] - earlier[-1][1]
        return [(day, value + shift) for day, value in self.with_predecessors(old[0], earlier)[:-1]] + points

    def estimate(self, code, points, day):
        points = self.with_predecessors(code, points)
        good, value = points[-1]
        if (day - good).days > 365:
            raise Hold
        year = timedelta(365)
        if self.tariff(day) != "sempeter" and points[0][0] <= good - year:
            return value + linear(points, day - year) - linear(points, good - year)
        start = max((point for point in points if (good - point[0]).days >= 28), default=points[0])
        if start[0] == good:
            raise Hold
        return value + (value - start[1]) / (good - start[0]).days * (day - good).days

    def curve(self, code):
        meter = self.meter(code)
        cubic = F("10.769") if meter["kind"] == "gas" else 50
        rate = {"kWh": 1, "MWh": 1000, "GJ": 1000 / F("3.6"), "m3": cubic}[meter["unit"]] * F(meter["factor"] or 1)
        fault = next((row for row in self.town.rows["meter_faults"] if row["meter"] == code), None)
        points, last = [], None
        for day, value in sorted((r["date"], F(r["value"])) for r in self.town.rows["readings"] if r["meter"] == code):
            if fault and day > fault["last_good"] and (not fault["repaired"] or day < fault["repaired"]):
                continue
            if fault and day == fault["repaired"]:
                good = list(points)
                bridge = [d for d in days(fault["last_good"] + 6 * DAY, day - DAY) if d == month_end(d)] + [day]
                points += [(d, self.estimate(code, good, d)) for d in bridge]
            elif last is None:
                points.append((day, value * rate))
            else:
                advance, turn = value - last, 10 ** (meter["digits"] or 0)
                if advance < 0 and meter["digits"] and last >= turn * F(9, 10) and 0 < value < F(turn, 10):
                    advance += turn
                kw = latest(self.terms, day)["connected_kw"] if meter["kind"] != "cooling" else None
                if advance < 0 or (kw and advance * rate > 48 * kw * (day - points[-1][0]).days):
                    continue
                points.append((day, points[-1][1] + advance * rate))
            last = value
        return points

    def state(self, code, day):
        meter, points, end = self.meter(code), self.curve(code), month_end(day)
        if day != end:
            start = day.replace(day=1) - DAY
            inside = [point for point in points if start < point[0] < end]
            return linear([(start, self.state(code, start)), *inside, (end, self.state(code, end))], day)
        fixed = meter["installed"] if end <= meter["installed"] else None
        fixed = fixed or (meter["removed"] if meter["removed"] and end >= meter["removed"] else None)
        handover = len(self.codes) == 1 and any(c["end"] and abs((c["end"] - end).days) <= 5 for c in self.contracts)
        near = [0] if handover else [0, -1, -2, -3, -4, -5, 1, 2, 3, 4, 5]
        for wanted in [fixed] if fixed else [end + DAY * n for n in near]:
            if wanted in dict(points):
                return dict(points)[wanted]
        if fixed or not points or points[0][0] > end:
            raise Hold
        return linear(points, end) if points[-1][0] > end else self.estimate(code, points, end)

    def in_place(self, kinds, first, last):
        meters = [row for row in self.meters if row["kind"] in kinds]
        return [row["meter"] for row in meters if row["installed"] <= last and (row["removed"] or last) >= first]

    def used_on(self, kind, day):
        if kind == "hot_water" and latest(self.terms, day)["hot_water_in_heat_meter"]:
            return 0
        meters = self.in_place([kind], day.replace(day=1), month_end(day))
        return sum(self.rounded_state(m, day) - self.rounded_state(m, day - DAY) for m in meters)

    def rounded_state(self, code, day):
        return rounded(self.state(code, day), 10 if self.tariff(day) == "sempeter" else 1)

    def contract_on(self, code, day):
        return next((c for c in self.contracts if c["premises"] == code and c["start"] <= day <= (c["end"] or day)), {})

    def is_connected(self, code, day):
        return len(self.codes) == 1 or self.value(self.contract_on(code, day), "billing", day) != "disconnected"

    def shares(self, purpose, end):
        if len(self.codes) == 1:
            return {self.codes[0]: F(1)}
        rows = [r for r in self.keys if r["purpose"] == purpose and r["valid_from"] <= end <= (r["valid_to"] or end)]
        key = {r["premises"]: F(r["percent"]) for r in rows if r["valid_from"] == latest(rows, end)["valid_from"]}
        if sorted(key) == self.members(end) and min(key.values()) >= 0 and abs(sum(key.values()) - 100) <= F(1, 10):
            return {code: percent / sum(key.values()) for code, percent in key.items()}
        month = days(end.replace(day=1), end)
        on = {c: sum(self.is_connected(c, d) for d in month) for c in self.members(end)}
        on = dict.fromkeys(on, 1) if purpose == "fixed" or not any(on.values()) else on
        people = {c: self.unit(c, end)["occupants"] for c in on if on[c]}
        if purpose == "hot_water" and None not in people.values() and any(people.values()):
            return {code: F(n * on[code], sum(people[c] * on[c] for c in people)) for code, n in people.items()}
        areas = {c: F(self.unit(c, end)["area_m2"]) * on[c] for c in on if on[c]}
        a = {code: area / sum(areas.values()) for code, area in areas.items()}
        read = {r["premises"]: r for r in self.town.rows["allocators"] if r["month"] == f"{end:%Y-%m}"}
        status = {code: read[code]["status"] if code in read else "missing" for code in a}
        u = {c: read[c]["units"] * F(self.unit(c, end)["position_factor"]) for c in a if status[c] == "ok"}
        if purpose != "heat" or not sum(u.values()):
            return a
        p = {code: a[code] * (3 if status[code] == "refused" else 1) for code in a}
        for code in u:
            p[code] = min(max(u[code] / sum(u.values()) * sum(a[c] for c in u), a[code] * F(2, 5)), a[code] * 3)
        return {code: F(7, 10) * p[code] / sum(p.values()) + F(3, 10) * a[code] for code in a}

    def parts(self, kind, end):
        """Each premises' kWh on each day of the month."""
        month = days(end.replace(day=1), end)
        daily = [self.used_on(kind, day) for day in month]
        total, shares = sum(daily), self.shares("heat" if kind == "gas" else kind, end)
        whole = {code: int(total * share) for code, share in shares.items()}
        for code in sorted(shares, key=lambda c: (whole[c] - total * shares[c], c))[: int(total) - sum(whole.values())]:
            whole[code] += 1
        parts = defaultdict(int)
        for code, part in whole.items() if total else ():
            own = [kwh * self.is_connected(code, day) for kwh, day in zip(daily, month, strict=True)]
            own = own if sum(own) else daily
            so_far = [rounded(part * sum(own[:n]) / sum(own)) for n in range(len(month) + 1)]
            for n, day in enumerate(month):
                parts[code, day] = so_far[n + 1] - so_far[n]
        return parts

    def group(self, contract, day, year):
        first, last = date(year, 1, 1), date(year, 12, 31)
        rows = sorted(
            (row for row in self.terms_of(contract) if row["valid_from"] <= day), key=lambda row: row["valid_from"]
        )
        changes = [
            row["valid_from"] for before, row in pairwise([{"group": None}, *rows]) if row["group"] != before["group"]
        ]
        if self.tariff(day) != "mestni-plinovodi" or year < max([contract["start"], *changes]).year:
            return self.value(contract, "group", day)
        began = min(c["start"] for c in self.contracts) <= first
        runs = any(self.contract_on(code, last) for code in self.codes)
        if year <= self.closed_year and self.first_month <= first and began and runs:
            meters = self.in_place(["gas"], first, last)
            kwh = sum(rounded(self.state(m, last)) - rounded(self.state(m, first - DAY)) for m in meters)
            return f"CDK{1 + sum(kwh > limit for limit in GAS_LIMITS)}"
        return self.group(contract, day, year - 1)

    def price(self, contract, charge, day, size=None):
        season = "summer" if 5 <= day.month <= 8 else "winter"
        kw = latest(self.terms, day)["billing_kw"] or latest(self.terms, day)["connected_kw"] or 0

        def find(rows, charge, groups):
            newest = latest(rows, day)
            current = [r for r in rows if newest and r["valid_from"] == newest["valid_from"]]
            current = [r for r in current if day <= (r.get("valid_to") or day) and kw > (r.get("above_kw") or -1)]
            for group in groups:
                fits = [r for r in current if r["charge"] == charge and r.get("group") == group]
                fits = [r for r in fits if r["season"] in (season, None) and r["size"] in (size, None)]
                if fits:
                    row = max(fits, key=lambda r: (bool(r["season"] or r["size"]), r.get("above_kw") or 0))
                    return F(row["price"]), row["unit"]
            return None

        group = self.group(contract, day, day.year)
        listed = [row for row in self.town.rows["prices"] if row["tariff"] == self.tariff(day)]
        own = [row for row in self.town.rows["contract_prices"] if row["contract"] == contract["contract"]]
        found = find(own, charge, [None]) or find(listed, charge, [group, None])
        derived = {("sempeter", "II", charge): (charge, "1.2"), ("travnik", "I", "capacity_area"): ("flat_area", "0.4")}
        rule = derived.get((self.tariff(day), group, charge))
        if not found and rule and not charge.startswith("levy") and (source := find(listed, rule[0], ["I", None])):
            found = rounded(source[0] * F(rule[1]), F(1, 10**5)), source[1]
        if found and found[1].endswith("day"):
            # A day's base is given as a part of its month.
            return found[0] * month_end(day).day
        return found and found[0] / PER_BASE.get(found[1], 1)

    def bases_on(self, contract, day):
        """Each charge with its base for the day, and the meter size that its price depends on."""
        end, code, flat = month_end(day), contract["premises"], self.value(contract, "billing", day) == "flat"
        tariff, group = self.tariff(day), self.value(contract, "group", day)
        if flat and tariff == "zelezniki":
            raise Hold
        point, unit = latest(self.terms, day), self.unit(code, day)
        share = self.shares("fixed", end)[code] / end.day
        area = F(unit["area_m2"] + 10 * bool(unit["boiler"]), end.day)
        volume = F(unit["volume_m3"], end.day)
        kinds = {"zelezniki": ["heat", "hot_water"], "sempeter": ["heat", "cooling"], "travnik": ["heat"]}
        for kind in [] if flat else kinds.get(tariff, ["gas"]):
            if self.in_place([kind], day.replace(day=1), end):
                kwh = self.parts(kind, end)[code, day]
                yield kind if kind in ("hot_water", "cooling") else "energy", kwh, None
                if kind != "cooling" and tariff != "travnik":
                    yield "levy_efficiency", kwh, None
        if tariff == "zelezniki" or (tariff == "travnik" and not flat):
            for meter in self.meters:
                if meter["size"] and meter["installed"] <= day < (meter["removed"] or date.max):
                    yield "meter_fee", share, meter["size"]
        if tariff in ("zelezniki", "sempeter") and point["billing_kw"]:
            yield "capacity", point["billing_kw"] * share, None
        if tariff == "zelezniki" and point["maintenance"]:
            yield "maintenance", share, None
        if tariff == "sempeter":
            yield from [("capacity_volume", volume, None)] * (not point["billing_kw"])
            yield from [("energy_volume", volume, None)] * flat
        if tariff == "travnik" and (flat or group == "I"):
            yield "flat_area" if flat else "capacity_area", area, None
        elif tariff == "travnik":
            yield "capacity", (unit["installed_kw"] + F(3, 2) * bool(unit["boiler"])) / end.day, None
        if tariff == "mestni-plinovodi":
            yield "flat", share, None

    def reductions(self, contract, charge, day):
        """Each reduction's code with the percentage that is left for it."""
        left, street = 100, self.terms[0]["street"].rsplit(" ", 1)[0]
        for row in sorted(self.town.rows["reductions"], key=lambda row: row["reduction"]):
            place = {"group": self.group(contract, day, day.year), "street": street, "delivery_point": self.code}
            fits = all(row[name] in (None, value) for name, value in place.items())
            if fits and (row["tariff"], row["charge"]) == (self.tariff(day), charge):
                percent = min(row["percent"], left) if row["first_day"] <= day <= row["last_day"] else 0
                left -= percent
                yield row["reduction"], percent

    def owed(self, contract, end):
        """The net of each charge for the month that ends on this day."""
        quantities, reduced = defaultdict(F), defaultdict(F)
        for day in days(max(end.replace(day=1), contract["start"]), min(end, contract["end"] or end)):
            if self.value(contract, "billing", day) == "metered" and not self.in_place(
                ["heat", "cooling", "gas"], day, day
            ):
                raise Hold
            for charge, base, size in self.bases_on(contract, day):
                price = self.price(contract, "energy" if charge == "hot_water" else charge, day, size)
                if price is None and charge not in ("levy_efficiency", "flat"):
                    raise Hold
                quantities[charge, price or 0] += base
                for code, percent in self.reductions(contract, charge, day):
                    reduced[code] += base * (price or 0) * F(percent, 100)
        nets = defaultdict(F, reduction=-sum(rounded(amount, F(1, 100)) for amount in reduced.values()))
        for (charge, price), quantity in quantities.items():
            nets[charge] += rounded(quantity * price, F(1, 100))
        return {charge: net for charge, net in nets.items() if net}

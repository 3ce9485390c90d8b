"""Measure each way of estimating on real readings, with one meter unread at a time.

    python benchmarks/estimates.py month-ends.csv

The file has the columns meter, date (2026-01-31) and value, for the heat meters of one network. No database is used.
The error is the sum of all months' misses, up or down, over their real use.
"""

import argparse
import csv
import sys
from collections import defaultdict
from datetime import date
from decimal import Decimal
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parent.parent))

from customers.facts import PointFacts, PointValues
from heatbilling.core.dated import Dated
from heatbilling.core.periods import Month
from metering.facts import MILLION, MeterFacts
from metering.trials import METHODS, score_of, try_methods
from metering.usage import PointUsage
from tariffs.rules import Factors, TariffRules

TARIFF = TariffRules(
    code="trial",
    name="trial",
    groups=(),
    charges=(),
    due_days=15,
    flat_in_advance=False,
    rounding_kwh=1,
    estimate_method="network",
    average_days=28,
    allocator_floor=Decimal(0),
    allocator_ceiling=Decimal(1),
    seasons=(),
    derivations={},
    notes={},
    price_lists=Dated(),
    factors=Dated([(None, Factors())]),
    group_limits=Dated(),
)


def read_network(path: Path, unit: str) -> list[PointUsage]:
    readings: dict[str, dict[date, int]] = defaultdict(dict)
    with path.open(encoding="utf-8-sig", newline="") as file:
        for row in csv.DictReader(file):
            readings[row["meter"]][date.fromisoformat(row["date"])] = int(Decimal(row["value"]) * MILLION)
    network = []
    for pk, (code, by_day) in enumerate(readings.items()):
        days = sorted(by_day)
        registers = [by_day[day] for day in days]
        meter = MeterFacts(id=pk, code=code, kind="heat", unit=unit, installed=days[0], days=days, registers=registers)
        terms = Dated([(None, PointValues())])
        point = PointFacts(id=pk, code=code, tariff=TARIFF, terms=terms, premises=(), contracts=())
        network.append(PointUsage(point, [meter]))
    return network


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("file", type=Path)
    parser.add_argument("--unit", default="MWh", choices=["kWh", "MWh", "GJ", "MJ"])
    parser.add_argument("--past", type=int, default=12, help="try only months with so many months behind them")
    given = parser.parse_args()
    network = read_network(given.file, given.unit)
    days = [day for usage in network for day in usage.meters[0].days]
    if not days:
        parser.error("the file has no readings")
    months = Month.of(min(days)).through(Month.of(max(days)))
    trials = list(try_methods(network, kind="heat", months=months, degree_days={}, least_past=given.past))
    rows = {usage.point.code: [each for each in trials if each.point_id == usage.point.id] for usage in network}
    print(f"{'meter':12}{'months':>8}", *(f"{method:>10}" for method in METHODS))
    for name, own in [*rows.items(), ("all", trials)]:
        score = score_of(own)
        errors = (f"{score.error_percent(method)}%" if score.kwh else "-" for method in METHODS)
        print(f"{name:12}{score.months:8}", *(f"{error:>10}" for error in errors))


if __name__ == "__main__":
    main()

"""A contract's billed months, with what they can fairly be compared with."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction

from django.db.models import Q, prefetch_related_objects

from customers.models import Contract, Customer
from heatbilling.core.money import round_to
from heatbilling.core.periods import Month
from invoicing.models import BilledMonth, Line
from invoicing.runs.earlier_use import earlier_kwh
from invoicing.runs.similar_homes import similar_homes_kwh, weather_corrected
from metering.models import DegreeDays

# So many months before billing began here are shown, which lets the last year of them be compared too.
EARLIER_MONTHS = 24


@dataclass(frozen=True, kw_only=True)
class MonthOfUse:
    month: Month
    kwh: int
    estimated: bool
    # A month of moving in or out is compared with nothing, and its building total would give away the other tenant.
    is_whole: bool
    last_year: int | None
    last_year_corrected: int | None
    similar: int | None
    building: int | None

    @property
    def share_percent(self) -> Decimal | None:
        return round_to(Fraction(100 * self.kwh, self.building), 1) if self.building else None


def _billed_for(contract: Contract) -> list[int]:
    """The customer, and whoever pays for them. Bills of anyone else are from when the contract was in another name."""
    ids = {contract.customer_id, *contract.terms.exclude(payer=None).values_list("payer", flat=True)}
    return [*ids, *Customer.objects.filter(merged_into__in=ids).values_list("pk", flat=True)]


def months_of_use(contract: Contract) -> list[MonthOfUse]:
    """Oldest first, from this contract's own days only."""
    last_day = contract.end or date.max
    prefetch_related_objects([contract], "terms")
    rows = BilledMonth.objects.filter(
        Q(document=None) | Q(document__customer__in=_billed_for(contract)),
        contract=contract,
        month__range=(contract.start.replace(day=1), last_day),
    )
    billed = {Month.of(row.month): row for row in rows.order_by("month")}
    if not billed or all(contract.billing_on(month.last_day) == Contract.Billing.FLAT for month in billed):
        return []
    # The months before the first bill belong to whoever got that bill.
    if not contract.billed_months.filter(month__lt=min(billed).first_day).exists():
        earlier = earlier_kwh(contract, months=EARLIER_MONTHS)
        billed = {month: BilledMonth(kwh=kwh, estimated=False) for month, kwh in earlier.items()} | billed
    whole = {month for month in billed if contract.start <= month.first_day and month.last_day <= last_day}
    similar = similar_homes_kwh(contract, whole) if contract.customer.kind == "person" else {}
    building = _building_totals(contract)
    cold = {Month.of(month): days for month, days in DegreeDays.objects.values_list("month", "degree_days")}
    months = []
    for month, row in billed.items():
        last_year = corrected = None
        if {month, month - 12} <= whole:
            last_year = billed[month - 12].kwh
            corrected = weather_corrected(last_year, then=cold.get(month - 12), now=cold.get(month))
        months.append(
            MonthOfUse(
                month=month,
                kwh=row.kwh,
                estimated=row.estimated,
                is_whole=month in whole,
                last_year=last_year,
                last_year_corrected=corrected,
                similar=similar.get(month),
                building=building.get(month) if month in whole else None,
            )
        )
    return months


def _building_totals(contract: Contract) -> dict[Month, int]:
    """As on the energy lines that stand billed. A change of price repeats a charge's total on a second line."""
    standing = Line.objects.filter(
        document__contract=contract,
        document__customer__in=_billed_for(contract),
        workings__base="energy",
        workings__has_key="point_kwh",
        reverses=None,
        reversals=None,
    )
    charges: dict[Month, dict[str, int]] = defaultdict(dict)
    for month, charge, kwh in standing.values_list("month", "charge", "workings__point_kwh"):
        charges[Month.of(month)][charge] = kwh
    return {month: sum(totals.values()) for month, totals in charges.items()}


@dataclass(frozen=True, kw_only=True)
class Contrast:
    """The same months, for this home and for what it is compared with."""

    months: int
    own: int
    other: int

    @property
    def percent(self) -> int:
        return int(round_to(Fraction(100 * (self.own - self.other), self.other), 0))

    @property
    def percent_size(self) -> int:
        return abs(self.percent)


def contrast(pairs: list[tuple[int, int | None]]) -> Contrast | None:
    known = [(own, other) for own, other in pairs if other is not None]
    other = sum(other for _, other in known)
    return Contrast(months=len(known), own=sum(own for own, _ in known), other=other) if other > 0 else None

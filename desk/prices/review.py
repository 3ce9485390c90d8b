"""What staff weigh before they approve a price list."""

from dataclasses import dataclass
from decimal import Decimal

from customers.history import premises_ever_at
from desk.prices.sheets import unit_name
from heatbilling.core.money import round_to
from heatbilling.core.periods import DAY, Month
from invoicing.models import BilledMonth
from invoicing.runs.loading import months_run
from invoicing.runs.simulation import PriceImpact, Simulation, simulate_price_list
from invoicing.runs.starting import latest_month_run
from tariffs.dating import points_ever_under
from tariffs.loading import price_table
from tariffs.models import PriceList
from tariffs.rules import UnitPrice
from tariffs.setting.drafts import list_in_force, qualifiers
from tariffs.units import PRICE_UNITS

CONTRACTS_SHOWN = 10


@dataclass(frozen=True)
class PriceChange:
    name: str
    before: UnitPrice | None
    after: UnitPrice | None

    @property
    def units(self) -> tuple[str, str]:
        return unit_name(self.before.unit if self.before else ""), unit_name(self.after.unit if self.after else "")

    @property
    def percent(self) -> Decimal | None:
        if not (self.before and self.after and self.before.amount):
            return None
        if PRICE_UNITS[self.before.unit].measure != PRICE_UNITS[self.after.unit].measure:
            return None
        return round_to(100 * (self.after.per_base_unit / self.before.per_base_unit - 1), 3)


@dataclass(frozen=True)
class YearEffect:
    first: Month
    last: Month
    simulation: Simulation

    @property
    def most_changed(self) -> list[tuple[str, PriceImpact]]:
        changed = [item for item in self.simulation.by_contract.items() if item[1].change]
        return sorted(changed, key=lambda item: -abs(item[1].change))[:CONTRACTS_SHOWN]

    @property
    def first_held(self) -> list[tuple[str, str]]:
        return list(self.simulation.held.items())[:CONTRACTS_SHOWN]


def changes_since_last(price_list: PriceList) -> list[PriceChange]:
    """Each row beside that of the list it replaces, with the rows that it drops."""
    last = list_in_force(price_list.tariff, price_list.valid_from - DAY)
    before, after = price_table(last) if last else {}, price_table(price_list)
    names = {charge.code: str(charge) for charge in price_list.tariff.charges.all()}
    return [
        PriceChange(
            " · ".join(filter(None, (names.get(case.charge, case.charge), *qualifiers(case)))),
            before.get(case),
            after.get(case),
        )
        for case in {**after, **before}
    ]


def effect_of(price_list: PriceList) -> YearEffect | None:
    """The last twelve months run, as billed and at these prices."""
    latest = latest_month_run()
    if latest is None:
        return None
    earliest = Month.of(months_run().earliest("month").month)
    first = max(latest - 11, earliest)
    return YearEffect(first, latest, simulate_price_list(price_list, first, latest))


def billed_months_from(price_list: PriceList) -> tuple[Month, Month] | None:
    """The first and last billed month that this list prices, or would price once approved."""
    tariff = price_list.tariff
    following = tariff.price_lists.filter(approved=True, valid_from__gt=price_list.valid_from).order_by("valid_from")
    months = BilledMonth.objects.filter(
        contract__premises__in=premises_ever_at(points_ever_under(tariff)),
        month__gte=Month.of(price_list.valid_from).first_day,
    )
    if successor := following.first():
        months = months.filter(month__lt=successor.valid_from)
    first, last = (months.order_by(order).values_list("month", flat=True).first() for order in ("month", "-month"))
    return (Month.of(first), Month.of(last)) if first and last else None

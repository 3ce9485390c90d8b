"""The real calculation, tried on prices or homes that are not real: a draft list's effect, and a quote."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from decimal import Decimal
from math import ceil

from customers.facts import ContractFacts, PointFacts, PointValues, PremisesFacts, PremisesValues
from heatbilling.core.dated import Dated
from heatbilling.core.errors import Refused
from heatbilling.core.formatting import language
from heatbilling.core.holding import Held
from heatbilling.core.money import ZERO
from heatbilling.core.periods import DAY, Month
from invoicing.calculation.facts import SiteFacts
from invoicing.calculation.lines import DraftLine, net_of, total_of
from invoicing.calculation.owed import owed_lines
from invoicing.calculation.site import Site
from invoicing.runs.loading import load_context, load_sites
from invoicing.runs.reasons import describe_cause
from metering.facts import MILLION, MeterFacts
from tariffs.loading import rules_of, with_only
from tariffs.models import PriceList, Tariff

# A page cannot wait for a city's whole year, so a larger tariff is simulated on an even sample of its points.
SAMPLE_POINTS = 300


@dataclass
class PriceImpact:
    """Net amounts at the prices that applied, and at the new ones."""

    before: Decimal = ZERO
    after: Decimal = ZERO

    @property
    def change(self) -> Decimal:
        return self.after - self.before

    @property
    def percent(self) -> Decimal | None:
        return 100 * self.change / self.before if self.before else None


@dataclass(kw_only=True)
class Simulation:
    points: int
    points_simulated: int
    total: PriceImpact = field(default_factory=PriceImpact)
    # By the charge's name, the group, and the contract's number.
    by_charge: dict[str, PriceImpact] = field(default_factory=lambda: defaultdict(PriceImpact))
    by_group: dict[str, PriceImpact] = field(default_factory=lambda: defaultdict(PriceImpact))
    by_contract: dict[str, PriceImpact] = field(default_factory=lambda: defaultdict(PriceImpact))
    # Why the new list could not bill a contract, by the contract's number.
    held: dict[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Quote:
    lines: list[DraftLine]
    net: Decimal
    vat: Decimal
    total: Decimal


def simulate_price_list(price_list: PriceList, first: Month, last: Month) -> Simulation:
    """These months as they were priced, against the same months under this list. Services are left out."""
    point_ids = list(price_list.tariff.points.order_by("pk").values_list("pk", flat=True))
    sample = point_ids[:: max(ceil(len(point_ids) / SAMPLE_POINTS), 1)]
    simulation = Simulation(points=len(point_ids), points_simulated=len(sample))
    proposed = with_only(rules_of(price_list.tariff), price_list)
    for site in load_sites(sample, load_context()):
        repriced = Site(replace(site.facts, point=replace(site.point, tariff=proposed)), site.context)
        repriced.related = site.related
        for contract in (*site.point.contracts, *site.point.former_contracts):
            for month in first.through(last):
                if contract.premises.is_at(site.point.id, month.first_day):
                    _add_month(simulation, site, repriced, replace(contract, services=()), month)
    # Plain dicts: in a template, `items` on a defaultdict would create that key instead of calling the method.
    plain = {name: dict(getattr(simulation, name)) for name in ("by_charge", "by_group", "by_contract")}
    return replace(simulation, **plain)  # type: ignore[arg-type]


def _add_month(simulation: Simulation, site: Site, repriced: Site, contract: ContractFacts, month: Month) -> None:
    try:
        before = owed_lines(site, contract, month, language=language())
    except Held:
        return
    try:
        after = owed_lines(repriced, contract, month, language=language())
    except Held as held:
        simulation.held.setdefault(contract.code, describe_cause(held.reason, held.details))
        return
    for side, lines in (("before", before), ("after", after)):
        for line in lines:
            group = simulation.by_group[line.workings["group"]]
            for effect in (
                simulation.total,
                simulation.by_charge[line.name],
                group,
                simulation.by_contract[contract.code],
            ):
                setattr(effect, side, getattr(effect, side) + line.net)


def quote(
    *,
    tariff: Tariff,
    group: str,
    month: Month,
    kwh: Mapping[str, int | Decimal] | None = None,
    flat: bool = False,
    point: PointValues | None = None,
    premises: PremisesValues | None = None,
    meter_size: str = "",
    heating_days: int | None = None,
) -> Quote:
    """A month's bill for a house that used `kwh` of each kind, at the approved prices. Refused if they give none.

    Without `heating_days`, the tariff's heating periods apply.
    """
    home = PremisesFacts(id=1, code="1", terms=Dated([(None, premises or PremisesValues())]))
    contract = ContractFacts(
        id=1, code="1", customer_id=1, premises=home, group=group, start=date.min, billing="flat" if flat else "metered"
    )
    rules = replace(rules_of(tariff).on(month.first_day), group_limits=Dated(), versions=Dated())
    if heating_days is not None:
        rules = replace(rules, heating_periods=((month.first_day, month.first_day + DAY * (heating_days - 1)),))
    terms = Dated([(None, point or PointValues())])
    days = (month.first_day - DAY, month.last_day)
    meters = [
        MeterFacts(
            id=index,
            code=kind,
            kind=kind,
            unit="kWh",
            installed=days[0],
            size="" if index else meter_size,
            days=days,
            registers=(0, int(used * MILLION)),
            decisions={days[1]: "accepted"},
        )
        for index, (kind, used) in enumerate((kwh or {}).items())
    ]
    place = PointFacts(id=1, code="1", tariff=rules, terms=terms, premises=[home], contracts=[contract])
    try:
        lines = owed_lines(
            Site(SiteFacts(point=place, meters=meters), load_context()), contract, month, language=language()
        )
    except Held as held:
        raise Refused(describe_cause(held.reason, held.details), code="bill_held") from held
    net, total = net_of(lines), total_of(lines)
    return Quote(lines, net, total - net, total)

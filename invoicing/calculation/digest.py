"""Knowing that billed months are still right without working them out again.

A checkpoint is a digest of every fact that can bear on a contract's months up to one month. While the facts give
the same digest, those months need no recalculating. Nothing has to announce a change, so none can be missed.
"""

from bisect import bisect_right
from contextlib import suppress
from datetime import date
from hashlib import blake2b
from typing import NamedTuple

from customers.facts import ContractFacts
from heatbilling.core.holding import Held
from heatbilling.core.periods import Month
from invoicing.calculation.facts import BillingContext
from invoicing.calculation.site import Site
from metering.curve import WINDOW
from metering.facts import MeterFacts
from tariffs.rules import TariffRules

# Raise it when a change to the calculation can change an amount: every billed month is then compared afresh.
CALCULATION_VERSION = 4


class Checkpoint(NamedTuple):
    digest: str
    # Readings after this day have no bearing on the months that it covers.
    horizon: date


def digest_of(*facts: object) -> str:
    return blake2b(repr(facts).encode(), digest_size=16).hexdigest()


class Checkpoints:
    """Makes and checks checkpoints. Contracts of one tariff or delivery point share that part of the work."""

    def __init__(self, context: BillingContext) -> None:
        self._context = context
        self._tariffs: dict[tuple[str, date, Month], str] = {}
        self._sites: dict[tuple[int, Month, date], str] = {}

    def make(self, site: Site, contract: ContractFacts, month: Month) -> Checkpoint:
        end = horizon = month.last_day
        if contract.billing != "flat" or any(values.billing != "flat" for _, values in contract.terms.until(end)):
            horizon = max(_horizon(each, month) for _, each in _sites(site, contract, end))
        return Checkpoint(self._digest(site, contract, month, horizon), horizon)

    def still_holds(self, checkpoint: Checkpoint, site: Site, contract: ContractFacts, month: Month) -> bool:
        with suppress(Held):
            return checkpoint.digest == self._digest(site, contract, month, checkpoint.horizon)
        return False

    def _digest(self, site: Site, contract: ContractFacts, month: Month, horizon: date) -> str:
        end = month.last_day
        sites = _sites(site, contract, end)
        return digest_of(
            [(since, self._of_site(each, month, horizon)) for since, each in sites],
            contract.id,
            contract.customer_id,
            contract.group,
            [(day, values.group, values.billing) for day, values in contract.terms.until(end)],
            _groups(site, contract, sites, end),
            contract.prices.until(end),
            [service for service in contract.services if service.day <= end],
        )

    def _of_site(self, site: Site, month: Month, horizon: date) -> str:
        key, end = (site.point.id, month, horizon), month.last_day
        if key not in self._sites:
            tariffs = []
            for since, tariff in site.point.tariff.history.until(end):
                if (tariff.code, since, month) not in self._tariffs:
                    self._tariffs[tariff.code, since, month] = _tariff_digest(tariff, self._context, end)
                tariffs.append((since, self._tariffs[tariff.code, since, month]))
            self._sites[key] = digest_of(tariffs, *_site_facts(site, end, horizon))
        return self._sites[key]


def _sites(site: Site, contract: ContractFacts, end: date) -> list[tuple[date, Site]]:
    """The points that the contract's premises have belonged to, each with its first day."""
    return [(day, site.serving(contract, day)) for day, _ in contract.premises.points.until(end)] or [(date.min, site)]


def _groups(site: Site, contract: ContractFacts, sites: list[tuple[date, Site]], end: date) -> list[str]:
    """The group on each day on which a gas year's result can begin or cease to apply."""
    tariffs = [version for _, each in sites for version in each.point.tariff.history.until(end)]
    if not any(tariff.group_limits.starts for _, tariff in tariffs):
        return []
    first = max(contract.start, site.context.first_month.first_day)
    days = {date(year, 1, 1) for year in range(first.year, end.year + 1)}
    days.update(day for day, _ in (*sites, *tariffs, *contract.terms.until(end)))
    return [site.group(contract, day) for day in sorted({max(day, first) for day in days})]


def _horizon(site: Site, month: Month) -> date:
    """The last day whose reading can still change this month or an earlier one."""
    horizon = end = month.last_day
    for meter in site.facts.meters:
        if meter.installed <= end:
            try:
                horizon = max(horizon, site.usage.states(meter).on(end).horizon)
            except Held:
                # An earlier month may rest on this meter, and any later reading may give it a state.
                if meter.in_place(site.context.first_month.first_day, end):
                    return date.max
    return horizon


def _tariff_digest(tariff: TariffRules, context: BillingContext, end: date) -> str:
    rates = context.energy_vat.until(end), context.standard_vat.until(end)
    heating = [(first, min(last, end)) for first, last in tariff.heating_periods if first <= end]
    return digest_of(CALCULATION_VERSION, context.first_month, rates, tariff, tariff.price_lists.until(end), heating)


def _site_facts(site: Site, end: date, horizon: date) -> tuple[object, ...]:
    point, meters = site.point, site.facts.meters
    near = end + WINDOW
    return (
        point.tariff.factors.until(horizon),
        # A fault is bridged by the method of the month of its repair, which may be the next one.
        [
            (day, each.estimate_method, each.average_days)
            for day, each in point.tariff.versions.until(near)
            if day > end
        ],
        point.terms.until(horizon),
        [each._replace(last=min(each.last, end), names={}) for each in point.reductions if each.first <= end],
        [
            (unit.id, unit.code, terms, unit.points.until(near))
            for unit in point.premises
            if (terms := unit.terms.until(end))
        ],
        [
            _contract_facts(contract, end)
            for contract in (*point.contracts, *point.former_contracts)
            if contract.start <= end or _unless_after(contract.end, near)
        ],
        [key._replace(valid_to=_unless_after(key.valid_to, end)) for key in point.keys if key.valid_from <= end],
        [
            (pk, rows)
            for pk, months in sorted(site.facts.allocators.items())
            if (rows := sorted(row for row in months.items() if row[0] <= end))
        ],
        any(meter.kind != "hot_water" for meter in site.usage.main_meters),
        [_meter_facts(meter, horizon) for meter in meters if meter.installed <= end],
        # Yardsticks bear only on estimates: a fault's, or one that no reading has replaced yet.
        site.facts.yardsticks.until(horizon) if horizon == date.max or any(meter.faults for meter in meters) else None,
    )


def _contract_facts(contract: ContractFacts, end: date) -> tuple[object, ...]:
    """What of a contract bears on its neighbours."""
    billing = contract.billing, [(day, values.billing) for day, values in contract.terms.until(end)]
    return contract.id, contract.premises.id, billing, contract.start, _unless_after(contract.end, end + WINDOW)


def _meter_facts(meter: MeterFacts, horizon: date) -> tuple[object, ...]:
    count = bisect_right(meter.days, horizon)
    return (
        (meter.id, meter.kind, meter.unit, meter.size, meter.digits, meter.factor, meter.premises_id),
        (meter.installed, _unless_after(meter.removed, horizon)),
        list(map(date.toordinal, meter.days[:count])),
        list(meter.registers[:count]),
        sorted(decision for decision in meter.decisions.items() if decision[0] <= horizon),
        [fault for fault in meter.faults if fault[0] <= horizon],
    )


def _unless_after(day: date | None, limit: date) -> date | None:
    return day if day and day <= limit else None

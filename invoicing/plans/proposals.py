"""What a contract's next twelve months are likely to cost, and the level amount that follows."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from math import ceil

from django.db.models import TextChoices
from django.utils.translation import gettext_lazy as _

from customers.facts import ContractFacts
from customers.models import Contract
from heatbilling.core.dated import Dated
from heatbilling.core.errors import Refused
from heatbilling.core.holding import Held
from heatbilling.core.money import ZERO
from heatbilling.core.periods import Month
from invoicing.calculation.lines import total_of
from invoicing.calculation.owed import owed_lines
from invoicing.calculation.site import Site
from invoicing.receivables.models.plans import PLAN_MONTHS
from invoicing.runs.earlier_use import EarlierMonth, load_former_bills
from invoicing.runs.loading import load_context, load_sites
from invoicing.runs.simulation import quote

# Round figures of our own for a home without a past. Staff may change what they lead to.
KWH_PER_M2 = 120
KWH_PER_KW = 1_500
PERCENT_BY_MONTH = (19, 16, 13, 8, 2, 1, 1, 1, 2, 7, 13, 17)
CHUNK = 200


class Basis(TextChoices):
    HISTORY = "history", _("the last twelve months at today's prices")
    AREA = "area", _("the heated area")
    POWER = "power", _("the connected power")


@dataclass(frozen=True)
class Proposal:
    basis: Basis
    # With VAT, for each of the plan's months.
    forecast: list[Decimal]
    bills: int

    @property
    def yearly(self) -> Decimal:
        return sum(self.forecast, ZERO)

    @property
    def amount(self) -> Decimal:
        """Rounded up to a whole euro or mark."""
        return Decimal(ceil(self.yearly / self.bills)) + ZERO


def propose_amounts(wanted: Sequence[tuple[Contract, Month]], *, today: date) -> dict[int, Proposal]:
    """By contract, for plans from those first months. One with no past, area or power to go by is left out."""
    context, proposals = load_context(), {}
    for start in range(0, len(wanted), CHUNK):
        chunk = {contract.pk: (contract, month) for contract, month in wanted[start : start + CHUNK]}
        point_ids = Contract.objects.filter(pk__in=list(chunk)).values_list("premises__point_id", flat=True)
        former = load_former_bills(chunk, since=min(Month.of(today), *(m for _, m in chunk.values())) - 13)
        for site in load_sites(set(point_ids), context):
            for facts in site.point.contracts:
                if facts.id in chunk and (proposal := _propose(site, facts, *chunk[facts.id], today, former[facts.id])):
                    proposals[facts.id] = proposal
    return proposals


def propose_amount(contract: Contract, *, first_month: Month, today: date) -> Proposal | None:
    return propose_amounts([(contract, first_month)], today=today).get(contract.pk)


def _propose(
    site: Site,
    facts: ContractFacts,
    contract: Contract,
    first: Month,
    today: date,
    former: Mapping[Month, EarlierMonth],
) -> Proposal | None:
    months = list(first.through(first + (PLAN_MONTHS - 1)))
    bills = sum(
        month == months[-1] or not month.number % facts.values_on(month.first_day).period_months for month in months
    )
    last = min(first, Month.of(today)) - 1
    by_month = _past_year(site, facts, last=last, today=today)
    for month, bill in former.items():
        is_whole = facts.days_in(month) == (month.first_day, month.last_day)
        is_wanted = last - PLAN_MONTHS <= month <= last and month < site.context.first_month
        if not (is_whole and is_wanted) or (bill.kwh is None and month in by_month):
            continue
        if (total := _former_total(site, facts, contract, month, bill, today)) is not None:
            by_month[month] = total
    by_number = {month.number: total for month, total in sorted(by_month.items())}
    basis = Basis.HISTORY
    if len(by_number) < PLAN_MONTHS:
        basis, kwh = _yearly_kwh(site, facts, max(today, facts.start))
        try:
            for month in months:
                if month.number not in by_number:
                    by_number[month.number] = _quoted(site, facts, contract, month, kwh, today)
        except Refused:
            return None
    proposal = Proposal(basis, [by_number[month.number] for month in months], bills)
    return proposal if proposal.yearly > 0 else None


def _past_year(site: Site, facts: ContractFacts, *, last: Month, today: date) -> dict[Month, Decimal]:
    """The whole months that can be calculated, as if today's prices had applied."""
    rules = site.tariff_on(today)
    if (prices := rules.price_lists.on(today)) is not None:
        rules = replace(rules, price_lists=Dated([(None, prices)]), versions=Dated())
    repriced = Site(replace(site.facts, point=replace(site.point, tariff=rules)), site.context)
    repriced.related = site.related
    own = facts.prices.on(today)
    facts = replace(facts, services=(), prices=Dated([(None, own)] if own else []))
    totals = {}
    # The latest month may not be read yet. The same month a year earlier then stands in.
    for month in (last - PLAN_MONTHS).through(last):
        if facts.days_in(month) == (month.first_day, month.last_day):
            try:
                totals[month] = total_of(owed_lines(repriced, facts, month))
            except Held:
                continue
    return totals


def _former_total(
    site: Site, facts: ContractFacts, contract: Contract, month: Month, bill: EarlierMonth, today: date
) -> Decimal | None:
    """The old system's kWh at today's prices, or else what it billed."""
    if bill.kwh is not None:
        with suppress(Refused):
            return _priced(site, facts, contract, month, max(bill.kwh, 0), today)
    return bill.total


def _yearly_kwh(site: Site, facts: ContractFacts, day: date) -> tuple[Basis, Decimal]:
    home, point = facts.premises.terms.at(day), site.point.terms.at(day)
    if home.area_m2:
        return Basis.AREA, home.area_m2 * KWH_PER_M2
    whole = point.billing_kw or point.connected_kw or ZERO
    return Basis.POWER, (home.installed_kw or whole * _share(site, facts, day)) * KWH_PER_KW


def _share(site: Site, facts: ContractFacts, day: date) -> Decimal:
    """A flat's part of its building: by area where all have one, and else equal."""
    areas = [premises.terms.at(day).area_m2 for premises in site.point.premises_on(day)]
    own = facts.premises.terms.at(day).area_m2
    if own and areas and all(areas):
        return own / sum((area for area in areas if area), ZERO)
    return Decimal(1) / max(len(areas), 1)


def _quoted(site: Site, facts: ContractFacts, contract: Contract, month: Month, kwh: Decimal, today: date) -> Decimal:
    """A month's part of a year's kWh."""
    if not (kwh or facts.values_on(max(today, facts.start)).billing == "flat"):
        raise Refused("", code="nothing_to_go_by")
    return _priced(site, facts, contract, month, round(kwh * PERCENT_BY_MONTH[month.number - 1] / 100), today)


def _priced(site: Site, facts: ContractFacts, contract: Contract, month: Month, kwh: int, today: date) -> Decimal:
    day = max(today, facts.start)
    terms, point, share = facts.values_on(day), site.point.terms.at(day), _share(site, facts, day)
    is_flat = terms.billing == "flat"
    power = point.billing_kw or point.connected_kw
    own = point._replace(billing_kw=power and power * share, daily_kwh=point.daily_kwh and point.daily_kwh * share)
    priced = next(each for each in Month.of(today).through(Month.of(today) + 11) if each.number == month.number)
    kind = next(iter(site.billed_kinds(priced)), "heat")
    sizes = [meter.size for meter in site.facts.meters if meter.size and share == 1]
    return quote(
        tariff=contract.tariff_on(day),
        group=terms.group,
        month=priced,
        kwh=None if is_flat else {kind: kwh},
        flat=is_flat,
        point=own,
        premises=facts.premises.terms.at(day),
        meter_size=sizes[-1] if sizes else "",
    ).total

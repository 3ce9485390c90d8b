"""A contract's months before billing began here: as the old system billed them, or else as its meters were read."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from customers.facts import ContractFacts
from customers.models import Contract
from heatbilling.core.bulk import id_array, select
from heatbilling.core.holding import Held
from heatbilling.core.periods import DAY, Month
from invoicing.calculation.site import Site
from invoicing.runs.loading import load_context, load_sites, months_run
from metering.curve import WINDOW
from metering.models import Reading

_FORMER = """
    SELECT contract_id, month, kwh, total FROM invoicing_formerbill
    WHERE contract_id = ANY(%s::bigint[]) AND month >= %s
"""


class EarlierMonth(NamedTuple):
    kwh: int | None = None
    # With VAT.
    total: Decimal | None = None


def load_former_bills(contract_ids: Collection[int], *, since: Month) -> dict[int, dict[Month, EarlierMonth]]:
    former: dict[int, dict[Month, EarlierMonth]] = defaultdict(dict)
    for contract_id, month, kwh, total in select(_FORMER, [id_array(contract_ids), since.first_day]):
        former[contract_id][Month.of(month)] = EarlierMonth(kwh, total)
    return former


def first_month_read(site: Site, contract: ContractFacts) -> Month:
    """No month before it can be worked out from readings, here or at a point that these premises came from."""
    moves = contract.premises.points.until(site.context.first_month.first_day)
    sites = [site.serving(contract, day) for day, _ in moves] or [site]
    days = [meter.days[0] for each in sites for meter in each.facts.meters if meter.days]
    return Month.of(min(days) - WINDOW) if days else site.context.first_month


def earlier_months(
    site: Site, contract: ContractFacts, months: Iterable[Month], former: Mapping[Month, EarlierMonth]
) -> dict[Month, EarlierMonth]:
    """Those of the months on which the contract ran and of which something is known."""
    known = {}
    for month in months:
        if days := contract.days_in(month):
            kwh, total = former.get(month, (None, None))
            kwh = _read_kwh(site, contract, *days) if kwh is None else kwh
            if kwh is not None or total is not None:
                known[month] = EarlierMonth(kwh, total)
    return known


def earlier_kwh(contract: Contract, *, months: int) -> dict[Month, int]:
    """For so many months before the first run. The point's facts are loaded only if it was read in that time."""
    first_day = months_run().order_by("id").values_list("month", flat=True).first()
    if first_day is None or contract.start >= first_day:
        return {}
    first, end = Month.of(first_day), contract.end or date.max
    wanted = list(max(first - months, Month.of(contract.start)).through(min(first - 1, Month.of(end))))
    known = load_former_bills([contract.pk], since=first - months)[contract.pk]
    read = Reading.objects.filter(meter__point__premises=contract.premises_id, date__lt=first_day - DAY - WINDOW)
    if read.exists():
        [site] = load_sites([contract.premises.point_id], load_context())
        facts = next(each for each in site.point.contracts if each.id == contract.pk)
        known = earlier_months(site, facts, wanted, known)
    return {month: kwh for month in wanted if (kwh := known.get(month, EarlierMonth()).kwh) is not None}


def _read_kwh(site: Site, contract: ContractFacts, first: date, last: date) -> int | None:
    """Only between real readings. An estimate would show the customer a past that nobody measured or billed."""
    site, month, premises_id = site.serving(contract, first), Month.of(first), contract.premises.id
    usage, allocators = site.usage, site.facts.allocators
    if not any(meter.days and meter.days[0] <= first + WINDOW for meter in usage.main_meters):
        return None
    if any(billing != "metered" for _first, _last, billing in contract.billing_in(month)):
        return None
    if allocators and month.first_day not in allocators.get(premises_id, {}):
        return None
    try:
        kinds = site.billed_kinds(month)
        meters = [states for kind in kinds for states in usage.meters_of(kind, month)]
        if usage.first_day_without([states.meter for states in meters], first, last):
            return None
        if any(states.on(day).method for states in meters for day in (month.first_day - DAY, month.last_day)):
            return None
        return sum(site.used(kind, premises_id, first, last) for kind in kinds)
    except Held:
        return None

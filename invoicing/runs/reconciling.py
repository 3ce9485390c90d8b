"""Where a month's metered energy went: metered = billed + vacant + flat-rate + held or billed later."""

from collections import Counter
from collections.abc import Mapping
from contextlib import suppress

from customers.facts import ContractFacts
from heatbilling.core.holding import Held
from heatbilling.core.periods import Month
from invoicing.calculation.site import Site
from invoicing.runs.deciding import Decision


def reconcile(site: Site, month: Month, decisions: Mapping[int, Decision]) -> Counter[str]:
    """Where the point's metered kWh went. If its consumption is unknown it is left out, and its holds say why.

    A contract's kWh are counted with the point that bills it, which need not be the one that metered them.
    """
    figures = _metered(site, month)
    for contract in site.point.contracts:
        serving = site.serving(contract, month.last_day)
        if "vacant_kwh" in (figures if serving is site else _metered(serving, month)):
            flat, metered = _used(serving, contract, month)
            decision = decisions.get(contract.id)
            billed = _billed_kwh(decision, month) if decision else None
            figures.update(flat_kwh=flat, billed_kwh=billed or 0, held_kwh=metered if billed is None else 0)
    return figures


def _metered(site: Site, month: Month) -> Counter[str]:
    """With the vacant kWh if the month can be split, and otherwise all held."""
    try:
        metered = sum(site.usage.kwh(kind, month) for kind in site.billed_kinds(month))
    except Held:
        return Counter()
    with suppress(Held):
        used = sum(sum(_used(site, contract, month)) for contract in site.point.contracts_on(month.last_day))
        return Counter(metered_kwh=metered, vacant_kwh=metered - used)
    return Counter(metered_kwh=metered, held_kwh=metered)


def _used(site: Site, contract: ContractFacts, month: Month) -> tuple[int, int]:
    """On its flat-rate days, and on the others."""
    flat = others = 0
    for first, last, billing in contract.billing_in(month):
        kwh = sum(site.used(kind, contract.premises.id, first, last) for kind in site.billed_kinds(month))
        flat, others = (flat + kwh, others) if billing == "flat" else (flat, others + kwh)
    return flat, others


def _billed_kwh(decision: Decision, month: Month) -> int | None:
    """The kWh on the bill's lines, which makes the sum a check on the split. None while the month is not settled."""
    if decision.is_held:
        return None
    for outcome in decision.comparison.outcomes:
        if outcome.month == month:
            waits = outcome.lines and outcome not in decision.outcomes
            return None if waits else outcome.kwh
    billed = decision.comparison.billed.get(month)
    return billed.kwh if billed else None

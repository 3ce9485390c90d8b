"""Where a month's metered energy went: metered = billed + vacant + flat-rate + held + waiting."""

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
            figures.update(flat_kwh=flat)
            figures.update(_where_it_went(decisions.get(contract.id), month, metered))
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


def _where_it_went(decision: Decision | None, month: Month, metered: int) -> dict[str, int]:
    """Billed kWh are those on the bill's lines, which makes the sum a check on the split."""
    if decision is None:
        return {"held_kwh": metered}
    billed = decision.comparison.billed.get(month)
    before = billed.kwh if billed else 0
    if not decision.is_held:
        for outcome in decision.comparison.outcomes:
            if outcome.month == month and (outcome in decision.outcomes or not outcome.lines):
                return {"billed_kwh": outcome.kwh}
            if outcome.month == month and billed:
                return {"billed_kwh": before, "waiting_kwh": outcome.kwh - before}
        # A month that is neither billed nor held waits for the end of its billing period.
        return {"billed_kwh": before} if billed else {"waiting_kwh": metered}
    return {"billed_kwh": before, "held_kwh": metered - before}

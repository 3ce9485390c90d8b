"""Where a month's metered energy went: metered = billed + vacant + flat-rate + held."""

from collections import Counter
from collections.abc import Mapping
from contextlib import suppress

from heatbilling.core.holding import Held
from heatbilling.core.periods import Month
from invoicing.calculation.site import Site
from invoicing.runs.deciding import Decision


def reconcile(site: Site, month: Month, decisions: Mapping[int, Decision]) -> Counter[str]:
    """Where the point's metered kWh went. If its consumption is unknown it is left out, and its holds say why."""
    kinds = site.tariff.billed_kinds
    try:
        metered = sum(site.usage.kwh(kind, month) for kind in kinds)
    except Held:
        return Counter()
    with suppress(Held):
        figures = Counter(metered_kwh=metered, vacant_kwh=metered)
        for contract in site.point.contracts:
            days = contract.days_in(month)
            used = sum(site.used(kind, contract.premises.id, *days) for kind in kinds) if days else 0
            figures["vacant_kwh"] -= used
            decision = decisions.get(contract.id)
            if contract.billing == "flat":
                figures["flat_kwh"] += used
            elif decision and (billed := _billed_kwh(decision, month)) is not None:
                figures["billed_kwh"] += billed
            else:
                figures["held_kwh"] += used
        return figures
    return Counter(metered_kwh=metered, held_kwh=metered)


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

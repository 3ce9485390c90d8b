"""From a decision to a draft, with a copy of everything that the document will print."""

from collections.abc import Iterator

from customers.facts import ContractFacts
from heatbilling.core.holding import Held
from heatbilling.core.money import ZERO
from heatbilling.core.periods import Month
from invoicing.calculation.lines import net_of
from invoicing.documents.drafts import Draft
from invoicing.documents.particulars import Buyer, Particulars, Reclassification, supply_of
from invoicing.models import Document, Run
from invoicing.runs.deciding import Decision
from invoicing.runs.loading import RECENT_MONTHS
from invoicing.runs.similar_homes import Benchmarks


def draft_of(decision: Decision, run: Run, *, payer_id: int, buyer: Buyer, benchmarks: Benchmarks) -> Draft:
    """`decision` is that payer's part."""
    comparison = decision.comparison
    contract, language = comparison.contract, comparison.languages.get(payer_id, comparison.language)
    lines = decision.lines
    new_months = [outcome.month for outcome in decision.outcomes if outcome.is_new]
    # A yearly bill is headed by the month in which it begins, any other by the latest month that it bills.
    month = (min if run.kind == Run.Kind.YEARLY else max)(new_months, default=Month.of(run.month))
    # It names the point, tariff and group of the last month that it is about.
    about = month if new_months else max((outcome.month for outcome in decision.outcomes), default=month)
    day = max(contract.start, min(about.last_day, contract.end or about.last_day))
    site = comparison.site.serving(contract, day)
    priced = (line for line in lines if line.month == about and not line.reverses_id and "parts" in line.workings)
    latest = max(priced, key=lambda line: line.workings["parts"][-1]["last_day"], default=None)
    group = latest.workings["group"] if latest else contract.values_on(day).group
    supply = supply_of(site.point.as_on(day), contract, group=group, language=language)
    tariff, charges = site.tariff_on(day), {line.charge for line in lines}
    purposes = {rule.code: rule.purposes[language] for rule in tariff.charges if rule.code in charges}
    if any(purposes.values()):
        supply["purposes"] = {code: purpose for code, purpose in purposes.items() if purpose}
    particulars: Particulars = {"buyer": buyer, "supply": supply}
    if payer_id != contract.customer_id:
        particulars["to_payer"] = True
    if new_months:
        first, last = min(new_months).first_day, max(new_months).last_day
        days = max(first, contract.start), min(last, contract.end or last)
        particulars["period"] = [day.isoformat() for day in (days if days[0] <= days[1] else (first, last))]
        history = _history(decision, month, payer_id)
        if any(kwh for _, kwh, _ in history):
            particulars["history"] = history
            last_year = next((kwh for past, kwh, _ in history if past == str(month - 12)), None)
            if figures := benchmarks.comparison(site, contract, month, last_year):
                particulars["comparison"] = figures
    if reclassifications := list(_reclassifications(decision)):
        particulars["reclassifications"] = reclassifications
    purpose = Document.Purpose.CORRECTION if lines else Document.Purpose.INTEREST
    return Draft(
        customer_id=payer_id,
        contract_id=contract.id,
        purpose=Document.Purpose.BILL if new_months else purpose,
        month=month,
        due_days=tariff.due_days if contract.due_days is None else contract.due_days,
        language=language,
        lines=lines,
        particulars=particulars,
    )


def _may_see(contract: ContractFacts, payer_id: int, month: Month) -> bool:
    """A payer learns nothing of the months that others paid."""
    return payer_id in (contract.customer_id, contract.payer_in(month))


def _history(decision: Decision, month: Month, payer_id: int) -> list[tuple[str, int, bool]]:
    months = {past: (row.kwh, False) for past, row in decision.comparison.earlier.items() if row.kwh is not None}
    months.update((past, (row.kwh, row.estimated)) for past, row in decision.comparison.billed.items())
    months.update((outcome.month, (outcome.kwh, outcome.estimated)) for outcome in decision.outcomes)
    oldest, contract = month - RECENT_MONTHS, decision.comparison.contract
    return [
        (str(past), *months[past])
        for past in sorted(months)
        if oldest < past <= month and _may_see(contract, payer_id, past)
    ]


def _reclassifications(decision: Decision) -> Iterator[Reclassification]:
    comparison = decision.comparison
    corrections = [outcome for outcome in decision.outcomes if outcome.is_correction]
    for year in sorted({outcome.month.year for outcome in corrections}):
        last = max(outcome.month for outcome in corrections if outcome.month.year == year)
        site = comparison.site.serving(comparison.contract, last.last_day)
        try:
            reclassified = site.reclassification(year)
        except Held:
            # The year cannot be reclassified, but this contract has no days left in it. Otherwise it would have been
            # held.
            continue
        lines = [line for outcome in corrections if outcome.month.year == year for line in outcome.lines]
        old_groups = [line.workings["group"] for line in lines if line.reverses_id]
        if reclassified and (old_group := next((group for group in old_groups if group != reclassified[0]), None)):
            payer = comparison.payers[last]
            own = [month for month in comparison.billed if comparison.payers.get(month, payer) == payer]
            paid = sum((comparison.billed[month].net for month in own if month.year == year), ZERO)
            yield {
                "year": year,
                "kwh": reclassified[1],
                "old_group": old_group,
                "new_group": reclassified[0],
                "paid": str(paid),
                "owed": str(paid + net_of(lines)),
            }

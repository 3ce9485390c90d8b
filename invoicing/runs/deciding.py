"""What a run does with a compared contract: issue, wait, or hold it for staff."""

from collections.abc import Container, Iterable, Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from decimal import Decimal

from customers.facts import ContractFacts
from heatbilling.core.holding import Held
from heatbilling.core.money import ZERO, round_ratio
from heatbilling.core.periods import Month, count_days
from invoicing.calculation.differences import MonthOutcome
from invoicing.calculation.digest import digest_of
from invoicing.calculation.lines import DraftLine, net_of
from invoicing.calculation.site import Site
from invoicing.calculation.unusual import Past, large_correction, unusual_month, unusual_price
from invoicing.models import Hold, Run
from invoicing.runs.comparing import OwedVersusBilled

# Older differences wait for staff.
AUTOMATIC_MONTHS = 24


@dataclass(frozen=True, slots=True)
class Finding:
    kind: str
    cause: Held
    fingerprint: str = ""


@dataclass(slots=True)
class Decision:
    comparison: OwedVersusBilled
    # Whether this run issues a document for each payer. One that ends up with no lines is still dropped.
    is_due: bool = False
    # The months that it settles.
    outcomes: list[MonthOutcome] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)

    @property
    def lines(self) -> list[DraftLine]:
        """The new months, then the corrections."""
        ordered = sorted(self.outcomes, key=lambda outcome: not outcome.is_new)
        return [line for outcome in ordered for line in outcome.lines]

    def by_payer(self, month: Month) -> dict[int, "Decision"]:
        """Its part for each payer. Earlier payers have one even with nothing to settle, since interest may be due."""
        comparison = self.comparison
        payers = [
            *comparison.contract.payers_until(month.last_day),
            *(comparison.payers[o.month] for o in self.outcomes),
        ]
        if len(set(payers)) == 1:
            return {payers[0]: self}
        return {
            payer: replace(self, outcomes=[each for each in self.outcomes if comparison.payers[each.month] == payer])
            for payer in payers
        }

    @property
    def is_held(self) -> bool:
        return any(finding.kind in (Hold.Kind.BLOCKED, Hold.Kind.UNUSUAL) for finding in self.findings)


def billable_from(month: Month, contract: ContractFacts, site: Site) -> date:
    """A month is billed in advance only if all of the contract's days in it are flat-rate."""
    first = month.first_day
    if not site.serving(contract, first).tariff_on(first).flat_in_advance:
        return month.last_day
    billing = {billing for _, _, billing in contract.billing_in(month)} or {contract.values_on(first).billing}
    return first if billing == {"flat"} else month.last_day


def decide(comparison: OwedVersusBilled, run: Run, *, released: Container[tuple[int, str]]) -> Decision:
    if comparison.held:
        return Decision(comparison, findings=[Finding(Hold.Kind.BLOCKED, comparison.held)])
    contract, month = comparison.contract, Month.of(run.month)
    findings = []
    outcomes = [outcome for outcome in comparison.outcomes if outcome.is_new or outcome.lines]

    old = [outcome for outcome in outcomes if outcome.month < month - AUTOMATIC_MONTHS and outcome.lines]
    if old and (contract.id, fingerprint := _fingerprint(old)) not in released:
        cause = Held("old_difference", month=old[0].month, amount=_sum(old))
        findings.append(Finding(Hold.Kind.OLD_DIFFERENCE, cause, fingerprint))
        outcomes, old = [outcome for outcome in outcomes if outcome not in old], []

    if run.kind == Run.Kind.CORRECTION:
        is_due = bool(outcomes)
    else:
        is_due = _has_no_next_bill(comparison, run) or any(outcome.is_new for outcome in outcomes)
    if not is_due:
        return Decision(comparison, findings=findings)

    unseen = [outcome for outcome in outcomes if outcome not in old] if old else outcomes
    if run.review and (oddity := _unusual(comparison, unseen)):
        fingerprint = _fingerprint(unseen)
        if (contract.id, fingerprint) not in released:
            return Decision(comparison, findings=[*findings, Finding(Hold.Kind.UNUSUAL, oddity, fingerprint)])
    return Decision(comparison, is_due=True, outcomes=outcomes, findings=findings)


def _has_no_next_bill(comparison: OwedVersusBilled, run: Run) -> bool:
    """It ended before the run's month, or ended in it and was billed in advance."""
    contract, month = comparison.contract, Month.of(run.month)
    if contract.end is None:
        return False
    if contract.end < month.first_day or run.kind == Run.Kind.FINAL:
        return True
    return contract.end <= month.last_day and billable_from(month, contract, comparison.site) == month.first_day


def nets_due(decisions: Iterable[Decision]) -> dict[str, str]:
    return {str(each.comparison.contract.id): str(_sum(each.outcomes)) for each in decisions if each.is_due}


def as_previewed(decision: Decision, previewed: Mapping[str, str]) -> Decision:
    """Staff agreed to the preview's amounts, so a bill that has changed or appeared since is held for them."""
    shown, amount = previewed.get(str(decision.comparison.contract.id)), _sum(decision.outcomes)
    if not decision.is_due or amount == Decimal(shown or 0):
        return decision
    if shown is None:
        cause = Held("not_in_preview", amount=amount)
    else:
        cause = Held("not_as_previewed", amount=amount, usual=Decimal(shown))
    finding = Finding(Hold.Kind.UNUSUAL, cause, _fingerprint(decision.outcomes))
    return Decision(decision.comparison, findings=[*decision.findings, finding])


def _fingerprint(outcomes: list[MonthOutcome]) -> str:
    lines = (line for outcome in outcomes for line in outcome.lines)
    return digest_of([(line.month, line.charge, line.net, line.reverses_id) for line in lines])


def _sum(outcomes: list[MonthOutcome]) -> Decimal:
    return sum((outcome.difference for outcome in outcomes), ZERO)


def _unusual(comparison: OwedVersusBilled, outcomes: list[MonthOutcome]) -> Held | None:
    if oddity := unusual_price(line for outcome in outcomes for line in outcome.lines):
        return oddity
    contract = comparison.contract
    history = {month: _whole_month(contract, month, row.net, row.kwh) for month, row in comparison.billed.items()}
    corrections = [outcome for outcome in outcomes if not outcome.is_new]
    if corrections and (oddity := large_correction(_sum(corrections), history)):
        return oddity
    for outcome in outcomes:
        monthly = [line for line in outcome.lines if line.workings["base"] != "service"] if outcome.is_new else []
        if monthly:
            net, kwh = net_of(monthly), sum(line.kwh for line in monthly)
            # For a part of a month, the kWh are scaled up to the whole month. The net amount is compared as it is.
            now = Past(net, _whole_month(contract, outcome.month, net, kwh).kwh)
            if oddity := unusual_month(outcome.month, now, _before_the_first_run(comparison, monthly) | history):
                return oddity
    return None


def _before_the_first_run(comparison: OwedVersusBilled, monthly: list[DraftLine]) -> dict[Month, Past]:
    """A month without the old system's total is taken to have cost what these lines would at its kWh."""
    if not comparison.earlier:
        return {}
    kwh, net = sum(line.kwh for line in monthly), net_of(monthly)
    by_use = net_of(line for line in monthly if line.workings["base"] in ("energy", "levy"))
    history = {}
    for month, past in comparison.earlier.items():
        if past.total is not None:
            cost = past.total * 100 / (100 + (comparison.site.context.energy_vat.on(month.last_day) or 0))
        else:
            cost = net - by_use + by_use * (past.kwh or 0) / kwh if kwh else net
        history[month] = _whole_month(comparison.contract, month, cost, past.kwh or 0)
    return history


def _whole_month(contract: ContractFacts, month: Month, net: Decimal, kwh: int) -> Past:
    if contract.start <= month.first_day and (contract.end is None or contract.end >= month.last_day):
        return Past(net, kwh)
    span = contract.days_in(month)
    days = count_days(*span) if span else month.days
    return Past(net * month.days / days, round_ratio(kwh * month.days, days))

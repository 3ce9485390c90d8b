"""Compares what each contract owes with what it was billed, recalculating only the months that facts have touched."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from customers.duplicates import survivors_of
from customers.facts import ContractFacts
from heatbilling.core.bulk import rows_of
from heatbilling.core.holding import Held
from heatbilling.core.periods import Month
from invoicing.calculation.differences import MonthOutcome, compare_month, new_month
from invoicing.calculation.digest import Checkpoint, Checkpoints
from invoicing.calculation.owed import has_charges, owed_lines
from invoicing.calculation.site import Site
from invoicing.models import Document
from invoicing.runs.earlier_use import EarlierMonth, earlier_months, first_month_read
from invoicing.runs.loading import RECENT_MONTHS, Billed, StandingLine, load_billed, load_standing


@dataclass(kw_only=True)
class OwedVersusBilled:
    site: Site
    contract: ContractFacts
    language: str = "en"
    # By customer, where a month's lines are to be in its payer's own language.
    languages: Mapping[int, str] = field(default_factory=dict)
    # Months not billed yet are calculated up to this one. None compares billed months only.
    through: Month | None
    # Newest first: at least the recent months, and every month that is recalculated.
    billed: Mapping[Month, Billed] = field(default_factory=dict)
    # The old system's recent bills.
    former: Mapping[Month, EarlierMonth] = field(default_factory=dict)
    # The first month that has to be worked out.
    since: Month = field(init=False)
    outcomes: list[MonthOutcome] = field(default_factory=list)
    # Whom each outcome's lines go to.
    payers: dict[Month, int] = field(default_factory=dict)
    held: Held | None = None

    @cached_property
    def months(self) -> list[Month]:
        """Those from `since` on that are billed, or that have something to bill."""
        contract, through = self.contract, self.through
        months = {month for month in self.billed if month >= self.since}
        if through:
            first = max(self.since, self.site.context.first_month)
            last = min(through, Month.of(contract.end)) if contract.end else through
            months.update(max(first, Month.of(contract.start)).through(last))
            served = (Month.of(service.day) for service in contract.services)
            months.update(month for month in served if first <= month <= through)
        return sorted(months)

    @cached_property
    def earlier(self) -> dict[Month, EarlierMonth]:
        """What is known of the recent months before billing began here."""
        first = self.site.context.first_month
        if self.through is None or self.through < first:
            return {}
        known_from = min([*self.former, first_month_read(self.site, self.contract)])
        months = max(self.through - RECENT_MONTHS, known_from).through(first - 1)
        return earlier_months(self.site, self.contract, months, self.former)

    def first_unbilled(self) -> Month | None:
        """The earliest month that this comparison passed over although it has something to bill."""
        compared = {outcome.month for outcome in self.outcomes}
        span = self.since.through(max(compared)) if compared else ()
        return next((month for month in span if month not in compared and has_charges(self.contract, month)), None)


def compare(comparisons: list[OwedVersusBilled], checkpoints: Checkpoints | None) -> None:
    """Fill in each comparison's outcomes, or why it is held. Without checkpoints, every month is recalculated."""
    recent = load_billed([comparison.contract.id for comparison in comparisons], latest=RECENT_MONTHS)
    for comparison in comparisons:
        comparison.billed = recent[comparison.contract.id]
        comparison.since = first_touched(comparison, checkpoints)

    cut_short = [each for each in comparisons if len(each.billed) == RECENT_MONTHS and each.since < min(each.billed)]
    complete = load_billed([comparison.contract.id for comparison in cut_short]) if cut_short else {}
    for comparison in cut_short:
        comparison.billed = complete[comparison.contract.id]

    touched = {each.contract.id: each.since for each in comparisons if each.billed and each.since <= _latest(each)}
    standing = load_standing(touched)
    emptied = [
        document_id
        for each in comparisons
        if each.contract.id in touched
        for month, billed in each.billed.items()
        if month >= each.since and month not in standing[each.contract.id] and (document_id := billed.document_id)
    ]
    recipients = dict(rows_of(Document, "id", emptied, "customer_id")) if emptied else {}
    strangers = {
        line.customer_id
        for each in comparisons
        for lines in standing.get(each.contract.id, {}).values()
        for line in lines
        if line.customer_id != each.contract.customer_id
    }
    survivors = survivors_of(strangers)
    for comparison in comparisons:
        try:
            lines = standing.get(comparison.contract.id, {})
            for month in comparison.months:
                comparison.payers[month] = _payer(comparison, month, lines.get(month, ()), recipients, survivors)
            comparison.outcomes = [_outcome(comparison, month, lines.get(month, ())) for month in comparison.months]
        except Held as held:
            comparison.held = held


def _latest(comparison: OwedVersusBilled) -> Month:
    return next(iter(comparison.billed))


def first_touched(comparison: OwedVersusBilled, checkpoints: Checkpoints | None) -> Month:
    """The month after the latest checkpoint that still holds."""
    for month, billed in comparison.billed.items():
        if checkpoints and billed.horizon:
            checkpoint = Checkpoint(billed.digest, billed.horizon)
            if checkpoints.still_holds(checkpoint, comparison.site, comparison.contract, month):
                return month + 1
    return comparison.site.context.first_month


def _payer(
    comparison: OwedVersusBilled,
    month: Month,
    standing: Sequence[StandingLine],
    recipients: Mapping[int, int],
    survivors: Mapping[int, int],
) -> int:
    """Whoever was billed for the month, or else its payer.

    `recipients` has the customers of the bills whose lines for a month have all been reversed since.
    `survivors` has, for a duplicate that was billed, the customer into whom it was merged.
    """
    contract = comparison.contract
    payer = contract.payer_in(month)
    billed_as_holder = {survivors.get(line.customer_id, line.customer_id) for line in standing if not line.to_payer}
    if billed_as_holder - {contract.customer_id, payer}:
        # The contract's customer was overwritten, which mends a mistake: the bills that name the wrong one must go.
        raise Held("payer_changed", month=month)
    if standing:
        return standing[-1].customer_id
    billed = comparison.billed.get(month)
    return recipients.get(billed.document_id or 0, payer) if billed else payer


def _outcome(comparison: OwedVersusBilled, month: Month, standing: Sequence[StandingLine]) -> MonthOutcome:
    language = comparison.languages.get(comparison.payers[month], comparison.language)
    owed = owed_lines(comparison.site, comparison.contract, month, language=language)
    if month not in comparison.billed:
        return new_month(month, owed)
    billed = [line.issued for line in standing]
    return compare_month(month, owed=owed, billed=billed, document_id=comparison.billed[month].document_id)

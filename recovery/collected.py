"""How much of each month's billing has been collected."""

from datetime import date
from decimal import Decimal
from typing import NamedTuple

from heatbilling.core.bulk import select
from heatbilling.core.periods import Month
from recovery.models import WorkList
from recovery.work_list import is_small

MONTHS = 24
_BY_MONTH = """
    WITH debts AS (
        SELECT entry.id, entry.amount, document.month FROM invoicing_document document
        JOIN receivables_entry entry ON entry.document_id = document.id
        WHERE document.month >= %s AND entry.amount > 0
    ), parts AS (
        SELECT month, 'billed' AS kind, amount FROM debts
        UNION ALL SELECT month, credit.kind, allocation.amount FROM debts
        JOIN receivables_allocation allocation ON allocation.debt_id = debts.id
        JOIN receivables_entry credit ON credit.id = allocation.credit_id
    )
    SELECT month, sum(CASE kind WHEN 'billed' THEN amount WHEN 'document' THEN -amount ELSE 0 END),
        coalesce(sum(amount) FILTER (WHERE kind NOT IN ('billed', 'document', 'write_off', 'passed_on')), 0),
        coalesce(sum(amount) FILTER (WHERE kind = 'passed_on'), 0),
        coalesce(sum(amount) FILTER (WHERE kind = 'write_off'), 0)
    FROM parts GROUP BY month ORDER BY month
"""


class CollectedMonth(NamedTuple):
    month: Month
    # Less what credit notes and cancellations have been set against it.
    billed: Decimal
    collected: Decimal
    passed_on: Decimal
    written_off: Decimal

    @property
    def still_open(self) -> Decimal:
        return self.billed - self.collected - self.passed_on - self.written_off

    @property
    def percent(self) -> int | None:
        """Of what stayed on the customers' own accounts. It is rounded down, so that 100 means all."""
        own = self.billed - self.passed_on
        return int(self.collected * 100 / own) if own else None


def sum_collected(*, today: date) -> WorkList:
    rows = select(_BY_MONTH, [(Month.of(today) - MONTHS).first_day])
    figures = [[str(Month.of(month)), *map(str, amounts)] for month, *amounts in rows]
    return WorkList.objects.update_or_create(defaults={"collected": figures, "collected_on": today})[0]


def collected_months(*, today: date) -> list[CollectedMonth]:
    state = WorkList.objects.filter(collected_on=today).first()
    if state is None or is_small():
        state = sum_collected(today=today)
    return [CollectedMonth(Month.parse(month), *map(Decimal, amounts)) for month, *amounts in state.collected]

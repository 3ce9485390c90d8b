"""Reminders that turn out to have had no grounds. They cost nothing, and are not sent if they still wait."""

from collections.abc import Collection
from datetime import date

from heatbilling.core.bulk import id_array, select
from invoicing.receivables.models import Adjustment

# A debt counts as unpaid on the reminder's date if neither earlier credits nor later corrections cover it.
# A later subsidy counts as an earlier credit, since it takes the place of payments.
_GROUNDLESS = """
    SELECT reminder.id, reminder.customer_id, reminder.date
    FROM receivables_reminder reminder
    JOIN receivables_reminderitem item ON item.reminder_id = reminder.id
    JOIN receivables_entry debt ON debt.id = item.entry_id
    LEFT JOIN invoicing_document cancellation ON cancellation.cancels_id = debt.document_id,
    LATERAL (
        SELECT coalesce(sum(allocation.amount), 0) AS amount FROM receivables_allocation allocation
        JOIN receivables_entry credit ON credit.id = allocation.credit_id
        WHERE allocation.debt_id = debt.id AND (
            credit.date < reminder.date
            OR credit.kind = 'passed_on'
                AND (SELECT cause FROM receivables_transfer WHERE outgoing_id = credit.id) = 'subsidy'
        )
    ) paid,
    LATERAL (
        SELECT coalesce(sum(adjustment.amount), 0) AS amount FROM receivables_adjustment adjustment
        JOIN invoicing_document correction ON correction.id = adjustment.document_id
        WHERE adjustment.entry_id = debt.id AND adjustment.kind = 'lowered' AND correction.issue_date >= reminder.date
          AND adjustment.undoes_id IS NULL
          AND NOT EXISTS (SELECT FROM receivables_adjustment undoing WHERE undoing.undoes_id = adjustment.id)
    ) lowered
    WHERE reminder.customer_id = ANY (%s::bigint[])
    GROUP BY reminder.id
    HAVING bool_or(cancellation.id IS NOT NULL)
        OR NOT bool_or(item.advanced AND debt.amount - item.deferred > paid.amount + lowered.amount)
"""


def groundless_reminders(customer_ids: Collection[int]) -> dict[tuple[int, date], int]:
    """Their ids, by customer and date.

    A reminder has no grounds if it names a cancelled document, or if the debts that brought it about were paid
    before its date or should never have been billed.
    """
    rows = select(_GROUNDLESS, [id_array(customer_ids)]) if customer_ids else []
    return {(customer_id, day): pk for pk, customer_id, day in rows}


def entries_with_costs_for(debt_ids: Collection[int]) -> list[tuple[int, int]]:
    """As (entry, customer), those that carry the costs of a reminder that names any of these debts."""
    costs = Adjustment.objects.filter(
        kind=Adjustment.Kind.REMINDED, entry__reminder_items__reminder__items__entry__in=list(debt_ids)
    )
    return list(costs.values_list("entry_id", "entry__customer_id").distinct())

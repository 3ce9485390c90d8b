"""What is overdue at the end of a day. Every page, letter, report and API route that speaks of it asks here.

One query takes each open amount and sets parts of it aside, in this order: what is disputed, what a plan defers,
what waits for a direct debit, and what is not past its deadline or still waits for its collective bill. The rest is
overdue. A new reason to wait is one more step in that query.
"""

from collections.abc import Collection
from datetime import date, timedelta
from decimal import Decimal
from typing import NamedTuple

from django.db.models import Exists
from django.db.models.expressions import RawSQL
from psycopg import sql

from customers.models import Customer
from heatbilling.core.bulk import id_array, select
from heatbilling.core.holidays import is_working_day
from heatbilling.core.money import ZERO
from heatbilling.core.periods import DAY
from heatbilling.models import Country, Distributor
from invoicing.receivables.deferrals.loading import with_a_plan
from invoicing.receivables.deferrals.queries import PLANNED

# How long after its day a direct debit may take to show on our bank statement.
DEBIT_UNDER_WAY = timedelta(days=7)


class OpenDebt(NamedTuple):
    """A debt on one day. The last five amounts add up to `amount`."""

    entry_id: int
    customer_id: int
    document_id: int | None
    code: str
    reference: str
    due_date: date
    amount: Decimal
    disputed: Decimal
    # A level plan has not asked for it yet, or it belongs to an instalment whose deadline is still to come.
    deferred: Decimal
    awaiting_debit: Decimal
    not_due: Decimal
    overdue: Decimal


# What is open now, with the allocations of later days taken back.
_AMOUNTS = """
    SELECT entry_id, sum(amount) AS amount FROM (
        SELECT entry_id, amount FROM receivables_openitem WHERE {whose}
        UNION ALL
        SELECT side.* FROM receivables_allocation,
            LATERAL (VALUES (debt_id, amount), (credit_id, -amount)) AS side (entry_id, amount)
        WHERE effective > {on} AND {whose}
    ) parts GROUP BY entry_id HAVING sum(amount) <> 0
"""
# A collective bill's due date holds for its bills.
_OPEN = f"""
    SELECT entry.id AS entry_id, entry.customer_id, entry.document_id, entry.code, entry.reference,
        greatest(entry.due_date, cover.due_date) AS due_date, open.amount
    FROM ({_AMOUNTS}) open
    JOIN receivables_entry entry ON entry.id = open.entry_id AND entry.date <= {{on}}
    LEFT JOIN invoicing_coveritem item ON item.document_id = entry.document_id
    LEFT JOIN invoicing_cover cover ON cover.id = item.cover_id
"""
_DISPUTES = """
    SELECT entry_id, max(amount) AS amount FROM receivables_debtblock
    WHERE reason = 'dispute' AND first_day <= {on} AND (lifted_on IS NULL OR lifted_on > {on})
    GROUP BY entry_id
"""
# A debit in a file is awaited until it is rejected, or its money is booked or should have been. A return ends it too.
_DEBIT_IS_AWAITED = """
    CASE debit.status
        WHEN 'planned' THEN true
        WHEN 'sent' THEN debit.collect_on >= {debits_since}
          AND coalesce(debit.rejected_on > {on}, true) AND NOT EXISTS (
            SELECT FROM receivables_allocation paid JOIN receivables_entry payment ON payment.id = paid.credit_id
            WHERE paid.debt_id = open.entry_id AND open.entry_id = ANY (payment.target_entry_ids)
              AND payment.kind = 'payment' AND payment.date <= {on}
              AND (payment.method = 'direct_debit' OR payment.amount = -coalesce(debit.joint_amount, debit.amount))
        )
        ELSE debit.collect_on > {on}
    END
"""
_PLANNED = PLANNED.replace("{amounts}", _AMOUNTS).replace("{disputes}", _DISPUTES)
# The plans' part takes longer to plan than all the rest, so it is left out where no one has a plan.
_NO_PLANS = """
    SELECT 0::bigint AS entry_id, false AS is_level, 0.00 AS deferred, 0.00 AS not_due, 0.00 AS awaited WHERE false
"""
_SPLIT = f"""
    SELECT open.*, disputed, deferrals.deferred, awaiting_debit, deadlines.not_due,
        asked - awaiting_debit - deadlines.not_due AS overdue
    FROM ({_OPEN}) open
    LEFT JOIN ({_DISPUTES}) dispute USING (entry_id)
    LEFT JOIN ({{planned}}) planned USING (entry_id)
    LEFT JOIN banking_collection debit USING (document_id)
    LEFT JOIN invoicing_coveritem uncovered ON uncovered.document_id = open.document_id AND uncovered.cover_id IS NULL,
    LATERAL (SELECT greatest(open.amount, 0.00) AS owed) debts_only,
    LATERAL (SELECT least(owed, coalesce(dispute.amount, 0.00)) AS disputed) disputes,
    LATERAL (SELECT least(owed - disputed, coalesce(planned.deferred, 0.00)) AS deferred) deferrals,
    LATERAL (SELECT owed - disputed - deferrals.deferred AS asked) asks,
    LATERAL (
        SELECT CASE WHEN planned.is_level OR planned.awaited > 0 THEN least(asked, planned.awaited)
            WHEN {_DEBIT_IS_AWAITED} THEN least(asked, coalesce(debit.amount, debit.announced))
            ELSE 0.00 END AS awaiting_debit
        -- The offset keeps PostgreSQL from repeating this step wherever its result is used.
        OFFSET 0
    ) debits,
    LATERAL (
        SELECT CASE WHEN open.due_date > {{last_late_due_date}} OR uncovered.document_id IS NOT NULL
            THEN asked - awaiting_debit
            ELSE least(asked - awaiting_debit, coalesce(planned.not_due, 0.00)) END AS not_due
    ) deadlines
"""


def open_amounts_sql(*, on: date, customer_ids: Collection[int] | None = None) -> str:
    """A query with the columns of `OpenDebt`, for reports to sum. Unused credit has a row too, with no parts."""
    whose = sql.SQL("true" if customer_ids is None else "customer_id = ANY ({}::bigint[])")
    with_plans = Exists(with_a_plan(customer_ids))
    country, has_plans = Distributor.objects.values_list("country", with_plans).first() or (
        Country.SLOVENIA.value,
        False,
    )
    query = sql.SQL(_SPLIT.replace("{planned}", _PLANNED if has_plans else _NO_PLANS)).format(
        on=on,
        whose=whose.format(id_array(customer_ids or ())),
        debits_since=max(on, date.min + DEBIT_UNDER_WAY) - DEBIT_UNDER_WAY,
        last_late_due_date=_last_late_due_date(on, country),
    )
    return query.as_string()


def open_debts(*, on: date, customer_ids: Collection[int] | None = None) -> list[OpenDebt]:
    """By customer, earliest due first."""
    return _debts_where("amount > 0", on, customer_ids)


def overdue_debts(*, on: date, customer_ids: Collection[int] | None = None) -> list[OpenDebt]:
    """By customer, earliest due first."""
    return _debts_where("overdue > 0", on, customer_ids)


def overdue_amounts(*, on: date, customer_ids: Collection[int] | None = None) -> dict[int, Decimal]:
    """For the customers who have something overdue. Interest that is not charged yet is left out."""
    debts = open_amounts_sql(on=on, customer_ids=customer_ids)
    return dict(select(f"SELECT customer_id, sum(overdue) FROM ({debts}) debts WHERE overdue > 0 GROUP BY customer_id"))


def overdue_amount(customer: Customer, *, on: date) -> Decimal:
    return overdue_amounts(on=on, customer_ids=[customer.pk]).get(customer.pk, ZERO)


def overdue_document_ids(*, on: date) -> RawSQL:
    """A subquery, for `pk__in`."""
    return RawSQL(f"SELECT document_id FROM ({open_amounts_sql(on=on)}) debts WHERE overdue > 0", ())


def _debts_where(condition: str, on: date, customer_ids: Collection[int] | None) -> list[OpenDebt]:
    debts = open_amounts_sql(on=on, customer_ids=customer_ids)
    rows = select(f"SELECT * FROM ({debts}) debts WHERE {condition} ORDER BY customer_id, due_date, entry_id")
    return [OpenDebt._make(row) for row in rows]


def _last_late_due_date(on: date, country: str) -> date:
    """The last working day before `on`. What fell due after it has a deadline of `on` or later."""
    day = on
    while day > date.min:
        day -= DAY
        if is_working_day(day, country):
            break
    return day

"""Proof that no money was given back twice, taken twice or lost, and that nothing cancelled went out.

Each query names what is wrong, and says whether release 1.0.0 stored it. `mark` is the row of `UpgradeMark`.
"""

from collections.abc import Iterator
from typing import NamedTuple

from django.utils.translation import gettext_lazy

from heatbilling.core.bulk import select

MOST_NAMED = 20


class Finding(NamedTuple):
    text: str
    # Release 1.0.0 stored it, so it is a warning and no failure.
    is_inherited: bool


_MARK = """
    SELECT coalesce(max(upgraded_at), '-infinity') AS at, coalesce(max(last_entry_id), 0) AS entry_id,
        coalesce(max(last_bank_line_id), 0) AS line_id
    FROM accounting_upgrademark
"""

# Documents less write-offs never come to less than nothing. Three things are no fault: each document rounds its own
# VAT, a price may be negative, and a prepayment that was deducted and then reversed is added back by the next bill.
_UNEARNED_CREDIT = """
    SELECT customer.code, -billed.amount - allowed.amount <= given_earlier.amount
    FROM (
        SELECT entry.customer_id, sum(entry.amount) + 0.01 * count(entry.document_id) AS amount
        FROM receivables_entry entry LEFT JOIN receivables_entry original ON original.id = entry.reverses_id
        WHERE coalesce(original.kind, entry.kind) IN ('document', 'write_off')
            OR coalesce(original.kind, entry.kind) IN ('opening', 'taken_over')
                AND coalesce(original.amount, entry.amount) > 0
        GROUP BY entry.customer_id HAVING sum(entry.amount) < 0
    ) billed
    JOIN customers_customer customer ON customer.id = billed.customer_id CROSS JOIN mark,
    LATERAL (
        SELECT coalesce(-sum(gross), 0) AS amount FROM (
            SELECT sum(line.net * (1 + coalesce(line.vat_rate, 0) / 100)) AS gross
            FROM invoicing_document document JOIN invoicing_line line ON line.document_id = document.id
            WHERE document.customer_id = billed.customer_id AND (line.charge = 'prepayment' OR line.price < 0)
            GROUP BY line.charge = 'prepayment'
        ) kinds WHERE gross < 0
    ) allowed,
    LATERAL (
        SELECT coalesce(-sum(entry.amount), 0) AS amount
        FROM receivables_entry entry LEFT JOIN invoicing_document document ON document.id = entry.document_id
        WHERE entry.customer_id = billed.customer_id AND entry.id <= mark.entry_id AND entry.amount < 0
            AND (entry.kind = 'write_off' OR document.purpose = 'fee')
    ) given_earlier
    WHERE billed.amount + allowed.amount < 0
"""

_ASKS_TOO_MUCH = """
    SELECT document.number, entry.id <= mark.entry_id
    FROM invoicing_document document JOIN receivables_entry entry ON entry.document_id = document.id CROSS JOIN mark,
    LATERAL (SELECT document.particulars -> 'account' AS account OFFSET 0) printed
    WHERE (account ->> 'to_pay')::numeric
        > CASE account -> 'level' ->> 'role'
            WHEN 'bill' THEN (account -> 'level' ->> 'amount')::numeric
            WHEN 'closing' THEN greatest(
                (account -> 'level' ->> 'billed')::numeric - (account -> 'level' ->> 'paid')::numeric, 0
            )
            ELSE greatest(document.total + least((account ->> 'earlier_balance')::numeric, 0), 0)
        END
"""

_CANCELLED = """
    SELECT document.cancels_id AS document_id, entry.booked_at, entry.date
    FROM invoicing_document document JOIN receivables_entry entry ON entry.document_id = document.id
    WHERE document.cancels_id IS NOT NULL
"""

_COLLECTED_THOUGH_CANCELLED = f"""
    SELECT document.number, file.created_at < mark.at
    FROM ({_CANCELLED}) cancelled JOIN banking_collection debit USING (document_id)
    JOIN banking_debitfile file ON file.id = debit.file_id
    JOIN invoicing_document document ON document.id = debit.document_id CROSS JOIN mark
    WHERE file.created_at > cancelled.booked_at AND file.created_at::date >= cancelled.date
"""

# A debit for a bill that is cancelled afterwards still comes. Until it has, a later file must count it as paid.
# A level amount is left out, as it may rightly be more than is owed.
_DEBITED_TWICE = f"""
    SELECT DISTINCT customer.code, file.created_at < mark.at
    FROM ({_CANCELLED}) cancelled JOIN banking_collection earlier USING (document_id)
    JOIN receivables_entry bill USING (document_id) JOIN customers_customer customer ON customer.id = bill.customer_id
    CROSS JOIN mark,
    LATERAL (
        SELECT later.file_id, sum(later.amount) AS amount
        FROM invoicing_document document JOIN banking_collection later ON later.document_id = document.id
        WHERE document.customer_id = bill.customer_id AND later.file_id > earlier.file_id
            AND NOT document.particulars -> 'account' ? 'level'
        GROUP BY later.file_id
    ) taken
    JOIN banking_debitfile file ON file.id = taken.file_id
    WHERE earlier.rejected_on IS NULL AND file.created_at::date <= earlier.collect_on
    AND NOT EXISTS (SELECT FROM plans_levelitem WHERE entry_id = bill.id)
    AND taken.amount + earlier.amount > (
        SELECT sum(entry.amount) FROM receivables_entry entry
        WHERE entry.customer_id = bill.customer_id AND entry.date <= file.created_at::date + 1 AND (
            entry.amount > 0 OR entry.booked_at < file.created_at AND bill.id <> ALL (
                CASE WHEN entry.kind = 'payment' THEN entry.target_entry_ids ELSE '{{}}' END
            )
        )
    )
"""

_SENT_THOUGH_CANCELLED = f"""
    SELECT document.number, delivery.changed_at < mark.at
    FROM ({_CANCELLED}) cancelled JOIN delivery_delivery delivery USING (document_id)
    JOIN invoicing_document document ON document.id = delivery.document_id
    LEFT JOIN delivery_printbatch batch ON batch.id = delivery.batch_id CROSS JOIN mark,
    LATERAL (SELECT least(delivery.changed_at, batch.made_at) AS at) sent
    WHERE delivery.status IN ('emailed', 'printed') AND sent.at > cancelled.booked_at
        AND sent.at::date >= cancelled.date
"""

# A payment that the bank took back has left with its money. One that staff reversed has not.
_LOST_BANK_MONEY = """
    SELECT concat('#', line.id, ' (', line.date, ', ', line.amount, ')'),
        line.id <= mark.line_id AND coalesce(booked.last_entry_id, 0) <= mark.entry_id
    FROM banking_bankline line CROSS JOIN mark LEFT JOIN (
        SELECT booking.line_id, max(coalesce(reversal.id, entry.id)) AS last_entry_id,
            -sum(entry.amount) FILTER (WHERE reversal.id IS NULL OR returned.id IS NOT NULL) AS amount
        FROM banking_booking booking
        JOIN receivables_entry entry ON entry.id = booking.entry_id AND entry.kind = 'payment'
        LEFT JOIN receivables_entry reversal ON reversal.reverses_id = entry.id
        LEFT JOIN banking_booking returned ON returned.entry_id = reversal.id
        GROUP BY booking.line_id
    ) booked ON booked.line_id = line.id
    WHERE line.amount > 0 AND (
        coalesce(booked.amount, 0) > line.amount + line.charge
        OR line.status IN ('booked', 'outgoing') AND coalesce(booked.amount, 0) < line.amount + line.charge
    )
"""

# What stands charged on each debt. Where the next bill will look at the debt again, it corrects any excess.
_CHARGED = """
    SELECT adjustment.entry_id, sum(adjustment.amount) AS amount, max(charging.id) AS by_entry_id
    FROM receivables_adjustment adjustment JOIN receivables_entry charging USING (document_id)
    WHERE adjustment.kind = '{kind}'
        AND NOT EXISTS (SELECT FROM receivables_waiting WHERE entry_id = adjustment.entry_id)
    GROUP BY adjustment.entry_id HAVING sum(adjustment.amount) > 0
"""

# Nothing was late if the debt was settled by its due date, or by the one direct debit that it announced.
_INTEREST_WITHOUT_DELAY = f"""
    SELECT debt.code, charged.by_entry_id <= mark.entry_id
    FROM ({_CHARGED.format(kind="interest")}) charged JOIN receivables_entry debt ON debt.id = charged.entry_id
    LEFT JOIN banking_collection debit USING (document_id) CROSS JOIN mark
    WHERE debt.amount <= (
        SELECT sum(allocation.amount) FROM receivables_allocation allocation
        JOIN receivables_entry credit ON credit.id = allocation.credit_id
        WHERE allocation.debt_id = debt.id AND (
            allocation.date <= debt.due_date
            OR credit.method = 'direct_debit' AND debit.status = 'sent' AND debit.rejected_on IS NULL
                AND debt.id = ANY (credit.target_entry_ids)
                AND NOT EXISTS (
                    SELECT FROM receivables_entry other WHERE other.customer_id = debt.customer_id
                        AND other.kind = 'payment' AND other.id <> credit.id AND debt.id = ANY (other.target_entry_ids)
                )
        )
    )
"""

# A reminder's cost is earned if one of its debts was not yet paid when its day began.
_COSTS_WITHOUT_DELAY = f"""
    SELECT debt.code, charged.by_entry_id <= mark.entry_id
    FROM ({_CHARGED.format(kind="costs")}) charged JOIN receivables_entry debt ON debt.id = charged.entry_id
    CROSS JOIN mark
    WHERE charged.amount > (
        SELECT coalesce(sum(reminder.cost), 0) FROM receivables_reminderitem named
        JOIN receivables_reminder reminder ON reminder.id = named.reminder_id
        WHERE named.entry_id = debt.id AND EXISTS (
            SELECT FROM receivables_reminderitem item JOIN receivables_entry reminded ON reminded.id = item.entry_id
            WHERE item.reminder_id = reminder.id AND reminded.amount - item.deferred > (
                SELECT coalesce(sum(amount), 0) FROM receivables_allocation
                WHERE debt_id = item.entry_id AND date < reminder.date
            )
        )
    )
"""

_CHECKS = [
    (gettext_lazy("Customer %s has more credit than they paid or brought over."), _UNEARNED_CREDIT),
    (gettext_lazy("Document %s asks for more than its customer owed."), _ASKS_TOO_MUCH),
    (gettext_lazy("Customer %s was debited for a cancelled bill, and for more than they owed."), _DEBITED_TWICE),
    (gettext_lazy("Document %s went into a direct debit file after it was cancelled."), _COLLECTED_THOUGH_CANCELLED),
    (gettext_lazy("Document %s was sent after it was cancelled."), _SENT_THOUGH_CANCELLED),
    (gettext_lazy("The money of bank line %s differs from what is booked, waiting or set aside."), _LOST_BANK_MONEY),
    (gettext_lazy("Interest stands charged for %s, which was paid on time."), _INTEREST_WITHOUT_DELAY),
    (gettext_lazy("Reminder costs stand charged for %s, which was paid before the reminder."), _COSTS_WITHOUT_DELAY),
]


def findings() -> Iterator[Finding]:
    """Some of each kind, and as many again of the inherited, so that those never hide a new one."""
    for message, query in _CHECKS:
        rows = select(f"""
            WITH mark AS ({_MARK}) SELECT name, is_inherited FROM (
                SELECT *, row_number() OVER (PARTITION BY is_inherited ORDER BY name) AS place
                FROM ({query}) found (name, is_inherited)
            ) numbered WHERE place <= {MOST_NAMED} ORDER BY name
        """)
        for name, is_inherited in rows:
            yield Finding(message % name, is_inherited)

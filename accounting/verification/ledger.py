"""Proof that the ledger agrees with the documents, and its working tables with the ledger."""

from collections import Counter
from collections.abc import Iterator

from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from accounting.verification.money import Finding
from heatbilling.core.bulk import id_array, select
from invoicing.receivables.loading import interest_law, load_debts
from invoicing.receivables.posting import still_waits

MOST_NAMED = 20
BATCH = 5000
_ENTRY = "concat_ws(' ', '#' || entry.id, nullif(entry.code, ''))"

# Each query names what is wrong.
_CHECKS = [
    (
        gettext_lazy("Document %s is missing from the ledger, or booked otherwise than it was issued."),
        """SELECT document.number FROM invoicing_document document
        LEFT JOIN receivables_entry entry ON entry.document_id = document.id
        WHERE (entry.amount, entry.customer_id, entry.date, entry.due_date)
            IS DISTINCT FROM (document.total, document.customer_id, document.issue_date, document.due_date)""",
    ),
    (
        gettext_lazy("Ledger entry %s is not the opposite of the entry that it reverses."),
        f"""SELECT {_ENTRY} FROM receivables_entry entry
        JOIN receivables_entry original ON original.id = entry.reverses_id
        WHERE entry.amount <> -original.amount OR entry.customer_id <> original.customer_id""",
    ),
    (
        gettext_lazy("Ledger entry %s is one side of a transfer whose other side differs or is missing."),
        f"""SELECT {_ENTRY} FROM receivables_entry entry
        LEFT JOIN (
            SELECT outgoing_id, incoming_id FROM receivables_transfer
            UNION ALL SELECT incoming_id, outgoing_id FROM receivables_transfer
        ) pair (own_id, other_id) ON pair.own_id = entry.id
        LEFT JOIN receivables_entry other ON other.id = pair.other_id
        WHERE entry.kind IN ('passed_on', 'taken_over') AND (
            (entry.amount, entry.date) IS DISTINCT FROM (-other.amount, other.date)
            OR 1 = (SELECT count(*) FROM receivables_entry WHERE reverses_id IN (entry.id, other.id))
        )""",
    ),
    (
        gettext_lazy("Ledger entry %s is settled by an allocation that does not fit it."),
        f"""SELECT {_ENTRY} FROM (
            SELECT customer_id, credit_id, debt_id, sum(amount) AS amount, sum(costs) AS costs,
                sum(interest) AS interest
            FROM receivables_allocation GROUP BY customer_id, credit_id, debt_id
        ) pair
        JOIN receivables_entry entry ON entry.id = pair.debt_id
        JOIN receivables_entry credit ON credit.id = pair.credit_id
        WHERE least(pair.costs, pair.interest, pair.amount - pair.costs - pair.interest) < 0
            OR entry.amount <= 0 OR credit.amount >= 0
            OR entry.customer_id <> pair.customer_id OR credit.customer_id <> pair.customer_id""",
    ),
    (
        gettext_lazy("The open amount of ledger entry %s does not follow from its allocations."),
        f"""SELECT {_ENTRY} FROM receivables_entry entry
        LEFT JOIN (
            SELECT debt_id, sum(amount) AS amount, sum(costs) AS costs, sum(interest) AS interest
            FROM receivables_allocation GROUP BY debt_id
        ) settled ON settled.debt_id = entry.id
        LEFT JOIN (
            SELECT credit_id, sum(amount) AS amount FROM receivables_allocation GROUP BY credit_id
        ) used ON used.credit_id = entry.id
        LEFT JOIN receivables_openitem open ON open.entry_id = entry.id
        WHERE coalesce(open.amount, 0) <> entry.amount - coalesce(settled.amount, 0) + coalesce(used.amount, 0)
            OR coalesce(open.costs, 0) <> entry.costs - coalesce(settled.costs, 0)
            OR coalesce(open.interest, 0) <> entry.interest - coalesce(settled.interest, 0)
            OR open.amount * entry.amount <= 0 OR open.customer_id <> entry.customer_id
            OR open.due_date <> entry.due_date
        UNION ALL SELECT '#' || entry_id FROM receivables_openitem
        WHERE NOT EXISTS (SELECT FROM receivables_entry WHERE id = entry_id)""",
    ),
    (
        gettext_lazy("Customer %s has unused credit beside an open debt."),
        """SELECT customer.code FROM receivables_openitem JOIN customers_customer customer ON customer.id = customer_id
        GROUP BY customer.code HAVING min(amount) < 0 AND max(amount) > 0""",
    ),
    (
        gettext_lazy("The interest, costs or prepayments on document %s differ from those in the ledger."),
        """SELECT number FROM invoicing_document WHERE id IN (
            SELECT document_id FROM (
                SELECT document_id, charge, net FROM invoicing_line WHERE charge IN ('interest', 'costs', 'prepayment')
                UNION ALL SELECT document_id, kind, -amount FROM receivables_adjustment
                WHERE kind IN ('interest', 'costs', 'prepayment')
            ) sides GROUP BY document_id, charge HAVING sum(net) <> 0
        )""",
    ),
]
# Entries that may still owe interest, but are not marked for the next document to charge it.
_UNWATCHED = """
    WITH charged AS (
        SELECT adjustment.entry_id, max(document.id) AS by_entry, max(document.date) AS day
        FROM receivables_adjustment adjustment JOIN receivables_entry document USING (document_id)
        WHERE adjustment.kind = 'interest' GROUP BY adjustment.entry_id
    )
    SELECT debt_id FROM receivables_allocation allocation
    JOIN receivables_entry debt ON debt.id = debt_id LEFT JOIN charged ON charged.entry_id = debt_id
    WHERE allocation.amount < 0 OR allocation.date >= debt.interest_from
        AND (charged.entry_id IS NULL OR credit_id > charged.by_entry OR allocation.date > charged.day)
    UNION SELECT entry_id FROM receivables_adjustment
    WHERE undoes_id IS NOT NULL OR kind IN ('reminded', 'prepayment')
        OR kind = 'lowered' AND entry_id IN (SELECT entry_id FROM charged)
    EXCEPT SELECT entry_id FROM receivables_waiting
"""
_UNTOUCHED = """
    SELECT debt.id FROM unnest(%s::bigint[]) AS debt (id) JOIN accounting_upgrademark mark ON debt.id <= last_entry_id
    WHERE NOT EXISTS (SELECT FROM receivables_allocation WHERE debt_id = debt.id AND credit_id > last_entry_id)
        AND NOT EXISTS (
            SELECT FROM receivables_adjustment adjustment JOIN receivables_entry charging USING (document_id)
            WHERE adjustment.entry_id = debt.id AND charging.id > last_entry_id
        )
"""


def problems() -> Iterator[str]:
    yield from disagreements()
    yield from (finding.text for finding in forgotten_accruals() if not finding.is_inherited)


def disagreements() -> Iterator[str]:
    for message, query in _CHECKS:
        for (name,) in select(f"{query} ORDER BY 1 LIMIT {MOST_NAMED}"):
            yield message % name


def forgotten_accruals() -> Iterator[Finding]:
    """Release 1.0.0 worked some interest and costs out otherwise, so a debt untouched since then is only a warning."""
    ids = [row[0] for row in select(_UNWATCHED)]
    named: Counter[bool] = Counter()
    for start in range(0, len(ids), BATCH):
        law = interest_law()
        debts = [debt for debt in load_debts(ids[start : start + BATCH]).values() if still_waits(debt, law)]
        inherited = {row[0] for row in select(_UNTOUCHED, [id_array(debt.id for debt in debts)])} if debts else set()
        for debt in debts:
            is_inherited = debt.id in inherited
            named[is_inherited] += 1
            if named[is_inherited] <= MOST_NAMED:
                text = _("Interest, costs or a prepayment for %s would never reach a bill.") % debt.code
                yield Finding(text, is_inherited)

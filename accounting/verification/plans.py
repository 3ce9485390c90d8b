"""Proof that level payments and instalment plans agree with the documents and the ledger."""

from collections.abc import Iterator

from django.utils.translation import gettext_lazy

from accounting.verification.ledger import MOST_NAMED
from heatbilling.core.bulk import select

# Each query names what is wrong.
_CHECKS = [
    (
        gettext_lazy("Document %s stands otherwise in its level payment plan than it was issued."),
        """SELECT document.number FROM plans_levelitem item
        JOIN receivables_entry entry ON entry.id = item.entry_id
        JOIN invoicing_document document ON document.id = entry.document_id
        LEFT JOIN invoicing_document cancellation ON cancellation.cancels_id = document.id
        WHERE item.voided_on IS DISTINCT FROM cancellation.issue_date
            OR item.role <> 'spent' AND (
                (item.date, item.due_date) <> (entry.date, entry.due_date)
                OR item.billed <> CASE WHEN document.cancels_id IS NULL THEN entry.amount ELSE 0 END
            )
            OR item.role = 'bill'
                AND item.asked IS DISTINCT FROM (document.particulars #>> '{account,level,amount}')::numeric
        UNION ALL SELECT document.number FROM invoicing_document document
        JOIN receivables_entry entry ON entry.document_id = document.id
        WHERE document.contract_id IN (SELECT contract_id FROM plans_levelplan)
            AND document.particulars -> 'account' ? 'level'
            AND NOT EXISTS (SELECT FROM plans_levelitem WHERE entry_id = entry.id)""",
    ),
    (
        gettext_lazy("The instalments of plan %s do not add up to its debts."),
        """SELECT code FROM plans_instalmentplan plan
        WHERE total IS DISTINCT FROM (SELECT sum(amount) FROM plans_instalment WHERE plan_id = plan.id)
            OR total IS DISTINCT FROM (
                SELECT sum(debt.amount) FROM plans_planneddebt debt JOIN receivables_entry entry ON entry.id = entry_id
                WHERE plan_id = plan.id AND NOT is_passed_on AND entry.customer_id = plan.customer_id
                    AND debt.amount <= entry.amount
            )""",
    ),
    (
        gettext_lazy("Plan %s covers a debt that an earlier plan still covers."),
        """SELECT DISTINCT later.code FROM plans_planneddebt one JOIN plans_planneddebt other USING (entry_id)
        JOIN plans_instalmentplan earlier ON earlier.id = one.plan_id
        JOIN plans_instalmentplan later ON later.id = other.plan_id AND later.id > earlier.id
        WHERE coalesce(earlier.ended_on > later.agreed_on, true)""",
    ),
]


def disagreements() -> Iterator[str]:
    for message, query in _CHECKS:
        for (name,) in select(f"{query} ORDER BY 1 LIMIT {MOST_NAMED}"):
            yield message % name

"""Triggers that note what has been written, for the change feed and the journal to take up later.

A statement adds one row however many it wrote, so issuing pays next to nothing. The note commits with the change
and is deleted by whoever takes it, so a transaction that commits late is simply taken late. No transaction id is
kept, so a dump restored into another cluster carries on as it was.
"""

import pgtrigger

from accounting.models import PeriodLock
from customers.models import Contract, ContractTerms, Customer
from invoicing.models import Run
from invoicing.receivables.models import Allocation, Entry
from tariffs.models import Price, PriceList

JOURNAL, LEDGER = "journal", "ledger"

# A model, the topic that it writes to, and the keys that a row gives.
_PERMANENT = [
    (Entry, JOURNAL, "id"),
    (Entry, LEDGER, "id, reverses_id"),
    (Allocation, LEDGER, "debt_id, credit_id"),
    (PeriodLock, "period_lock", "id"),
]
_CHANGING = [
    (Customer, "customer", "code"),
    (Contract, "contract", "code"),
    (ContractTerms, "contract", "(SELECT code FROM customers_contract WHERE id = contract_id)"),
    (Run, "run", "CASE WHEN NOT is_preview THEN id END"),
    (PriceList, "price_list", "id"),
    (Price, "price_list", "price_list_id"),
]
_ROWS = {
    "insert": (pgtrigger.Insert, {"new": "added"}, "added"),
    "delete": (pgtrigger.Delete, {"old": "removed"}, "removed"),
    "update": (
        pgtrigger.Update,
        {"old": "removed", "new": "added"},
        "((TABLE added EXCEPT TABLE removed) UNION ALL (TABLE removed EXCEPT TABLE added)) changed",
    ),
}


def register_triggers() -> None:
    for sources, operations in ((_PERMANENT, ["insert"]), (_CHANGING, list(_ROWS))):
        for model, topic, keys in sources:
            for name in operations:
                operation, tables, rows = _ROWS[name]
                trigger = pgtrigger.Trigger(
                    name=f"{topic}_{name}",
                    level=pgtrigger.Statement,
                    when=pgtrigger.After,
                    operation=operation,
                    referencing=pgtrigger.Referencing(**tables),
                    func=f"""
                        INSERT INTO accounting_outbox (topic, keys)
                        SELECT '{topic}', array_agg(key::text) FROM {rows}, unnest(ARRAY[{keys}]) key
                        WHERE key IS NOT NULL HAVING count(*) > 0;
                        RETURN NULL;
                    """,
                )
                pgtrigger.register(trigger)(model)

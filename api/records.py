"""Each kind of record that the API shows. A page of them takes a fixed number of queries."""

import re
from collections import defaultdict
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any

from django.db.models import Max, QuerySet, Sum
from django.utils import timezone

from accounting.models import PeriodLock
from api import shapes
from customers.in_force import InForce, in_force
from customers.models import Contract, ContractTerms, Customer, Premises
from heatbilling.core.bulk import select
from heatbilling.core.money import ZERO, plain
from heatbilling.models import Distributor
from invoicing.documents.references import Series
from invoicing.exports.representation import represent_documents
from invoicing.models import Document, Run, RunChunk
from invoicing.receivables.models import Allocation, Entry
from tariffs.models import PriceList

Shown = dict[str, Any]


@dataclass(frozen=True)
class Resource:
    records: QuerySet[Any]
    key: str
    show: Callable[[Sequence[Any]], list[Shown]]
    shape: Any

    def find(self, keys: Collection[str]) -> dict[str, Any]:
        valid = r"[0-9]{1,18}" if self.key == "pk" else r"[^\0]+"
        found = self.records.filter(**{f"{self.key}__in": [key for key in keys if re.fullmatch(valid, key)]})
        return {str(getattr(record, self.key)): record for record in found}


def _fields(record: object, *names: str) -> Shown:
    return {name: getattr(record, name) for name in names}


def _customers(customers: Sequence[Customer]) -> list[Shown]:
    country = Distributor.objects.values_list("country", flat=True).first() or ""
    return [
        {
            "customer": customer.code,
            **_fields(customer, "kind", *shapes.CUSTOMER_TEXTS, "email_consent_on", "collective_bill"),
            "merged_into": customer.merged_into.code if customer.merged_into else None,
            "reference": Series.CUSTOMER.reference(customer.pk, country=country),
        }
        for customer in customers
    ]


def _terms(terms: ContractTerms) -> Shown:
    return {
        "valid_from": terms.valid_from,
        "group": terms.group or None,
        "billing": terms.billing or None,
        "payer": terms.payer.code if terms.payer else None,
        "period_months": terms.period_months,
    }


def _owners(premises: Premises) -> list[Shown]:
    return [
        {"valid_from": None if day == date.min else day, "owner": owner.code if owner else None}
        for day, owner in premises.owner_history().until(date.max)
    ]


def _in_force(now: InForce) -> Shown:
    return {
        "delivery_point": now.point.code,
        "tariff": now.tariff.code,
        "group": now.group,
        "billing": now.billing.value,
        "payer": now.payer.code,
        "owner": now.owner.code if now.owner else None,
        "period_months": now.period.value,
    }


def _contracts(contracts: Sequence[Contract]) -> list[Shown]:
    today = in_force(contracts, on=timezone.localdate())
    return [
        {
            "contract": contract.code,
            "customer": contract.customer.code,
            "premises": contract.premises.code,
            "delivery_point": contract.premises.point.code,
            "tariff": contract.tariff.code,
            **_fields(contract, "group", "billing", "start", "end", "due_days", "order_reference"),
            "terms": [_terms(terms) for terms in contract.terms.all()],
            "owners": _owners(contract.premises),
            "in_force": _in_force(today[contract.pk]),
        }
        for contract in contracts
    ]


def _open_amount(entry: Entry) -> Any:
    return entry.open.amount if hasattr(entry, "open") else ZERO


def _payments(payments: Sequence[Entry]) -> list[Shown]:
    settled = defaultdict(list)
    allocations = Allocation.objects.filter(credit__in=payments).exclude(debt__kind=Entry.Kind.REVERSAL)
    sums = allocations.values_list("credit_id", "debt_id", "debt__code").annotate(sum=Sum("amount")).exclude(sum=0)
    for payment_id, debt_id, number, amount in sums.order_by("debt_id"):
        settled[payment_id].append({"id": debt_id, "number": number, "amount": amount})
    return [
        {
            "id": payment.pk,
            "payment": payment.code,
            "customer": payment.customer.code,
            **_fields(payment, "date", "reference", "method"),
            "amount": -payment.amount,
            "unapplied": abs(_open_amount(payment)),
            "reversed_on": payment.reversal.date if hasattr(payment, "reversal") else None,
            "settles": settled[payment.pk],
        }
        for payment in payments
    ]


def _ledger_entries(entries: Sequence[Entry]) -> list[Shown]:
    return [
        {
            "id": entry.pk,
            "number": entry.code,
            "customer": entry.customer.code,
            **_fields(entry, "kind", "date", "due_date", "reference", "amount"),
            "open_amount": _open_amount(entry),
            "reverses": entry.reverses_id,
        }
        for entry in entries
    ]


_OPEN_THEN = """
    SELECT entry_id, sum(parts.amount) FROM (
        SELECT entry_id, customer_id, amount FROM receivables_openitem
        UNION ALL SELECT debt_id, customer_id, amount FROM receivables_allocation WHERE effective > %s
        UNION ALL SELECT credit_id, customer_id, -amount FROM receivables_allocation WHERE effective > %s
    ) parts JOIN receivables_entry entry ON entry.id = entry_id
    WHERE entry_id BETWEEN %s AND %s AND entry.id BETWEEN %s AND %s AND entry.date <= %s
        AND (%s::text IS NULL OR parts.customer_id = (SELECT id FROM customers_customer WHERE code = %s))
    GROUP BY entry_id HAVING sum(parts.amount) <> 0 ORDER BY entry_id LIMIT %s
"""


def open_amounts_after(cursor: int, *, on: date, customer: str | None, most: int) -> dict[int, Decimal]:
    """What was open on each entry at the end of a day. It reads growing ranges of ids until a page is full."""
    last = Entry.objects.aggregate(last=Max("pk", default=0))["last"]
    found: dict[int, Decimal] = {}
    length = last if customer else 4 * most
    while cursor < last and len(found) < most:
        ids = [cursor + 1, min(cursor + length, last)]
        found.update(select(_OPEN_THEN, [on, on, *ids, *ids, on, customer, customer, most - len(found)]))
        cursor, length = cursor + length, 2 * length
    return found


def _runs(runs: Sequence[Run]) -> list[Shown]:
    nothing = {"documents": 0, "held": 0, "net": ZERO, "total": ZERO}
    chunks = RunChunk.objects.filter(run__in=runs).values_list("run_id").annotate(*map(Sum, nothing))
    sums = {row[0]: dict(zip(nothing, row[1:], strict=True)) for row in chunks}
    return [
        {
            **_fields(run, "id", "kind", "issue_date", "started_at", "finished_at"),
            "month": f"{run.month:%Y-%m}",
            "status": "finished" if run.finished_at else "running",
            **sums.get(run.pk, nothing),
        }
        for run in runs
    ]


def _price_lists(price_lists: Sequence[PriceList]) -> list[Shown]:
    return [
        {
            **_fields(price_list, "id", "valid_from", "approved", "decision"),
            "tariff": price_list.tariff.code,
            "prices": [
                _fields(row, "charge", "group", "season", "size", "unit") | {"price": plain(row.price, 5)}
                for row in price_list.prices.all()
            ],
        }
        for price_list in price_lists
    ]


def _locks(locks: Sequence[PeriodLock]) -> list[Shown]:
    return [_fields(lock, "id", "last_day", "locked_at") for lock in locks]


_ENTRIES = Entry.objects.select_related("customer", "open")

# The keys are the change feed's names for the types of record.
RESOURCES = {
    "invoice": Resource(Document.objects.prefetch_related("lines"), "number", represent_documents, shapes.INVOICE),
    "customer": Resource(Customer.objects.select_related("merged_into"), "code", _customers, shapes.CUSTOMER),
    "contract": Resource(
        Contract.objects.select_related("customer", "premises__point__tariff"), "code", _contracts, shapes.CONTRACT
    ),
    "payment": Resource(_ENTRIES.filter(kind="payment").select_related("reversal"), "pk", _payments, shapes.PAYMENT),
    "ledger_entry": Resource(_ENTRIES, "pk", _ledger_entries, shapes.LEDGER_ENTRY),
    "run": Resource(Run.objects.filter(is_preview=False), "pk", _runs, shapes.RUN),
    "price_list": Resource(
        PriceList.objects.select_related("tariff").prefetch_related("prices"), "pk", _price_lists, shapes.PRICE_LIST
    ),
    "period_lock": Resource(PeriodLock.objects.defer("rules"), "pk", _locks, shapes.PERIOD_LOCK),
}

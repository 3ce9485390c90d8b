"""Where a case's debts are now and how they stand. They may have passed to an heir or a merged customer."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass, field
from decimal import Decimal

from django.db.models import F, Sum

from heatbilling.core.money import ZERO
from heatbilling.models import Distributor
from invoicing.documents.references import Series
from invoicing.receivables.holders import later_holders
from invoicing.receivables.models import Allocation, Entry, OpenItem
from invoicing.receivables.references import Named
from recovery.models import CaseDebt, RecoveryCase


@dataclass
class CaseBalance:
    still_open: Decimal = ZERO
    written_off: Decimal = ZERO
    # Payments, each with what it has paid of the case's debts.
    recoveries: list[tuple[Entry, Decimal]] = field(default_factory=list)

    @property
    def recovered(self) -> Decimal:
        return sum((amount for _payment, amount in self.recoveries), ZERO)


def reference_of(case: RecoveryCase) -> str:
    return Series.COURT_CASE.reference(case.pk, country=Distributor.get().country)


def named_by_cases(ids: list[int]) -> dict[int, Named]:
    entries: dict[tuple[int, int], list[int]] = defaultdict(list)
    for pk, customer_id, entry_id in CaseDebt.objects.filter(case__in=ids).values_list(
        "case", "case__customer", "entry"
    ):
        entries[pk, customer_id].append(entry_id)
    return {pk: Named(customer_id, tuple(own)) for (pk, customer_id), own in entries.items()}


def entries_of(case_ids: Collection[int]) -> dict[int, set[int]]:
    """By case, its debts' entries on every account that has had them."""
    rows = list(CaseDebt.objects.filter(case__in=list(case_ids)).values_list("case", "entry"))
    holders = later_holders({entry_id for _case_id, entry_id in rows})
    found: dict[int, set[int]] = defaultdict(set)
    for case_id, entry_id in rows:
        found[case_id] |= {entry_id, *(holder.entry_id for holder in holders.get(entry_id, ()))}
    return found


def open_amounts_of(case_ids: Collection[int]) -> dict[int, Decimal]:
    entries = entries_of(case_ids)
    items = OpenItem.objects.filter(pk__in=[pk for own in entries.values() for pk in own])
    amounts = dict(items.values_list("pk", "amount"))
    return {case_id: sum((amounts.get(pk, ZERO) for pk in entries[case_id]), ZERO) for case_id in case_ids}


def balance_of(case: RecoveryCase) -> CaseBalance:
    """A recovery is any payment that the case's amounts do not allow for, even an earlier one that was booked late."""
    allocations = Allocation.objects.filter(debt__in=entries_of([case.pk])[case.pk])
    parts = allocations.values_list("debt", "credit", "credit__date").annotate(Sum("amount")).order_by("credit_id")
    allowed_for = dict(case.debts.values_list("entry", F("entry__amount") - F("amount")))
    amounts: dict[int, Decimal] = defaultdict(Decimal)
    since: dict[int, Decimal] = defaultdict(Decimal)
    for debt_id, credit_id, day, amount in parts:
        known = min(amount, allowed_for.get(debt_id, ZERO)) if day <= case.opened_on else ZERO
        allowed_for[debt_id] = allowed_for.get(debt_id, ZERO) - known
        amounts[credit_id] += amount
        since[credit_id] += amount - known
    balance = CaseBalance(still_open=open_amounts_of([case.pk])[case.pk])
    for credit in Entry.objects.filter(pk__in=list(amounts)).order_by("date", "pk"):
        if credit.kind == Entry.Kind.WRITE_OFF:
            balance.written_off += amounts[credit.pk]
        elif credit.kind == Entry.Kind.PAYMENT and since[credit.pk]:
            balance.recoveries.append((credit, since[credit.pk]))
    return balance

"""Reads debts and the interest law, in a fixed number of queries."""

from collections import defaultdict
from collections.abc import Collection
from datetime import date
from decimal import Decimal
from typing import Any

from django.db.models import Exists, F, OuterRef, QuerySet
from django.db.models.functions import Coalesce

from heatbilling.core.periods import DAY
from heatbilling.models import Distributor, InterestRate
from invoicing.receivables.debts import Debt, Note, Settled
from invoicing.receivables.deferrals.interest import apply_plans
from invoicing.receivables.interest import InterestLaw
from invoicing.receivables.mandates import collection_days
from invoicing.receivables.models import Adjustment, Allocation, DebtBlock, Entry, PendingAccrual
from invoicing.receivables.reminder_grounds import groundless_reminders

PRINCIPAL = F("amount") - F("costs") - F("interest")


def interest_law() -> InterestLaw:
    country = Distributor.get().country
    rates = InterestRate.objects.filter(country=country)
    return InterestLaw.of(country, rates.values_list("valid_from", "valid_to", "percent"))


def waiting_entry_ids(customer_ids: Collection[int]) -> set[int]:
    return set(PendingAccrual.objects.filter(customer_id__in=customer_ids).values_list("pk", flat=True))


def standing_adjustments() -> QuerySet[Adjustment]:
    return Adjustment.objects.filter(undoes=None, undoing=None).order_by("pk")


def load_debts(entry_ids: Collection[int]) -> dict[int, Debt]:
    """The entries by id, oldest first."""
    ids = list(entry_ids)
    if not ids:
        return {}
    columns = ("id", "customer_id", "contract_id", "document_id", "code", "due_date", "interest_from", PRINCIPAL)
    claimed = DebtBlock.objects.filter(entry=OuterRef("pk"), reason=DebtBlock.Reason.INSOLVENCY, lifted_on=None)
    rows = list(Entry.objects.filter(pk__in=ids).order_by("pk").values_list(*columns, Exists(claimed)))
    debts = {row[0]: Debt(*row[:-1]) for row in rows}
    by_document = {debt.document_id: debt for debt in debts.values() if debt.document_id}
    for document_id, day in collection_days(by_document).items():
        debt = by_document[document_id]
        if debt.interest_from:
            debt.interest_from = None if day == date.max else max(debt.interest_from, day + DAY)

    principals: dict[tuple[date, int, int, str, Any], Decimal] = defaultdict(Decimal)
    # A credit note that has followed a debt to an heir's account still counts as that document.
    document = Coalesce("credit__document_id", "credit__transfer_in__origin__document_id")
    credit = ("credit__date", "credit_id", "debt_id", "credit__kind", document)
    for row in Allocation.objects.filter(debt_id__in=ids).values_list(*credit, PRINCIPAL):
        principals[row[:5]] += row[5]
    for (day, _credit_id, debt_id, kind, document_id), principal in sorted(principals.items()):
        if principal:
            debts[debt_id].settled.append(Settled(day, principal, kind, document_id))

    for entry_id, *note in standing_adjustments().filter(entry_id__in=ids).values_list("entry_id", *Note._fields):
        debts[entry_id].notes.append(Note(*note))
    apply_plans(debts)
    for entry_id in (row[0] for row in rows if row[-1]):
        # The claim in insolvency has its interest as one sum, which must not reach the bills that follow.
        debts[entry_id].waived_through = date.max
    _drop_groundless_costs([debt for debt in debts.values() if debt.total("reminded")])
    return debts


def _drop_groundless_costs(debts: list[Debt]) -> None:
    groundless = groundless_reminders({debt.customer_id for debt in debts})
    for debt in debts:
        debt.notes = [
            note for note in debt.notes if note.kind != "reminded" or (debt.customer_id, note.day) not in groundless
        ]

"""What became of the direct debits that went to the bank, as far as the ledger shows it."""

from collections import defaultdict
from collections.abc import Collection as Several
from datetime import date, timedelta
from decimal import Decimal
from typing import NamedTuple

from django.contrib.postgres.fields import ArrayField
from django.db.models import (
    BigIntegerField,
    Case,
    Exists,
    ExpressionWrapper,
    Func,
    OuterRef,
    Q,
    QuerySet,
    Subquery,
    Sum,
    When,
)
from django.db.models.functions import Coalesce

from invoicing.receivables.models import Collection, Entry
from invoicing.receivables.models.plans import PlannedDebt

# A bank need not mark a direct debit as one. For this long, a payment of its amount is taken for it.
_UNMARKED_WITHIN = timedelta(days=10)
# After this long without a word from the bank, a debit is no reason to question a customer's own payment.
EXPECTED_WITHIN = timedelta(days=31)

# What a `Collection` is still needed for. Under a plan that is not what is open on its own bill: a level amount stands
# until its bill is cancelled, and an instalment until the plan's debts are paid.
STILL_ASKED = Case(
    When(
        instalment__isnull=False,
        then=Subquery(
            PlannedDebt.objects.filter(plan=OuterRef("instalment__plan"))
            .values("plan")
            .annotate(left=Sum("entry__open__amount"))
            .values("left")
        ),
    ),
    When(
        document__entry__level_item__role__in=["bill", "closing"],
        document__entry__level_item__voided_on=None,
        then="announced",
    ),
    default="document__entry__open__amount",
)


class DebitUnderWay(NamedTuple):
    collection_id: int
    # Empty for an instalment.
    entry_id: int | None
    number: str
    collect_on: date
    amount: Decimal
    # The whole debit, if it is for several bills of a collective bill.
    joint_amount: Decimal | None
    # What is open on its bill now. It is less than the amount if the bill was paid, lowered or cancelled since.
    still_open: Decimal


def payments_of_debit() -> QuerySet[Entry]:
    """A subquery on a `Collection`: the payments that brought its money, whether or not they were taken back."""
    unmarked = Q(
        method__in=[Entry.Method.BANK, Entry.Method.TABLE],
        amount=-Coalesce(OuterRef("joint_amount"), OuterRef("amount")),
        date__gte=OuterRef("collect_on"),
        date__lte=OuterRef("collect_on") + _UNMARKED_WITHIN,
    )
    its_entry = Func(OuterRef("document__entry"), template="ARRAY[%(expressions)s]")
    for_its_bill = Q(target_entry_ids__contains=ExpressionWrapper(its_entry, ArrayField(BigIntegerField())))
    for_its_bill |= Q(reference=OuterRef("instalment__reference"))
    return Entry.objects.filter(
        (Q(method=Entry.Method.DIRECT_DEBIT) & for_its_bill) | (unmarked & (for_its_bill | Q(target_entry_ids=[]))),
        customer_id=OuterRef("mandate__customer_id"),
        kind=Entry.Kind.PAYMENT,
    )


def awaited_debits() -> QuerySet[Collection]:
    """Those that the bank has neither paid nor rejected."""
    return Collection.objects.filter(~Exists(payments_of_debit()), status=Collection.Status.SENT, rejected_on=None)


def debits_under_way(customer_ids: Several[int], *, since: date = date.min) -> dict[int, list[DebitUnderWay]]:
    """By customer, the awaited debits whose day is not before `since`."""
    rows = awaited_debits().filter(mandate__customer_id__in=customer_ids, collect_on__gte=since).order_by("pk")
    number = Coalesce("document__number", "instalment__plan__code")
    columns = ("pk", "document__entry", number, "collect_on", "amount", "joint_amount")
    found = defaultdict(list)
    for customer_id, *values, still_open in rows.values_list("mandate__customer_id", *columns, STILL_ASKED):
        found[customer_id].append(DebitUnderWay._make([*values, still_open or Decimal(0)]))
    return dict(found)

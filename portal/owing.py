"""What is still to pay, by when, and how."""

from base64 import b64encode
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal

from django.db.models import Count, Exists, F, OuterRef, Q, Sum
from django.utils.translation import gettext as _

from customers.duplicates import survivors_of
from customers.models import Customer
from heatbilling.core import formatting
from heatbilling.core.identifiers import compact
from heatbilling.core.money import ZERO
from heatbilling.models import Distributor
from invoicing.documents.particulars import buyer_of, seller_of
from invoicing.documents.references import payment_reference
from invoicing.documents.slips import Slip
from invoicing.models import BilledMonth, Cover, Document
from invoicing.receivables.billing import open_amounts
from invoicing.receivables.covers import waiting_documents
from invoicing.receivables.interest import NoRate
from invoicing.receivables.loading import interest_law, load_debts, waiting_entry_ids
from invoicing.receivables.models import OpenItem, PrepaymentDemand
from invoicing.receivables.overdue import OpenDebt, open_debts

NO_REFERENCE = {"SI": "SI99", "BA": ""}


@dataclass(frozen=True, kw_only=True)
class Standing:
    """A document, or a debt from before this system, and what is left of it."""

    document: Document | None
    name: str
    reference: str
    due_date: date
    open_amount: Decimal
    disputed: Decimal = ZERO
    overdue: Decimal = ZERO
    by_direct_debit: bool = False
    # The next collective bill will ask for it.
    awaits_cover: bool = False
    is_cancelled: bool = False
    deferred: Decimal = ZERO
    # A plan asks for it, with an order of its own.
    is_in_a_plan: bool = False

    def with_parts(self, debt: OpenDebt | None) -> "Standing":
        if debt is None or self.open_amount <= 0:
            return self
        disputed = min(debt.disputed, self.open_amount)
        overdue = min(debt.overdue, self.open_amount - disputed)
        by_direct_debit = debt.awaiting_debit > 0
        return replace(
            self,
            due_date=debt.due_date,
            disputed=disputed,
            overdue=overdue,
            by_direct_debit=by_direct_debit,
            deferred=debt.deferred,
        )

    @property
    def to_pay(self) -> Decimal:
        return ZERO if self.is_in_a_plan else max(self.open_amount - self.disputed, ZERO)

    @property
    def is_overdue(self) -> bool:
        return self.overdue > 0


def standings(documents: Sequence[Document], *, today: date, owed: Sequence[OpenDebt] | None = None) -> list[Standing]:
    """A caller who has today's debts of these customers, and of those they were merged into, passes them as `owed`."""
    ids = [document.pk for document in documents]
    still_open = open_amounts(ids)
    customer_ids = {document.customer_id for document in documents}
    survivors = survivors_of(customer_ids)
    if owed is None:
        owed = open_debts(on=today, customer_ids={*customer_ids, *survivors.values()})
    debts = {debt.document_id: debt for debt in owed}
    # What was open of a duplicate's bill is now on the account that was kept, under the bill's number.
    taken_over = {debt.code: debt for debt in owed if debt.document_id is None}
    for document in documents:
        if document.customer_id in survivors and document.number in taken_over:
            debts[document.pk] = taken_over[document.number]
            still_open[document.pk] = taken_over[document.number].amount
    cancelled = set(Document.objects.filter(cancels__in=ids).values_list("cancels", flat=True))
    return [
        Standing(
            document=document,
            name=document.number,
            reference=document.reference,
            due_date=document.due_date,
            open_amount=still_open[document.pk],
            is_cancelled=document.pk in cancelled,
        ).with_parts(debts.get(document.pk))
        for document in documents
    ]


@dataclass(frozen=True)
class PaymentOrder:
    slip: Slip
    currency: str

    @property
    def qr_uri(self) -> str:
        return "data:image/png;base64," + b64encode(self.slip.qr_png(scale=3)).decode()

    @property
    def details(self) -> list[tuple[str, str, str]]:
        """A label, the value as it is read, and the value as a bank's form takes it."""
        slip = self.slip
        amount = f"{slip.amount:.2f}".replace(".", ",")
        account = (_("IBAN"), slip.iban) if slip.is_upn else (_("Account number"), slip.domestic_account)
        spaced = f"{slip.reference[:4]} {slip.reference[4:]}" if slip.reference.startswith("SI") else slip.reference
        rows = [
            (_("amount"), formatting.amount(slip.amount, self.currency), amount),
            (*account, compact(account[1])),
            (_("payment reference"), spaced, slip.reference),
            (_("Recipient"), slip.payee["name"], slip.payee["name"]),
            (_("Purpose of the payment"), slip.purpose, slip.purpose),
        ]
        return [row for row in rows if row[2]]


def payment_order(
    debts: Sequence[Standing], *, customer: Customer, distributor: Distributor, today: date
) -> PaymentOrder | None:
    """One payment for the debts, given earliest due first, to the account that the distributor has today.

    What is paid beyond the debt named goes to the earliest due. So where some part is disputed or collected by direct
    debit, the order is for one debt only.
    """
    payable = [debt for debt in debts if debt.to_pay and not (debt.by_direct_debit or debt.awaits_cover)]
    if not payable:
        return None
    if any(debt.disputed or debt.by_direct_debit for debt in debts):
        payable = payable[:1]
    first = payable[0]
    one_bill = len(payable) == 1 and first.document
    cover = _cover_of_all(payable) if customer.collective_bill else None
    slip = Slip(
        payer=buyer_of(customer),
        payee=seller_of(distributor),
        amount=sum((debt.to_pay for debt in payable), ZERO),
        purpose=_("Invoice %s") % first.name if one_bill else _("Bills of customer %s") % customer.code,
        reference=compact((cover or first).reference) or NO_REFERENCE[distributor.country],
        due_date=max(first.due_date, today),
    )
    return PaymentOrder(slip, distributor.currency)


def _cover_of_all(debts: Sequence[Standing]) -> Cover | None:
    """The collective bill that lists every one of them, whose reference the payer has on paper."""
    documents = [debt.document for debt in debts if debt.document]
    covers = Cover.objects.filter(items__document__in=documents).annotate(listed=Count("items"))
    return covers.filter(listed=len(debts)).only("reference").first()


@dataclass(frozen=True, kw_only=True)
class Overview:
    customer: Customer
    # Debt is positive, and credit negative.
    balance: Decimal
    debts: list[Standing]
    order: PaymentOrder | None

    @property
    def overdue(self) -> Decimal:
        return sum((debt.overdue for debt in self.debts), ZERO)

    @property
    def deferred(self) -> Decimal:
        return sum((debt.deferred for debt in self.debts), ZERO)

    @property
    def disputed(self) -> Decimal:
        return sum((debt.disputed for debt in self.debts), ZERO)

    @property
    def by_direct_debit(self) -> Decimal:
        return sum((debt.to_pay for debt in self.debts if debt.by_direct_debit), ZERO)

    @property
    def has_more_to_pay(self) -> bool:
        """Whether the order leaves other bills to be paid one by one."""
        payable = sum((debt.to_pay for debt in self.debts if not debt.awaits_cover), ZERO) - self.by_direct_debit
        return self.order is not None and self.order.slip.amount < payable

    @property
    def next_due(self) -> date | None:
        return next((debt.due_date for debt in self.debts if debt.to_pay and not debt.awaits_cover), None)


def overviews(
    customers: Sequence[Customer],
    *,
    owed: Sequence[OpenDebt],
    distributor: Distributor,
    today: date,
    in_plans: Collection[int] = (),
) -> list[Overview]:
    """`owed` has these customers' debts today. `in_plans` are the ledger entries that a plan asks for."""
    items = OpenItem.objects.filter(customer__in=customers).select_related("entry__document")
    rows = list(items.order_by("entry__due_date", "pk"))
    parts = {debt.entry_id: debt for debt in owed}
    uncovered = set(waiting_documents().filter(customer__in=customers).values_list("pk", flat=True))

    def standing(item: OpenItem) -> Standing:
        entry = item.entry
        return Standing(
            document=entry.document,
            name=str(entry),
            reference=entry.reference,
            due_date=entry.due_date,
            open_amount=item.amount,
            awaits_cover=entry.document_id in uncovered,
            is_in_a_plan=entry.pk in in_plans,
        ).with_parts(parts.get(entry.pk))

    found = []
    for customer in customers:
        own = [item for item in rows if item.customer_id == customer.pk]
        debts = [standing(item) for item in own if item.amount > 0]
        order = payment_order(debts, customer=customer, distributor=distributor, today=today)
        balance = sum((item.amount for item in own), ZERO)
        found.append(Overview(customer=customer, balance=balance, debts=debts, order=order))
    return found


def prepayments_asked(
    customers: Sequence[Customer], *, distributor: Distributor, today: date
) -> list[tuple[PrepaymentDemand, PaymentOrder]]:
    """A demand is no debt, so it has an order of its own, until it is paid or its month is billed."""
    demands = PrepaymentDemand.objects.filter(contract__customer__in=customers, withdrawn_on=None)
    billed = BilledMonth.objects.filter(contract=OuterRef("contract"), month=OuterRef("month"))
    received = Sum("prepayments__amount", filter=Q(prepayments__payment__reversal=None), default=ZERO)
    waiting = demands.exclude(Exists(billed)).annotate(received=received).filter(received__lt=F("amount"))
    orders: list[tuple[PrepaymentDemand, PaymentOrder]] = []
    for demand in waiting.select_related("contract__customer").order_by("due_date"):
        slip = Slip(
            payer=buyer_of(demand.contract.customer),
            payee=seller_of(distributor),
            amount=demand.amount - demand.received,
            purpose=_("Prepayment for %s") % formatting.month(demand.month),
            reference=payment_reference(number=demand.number, country=distributor.country),
            due_date=max(demand.due_date, today),
        )
        orders.append((demand, PaymentOrder(slip, distributor.currency)))
    return orders


def interest_to_come(customers: Sequence[Customer], *, today: date) -> list[tuple[str, Decimal | None]]:
    """Interest that has run up to today and is on no bill yet, by debt. None while a day's rate is not published."""
    unpaid = OpenItem.objects.filter(customer__in=customers, amount__gt=0).values_list("pk", flat=True)
    law = interest_law()
    rows: list[tuple[str, Decimal | None]] = []
    for debt in load_debts({*unpaid, *waiting_entry_ids([customer.pk for customer in customers])}).values():
        try:
            amount = debt.interest(law, paid_to=today, unpaid_to=today).amount - debt.total("interest")
        except NoRate:
            rows.append((debt.code, None))
        else:
            rows += [(debt.code, amount)] if amount else []
    return rows

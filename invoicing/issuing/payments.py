"""Money received, and taking a mistaken entry back."""

from collections.abc import Sequence
from contextlib import ExitStack, nullcontext
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from django.db import transaction
from django.db.models import Q
from django.utils.translation import gettext as _

from customers.duplicates import survivors_of
from customers.models import Customer
from heatbilling.core import formatting
from heatbilling.core.bulk import prefer_indexes
from heatbilling.core.doubts import doubt
from heatbilling.core.errors import Refused
from heatbilling.core.plausible import PAYMENT_DAY
from invoicing.issuing import bank_hooks
from invoicing.issuing.large_payments import doubt_large_payment
from invoicing.issuing.prepayments import cancel_prepayment, invoicing_prepayments
from invoicing.issuing.repeated_payments import AT_THE_COUNTER, overlaps_with_the_bank
from invoicing.issuing.take_backs import correcting_take_backs
from invoicing.models import Document
from invoicing.receivables.cover_payments import entries_paid_by
from invoicing.receivables.ledger import NewEntry, book, check_amount, lock_accounts
from invoicing.receivables.models import CashReceipt, Entry, Transfer
from invoicing.receivables.receipts import write_receipt
from invoicing.receivables.references import Named, resolve_references, where_they_are_now
from invoicing.receivables.transfers import reverse_transfer

# An earlier date is a slip of the hand, and would take away the interest on a late payment.
EARLIEST_PAYMENT = date(1990, 1, 1)


@dataclass(frozen=True, slots=True, kw_only=True)
class NewPayment:
    """It names a customer, a reference, or both. A document, if given, stands in for what the reference names."""

    date: date
    amount: Decimal
    customer_id: int | None = None
    reference: str = ""
    document_id: int | None = None
    method: str = Entry.Method.BANK
    # The sender's own key, if it has one. A second payment with the same code and revision is refused.
    code: str = ""
    revision: int = 0
    note: str = ""


def record_payment(
    *,
    date: date,
    amount: Decimal,
    customer: Customer | None = None,
    reference: str = "",
    document: Document | None = None,
    method: str = Entry.Method.BANK,
    code: str = "",
    note: str = "",
    booked_by: str = "",
    can_ask: bool = False,
) -> Entry:
    # An earlier date is refused below, in the words for a payment.
    if date >= EARLIEST_PAYMENT:
        PAYMENT_DAY.check(date, label=_("date"), field="date")
    payment = NewPayment(
        date=date,
        amount=amount,
        customer_id=customer.pk if customer else None,
        reference=reference,
        document_id=document.pk if document else None,
        method=method,
        code=code,
        note=note,
    )
    [entry_id] = record_payments([payment], booked_by=booked_by, can_ask=can_ask)
    entry = Entry.objects.get(pk=entry_id)
    if can_ask or method in AT_THE_COUNTER:
        doubt_large_payment(entry)
    return entry


@transaction.atomic
def record_payments(
    payments: Sequence[NewPayment], *, booked_by: str = "", on_statement: bool = False, can_ask: bool = False
) -> list[int]:
    """Book payments, which apply in date order whenever they are booked. Returns their entries' ids, in order.

    One that repeats a statement's payment is refused, unless a person can be asked whether it is a second one.
    """
    prefer_indexes()
    by_reference = resolve_references({payment.reference for payment in payments})
    documents = Entry.objects.filter(document_id__in={payment.document_id for payment in payments} - {None})
    by_document = {
        pk: Named(owner, (entry,)) for pk, owner, entry in documents.values_list("document_id", "customer_id", "pk")
    }
    now = where_they_are_now(by_document.values())
    targets = []
    for payment in payments:
        check_amount(payment.amount)
        check_payment_day(payment.date)
        named = [now[by_document[payment.document_id]]] if payment.document_id else by_reference[payment.reference]
        targets.append(target_of(named, customer_id=payment.customer_id, reference=payment.reference))
    survivors = survivors_of({target.customer_id for target in targets})
    targets = [Named(survivors[each.customer_id]) if each.customer_id in survivors else each for each in targets]
    lock_accounts({target.customer_id for target in targets})
    _refuse_repeats(payments)
    entries = [
        NewEntry(
            customer_id=target.customer_id,
            kind=Entry.Kind.PAYMENT.value,
            date=payment.date,
            due_date=payment.date,
            amount=-payment.amount,
            target_entry_ids=entries_paid_by(payment.amount, target),
            code=payment.code,
            revision=payment.revision,
            reference=payment.reference[:140],
            method=str(payment.method),
            note=payment.note[:300],
            booked_by=booked_by,
        )
        for payment, target in zip(payments, targets, strict=True)
    ]
    for overlap in () if on_statement else overlaps_with_the_bank(entries):
        found = overlap.doubt
        if overlap.is_repeat and not can_ask:
            raise Refused(found.text, code=found.code, field=found.field)
        doubt(found.text, code=found.code, field=found.field)
    prepayments = [(t.demand_id, entry) for t, entry in zip(targets, entries, strict=True) if t.demand_id]
    with invoicing_prepayments(prepayments):
        book(entries)
    return [entry.id for entry in entries]


def check_payment_day(day: date) -> None:
    if day < EARLIEST_PAYMENT:
        message = _("A payment is dated %s, which cannot be right.") % formatting.day(day)
        raise Refused(message, code="impossible_date", field="date")


def target_of(named: list[Named], *, customer_id: int | None, reference: str) -> Named:
    """Whose payment it is, given what its reference names. Anything doubtful is refused."""
    if customer_id is None:
        if len(named) == 1:
            return named[0]
        if named:
            raise Refused(
                _("The reference %s belongs to several customers. Name the customer.") % reference,
                code="ambiguous_reference",
                field="reference",
            )
        if reference:
            raise Refused(
                _("The reference %s names no document. Name the customer.") % reference,
                code="unknown_reference",
                field="reference",
            )
        raise Refused(_("A payment needs a customer or a reference."), code="payer_missing", field="reference")
    own = [candidate for candidate in named if candidate.customer_id == customer_id]
    own = own or [candidate for candidate in named if customer_id in candidate.former_customer_ids]
    if named and not own:
        raise Refused(
            _("The reference %s names a document of another customer.") % reference,
            code="other_customer",
            field="reference",
        )
    return own[0] if own else Named(customer_id)


def _refuse_repeats(payments: Sequence[NewPayment]) -> None:
    coded = [payment for payment in payments if payment.code]
    booked = Entry.objects.filter(kind=Entry.Kind.PAYMENT, code__in={payment.code for payment in coded})
    seen = set(booked.exclude(code="").values_list("code", "revision"))
    for payment in coded:
        if (payment.code, payment.revision) in seen:
            raise Refused(_("The payment %s is booked already.") % payment.code, code="duplicate_payment", field="code")
        seen.add((payment.code, payment.revision))


def reverse_payment(payment: Entry, *, date: date, reason: str, booked_by: str = "") -> Entry:
    """Take back a payment that was returned or booked by mistake. What it had settled is open again."""
    if payment.kind != Entry.Kind.PAYMENT:
        raise Refused(_("%s is not a payment.") % payment, code="not_a_payment")
    return reverse_entry(payment, date=date, reason=reason, booked_by=booked_by)


@transaction.atomic
def record_return(payment: Entry, *, date: date, reason: str, booked_by: str) -> Entry:
    """The bank has taken a payment back, so its money is gone and nothing waits to be matched again."""
    return _reverse(payment, date=max(date, payment.date), reason=reason, booked_by=booked_by)


@transaction.atomic
def reverse_entry(entry: Entry, *, date: date, reason: str, booked_by: str = "") -> Entry:
    """Statements show the entry until `date`. Interest is worked out as if it had never been booked.

    A payment from a bank statement goes back to the payments that wait to be matched.
    """
    with ExitStack() as hooks:
        for hook in bank_hooks.around_reversal:
            hooks.enter_context(hook(entry, booked_by))
        return _reverse(entry, date=date, reason=reason, booked_by=booked_by)


def _reverse(entry: Entry, *, date: date, reason: str, booked_by: str) -> Entry:
    if entry.kind in (Entry.Kind.DOCUMENT, Entry.Kind.REVERSAL):
        raise Refused(
            _("Only a payment, a refund, a write-off or an opening debt can be reversed."), code="not_reversible"
        )
    if date < entry.date:
        raise Refused(
            _("A reversal cannot be dated before its entry, which is dated %s.") % formatting.day(entry.date),
            code="reversal_too_early",
            field="date",
        )
    if entry.is_transfer:
        return _reverse_transfer(entry, date=date, reason=reason, booked_by=booked_by)
    lock_accounts([entry.customer_id])
    if Entry.objects.filter(reverses=entry).exists():
        raise Refused(_("This entry has been reversed already."), code="reversed_already")
    reversal = NewEntry(
        customer_id=entry.customer_id,
        kind=Entry.Kind.REVERSAL.value,
        date=date,
        due_date=date,
        amount=-entry.amount,
        reverses_id=entry.pk,
        method=entry.method,
        note=reason[:300],
        booked_by=booked_by,
    )
    with (
        correcting_take_backs(entry.customer, on=date, by=booked_by)
        if entry.kind == Entry.Kind.WRITE_OFF
        else nullcontext()
    ):
        book([reversal])
    cancel_prepayment(entry, on=date, reason=reason)
    booked = Entry.objects.get(pk=reversal.id)
    if CashReceipt.objects.filter(entry=entry).exists():
        write_receipt(booked)
    return booked


def _reverse_transfer(side: Entry, *, date: date, reason: str, booked_by: str) -> Entry:
    transfer = Transfer.objects.filter(Q(outgoing=side) | Q(incoming=side)).select_related("giver").get()
    if transfer.cause == Transfer.Cause.SUBSIDY or transfer.follows_id or transfer.giver.merged_into_id:
        message = _("This transfer follows from a correction, a subsidy or a merger, and cannot be reversed by itself.")
        raise Refused(message, code="not_reversible")
    reverse_transfer(transfer, on=date, reason=reason, by=booked_by)
    return Entry.objects.get(reverses=side)

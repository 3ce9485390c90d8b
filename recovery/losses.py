"""Writing off many debts at once, and taking a write-off back when money comes after all."""

from collections.abc import Mapping, Sequence
from datetime import date
from decimal import Decimal

from django.db.models import Exists, OuterRef, Sum
from django.utils.translation import gettext as _

from heatbilling.core import formatting
from heatbilling.core.audit import operation_by
from heatbilling.core.doubts import doubt
from heatbilling.core.errors import Refused
from heatbilling.core.locks import Lock, lock
from heatbilling.core.money import ZERO
from heatbilling.core.plausible import PAST_DAY
from invoicing.models import Line
from invoicing.receivables.ledger import NewEntry, book, lock_accounts
from invoicing.receivables.models import Allocation, DebtBlock, Entry, OpenItem
from invoicing.receivables.overdue import open_debts
from invoicing.receivables.transfers import reduce_write_offs
from recovery.vat import reclaim_vat


def write_off_debts(
    *, amounts: Mapping[int, Decimal], on: date, reason: str, with_vat: bool = False, by: str = ""
) -> None:
    """All that is open of these entries, which must be what staff saw. Either all are written off, or none."""
    PAST_DAY.check(on, label=_("date"), field="on")
    if not reason.strip():
        raise Refused(_("Give a reason."), code="reason_missing", field="reason")
    if not amounts:
        raise Refused(_("Tick at least one row."), code="nothing_chosen")
    with operation_by(by):
        lock(Lock.RECORDS)
        debts = list(Entry.objects.filter(pk__in=list(amounts)).order_by("pk"))
        customer_ids = {debt.customer_id for debt in debts}
        lock_accounts(customer_ids)
        now = dict(OpenItem.objects.filter(pk__in=list(amounts), amount__gt=0).values_list("pk", "amount"))
        if now != amounts:
            raise Refused(_("The list has changed since you opened it. Look it over again."), code="debt_changed")
        then = {debt.entry_id: debt for debt in open_debts(on=on, customer_ids=customer_ids)}
        for debt in debts:
            if debt.pk not in then or then[debt.pk].amount < now[debt.pk]:
                text = _("%(debt)s was not open on %(day)s.") % {"debt": debt, "day": formatting.day(on)}
                raise Refused(text, code="more_than_open", field="on")
            if then[debt.pk].disputed or then[debt.pk].deferred or then[debt.pk].awaiting_debit:
                text = _("%s is disputed, under a plan or awaiting a debit.") % debt
                raise Refused(text, code="debt_on_hold")
        book([_write_off(debt, now[debt.pk], on=on, reason=reason, by=by) for debt in debts])
        names = {"count": len(debts), "total": formatting.amount(sum(now.values(), ZERO))}
        doubt(_("Debts to write off: %(count)s, for %(total)s.") % names, code="debts_written_off")
        if with_vat:
            reclaim_vat(entry_ids=list(amounts), on=on, by=by)


def _write_off(debt: Entry, amount: Decimal, *, on: date, reason: str, by: str) -> NewEntry:
    return NewEntry(
        customer_id=debt.customer_id,
        contract_id=debt.contract_id,
        kind=Entry.Kind.WRITE_OFF.value,
        date=on,
        due_date=on,
        amount=-amount,
        target_entry_ids=[debt.pk],
        note=reason[:300],
        booked_by=by,
    )


def take_late_receipts(entries: Sequence[NewEntry]) -> None:
    """A payment that names a case's written-off debt pays that debt: so much of the write-off is taken back."""
    payments = [entry for entry in entries if entry.kind == Entry.Kind.PAYMENT and entry.target_entry_ids]
    if not payments:
        return
    blocks = DebtBlock.objects.filter(entry=OuterRef("pk"), reason__in=DebtBlock.IN_A_CASE, lifted_on=None)
    named = Entry.objects.filter(Exists(blocks), pk__in={pk for each in payments for pk in each.target_entry_ids})
    debts = list(named.order_by("due_date", "pk"))
    for payment in payments:
        own = [debt for debt in debts if debt.pk in payment.target_entry_ids]
        if own:
            left = -payment.amount - _settled(credit=payment.id, debt__in=payment.target_entry_ids)
            for debt in own:
                left -= _take_back(debt, left, payment)


def _take_back(debt: Entry, most: Decimal, payment: NewEntry) -> Decimal:
    all_made = Entry.objects.filter(customer=debt.customer_id, kind=Entry.Kind.WRITE_OFF, target_entry_ids=[debt.pk])
    standing = dict(all_made.filter(reversal=None).values_list("pk", "amount"))
    lines = Line.objects.filter(document__customer=debt.customer_id)
    # Once a correction has taken some of a write-off back, reversing it issues a document. Staff do that.
    if not standing or lines.filter(workings__takes_back__in=[f"entry:{pk}" for pk in standing]).exists():
        return ZERO
    lost = _settled(credit__in=list(standing), debt=debt)
    # A payment that is dated before the write-off has pushed so much of it off the debt.
    displaced = -sum(standing.values()) - lost
    taken = min(most, lost)
    reduce_write_offs(debt, by_amount=taken + displaced, on=payment.date, note=payment.reference, by=payment.booked_by)
    return taken


def _settled(**which: object) -> Decimal:
    return Allocation.objects.filter(**which).aggregate(sum=Sum("amount", default=ZERO))["sum"]

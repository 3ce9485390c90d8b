"""Confirmations of open items (IOP), and the customers' replies."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from datetime import date
from decimal import Decimal
from typing import Any

from django.db.models import Exists, OuterRef, QuerySet
from django.utils.translation import gettext as _

from customers.models import Customer
from heatbilling.core import formatting
from heatbilling.core.audit import operation_by
from heatbilling.core.bulk import select
from heatbilling.core.doubts import doubt
from heatbilling.core.errors import Refused
from heatbilling.core.locks import Lock, lock
from heatbilling.core.money import CURRENCY_OF_COUNTRY, ZERO
from heatbilling.core.plausible import PAST_DAY
from heatbilling.core.saving import save_checked
from heatbilling.models import Distributor
from invoicing.documents.letters import Content, LetterKind
from invoicing.documents.particulars import buyer_of, seller_of
from invoicing.models import Letter
from invoicing.receivables.holders import later_holders
from invoicing.receivables.models import DebtBlock, Entry
from invoicing.receivables.overdue import open_amounts_sql
from recovery.models import Confirmation, ConfirmationReply
from recovery.safeguards import of_customers

_ITEMS = """
    SELECT open.customer_id, entry_id, entry.kind, open.code, open.due_date, open.amount FROM ({}) open
    JOIN receivables_entry entry ON entry.id = entry_id ORDER BY open.due_date, entry_id
"""
_NUMBERED = (Entry.Kind.DOCUMENT, Entry.Kind.OPENING, Entry.Kind.TAKEN_OVER)


def current_confirmations() -> QuerySet[Confirmation]:
    """Without those that a later one for the same day has replaced."""
    later = Confirmation.objects.filter(customer=OuterRef("customer"), as_at=OuterRef("as_at"), pk__gt=OuterRef("pk"))
    return Confirmation.objects.filter(~Exists(later))


def send_confirmations(
    *,
    as_at: date,
    on: date,
    customer_ids: Collection[int] | None = None,
    businesses_only: bool = False,
    by: str = "",
) -> list[Confirmation]:
    """To all who had open items that day, or to the chosen whether they had any or not. No one gets the same twice."""
    PAST_DAY.check(as_at, label=_("As at"), field="as_at", today=on)
    with operation_by(by):
        lock(Lock.RECORDS)
        items: dict[int, list[dict[str, Any]]] = defaultdict(list, {pk: [] for pk in customer_ids or ()})
        for customer_id, pk, kind, code, due_date, amount in select(
            _ITEMS.format(open_amounts_sql(on=as_at, customer_ids=customer_ids))
        ):
            named = {"entry": pk, "kind": kind, "number": code if kind in _NUMBERED else ""}
            items[customer_id].append(named | {"due_date": due_date.isoformat(), "amount": str(amount)})
        sent = dict(current_confirmations().filter(as_at=as_at).values_list("customer", "items"))
        chosen = of_customers(Customer.objects.filter(erased_on=None), items, "pk")
        chosen = chosen.exclude(kind=Customer.Kind.PERSON) if businesses_only else chosen
        customers = [each for each in chosen if sent.get(each.pk) != items[each.pk]]
        if not customers:
            raise Refused(_("No one is left to get a confirmation for that day."), code="no_recipients")
        made = [
            Confirmation(
                customer=each,
                as_at=as_at,
                date=on,
                balance=sum((Decimal(item["amount"]) for item in items[each.pk]), ZERO),
                items=items[each.pk],
                issued_by=by,
            )
            for each in customers
        ]
        _write_letters(Confirmation.objects.bulk_create(made, batch_size=2000))
        doubt(_("Confirmations to send: %s.") % len(made), code="confirmations_go_out")
        return made


def _write_letters(confirmations: list[Confirmation]) -> None:
    """Each has a subject of its own, and `write_letters` would take two queries for each."""
    distributor = Distributor.get()
    seller = seller_of(distributor)
    letters = (
        Letter(
            kind=CONFIRMATION.name,
            subject_id=each.pk,
            customer=each.customer,
            number=str(each),
            date=each.date,
            language=each.customer.language or distributor.default_language,
            particulars={"seller": seller, "buyer": buyer_of(each.customer)},
        )
        for each in confirmations
    )
    Letter.objects.bulk_create(letters, batch_size=2000)


def record_reply(
    *,
    confirmation: Confirmation,
    answer: str,
    on: date,
    their_balance: Decimal | None = None,
    note: str = "",
    by: str = "",
) -> ConfirmationReply:
    """It replaces an earlier reply. A signed one acknowledges the debts, and so restarts their limitation."""
    if on < confirmation.date:
        text = _("This day is before the step that comes first, on %s.") % formatting.day(confirmation.date)
        raise Refused(text, code="before_earlier_step", field="on")
    if answer != ConfirmationReply.Answer.DIFFERS and their_balance not in (None, confirmation.balance):
        text = _("A customer whose balance differs from ours does not agree.")
        raise Refused(text, code="balance_differs", field="their_balance")
    with operation_by(by):
        lock(Lock.RECORDS)
        reply = ConfirmationReply.objects.filter(confirmation=confirmation).first()
        reply = reply or ConfirmationReply(confirmation=confirmation, customer=confirmation.customer)
        debts = {item["entry"] for item in confirmation.items if Decimal(item["amount"]) > 0}
        debts |= {holder.entry_id for holders in later_holders(debts).values() for holder in holders}
        reason = DebtBlock.Reason.ACKNOWLEDGED
        if reply.answer == ConfirmationReply.Answer.SIGNED:
            DebtBlock.objects.filter(entry__in=debts, reason=reason, first_day=reply.date).delete()
        reply.answer, reply.date, reply.their_balance, reply.note = answer, on, their_balance, note
        save_checked(reply)
        if answer == ConfirmationReply.Answer.SIGNED:
            values = {"reason": reason, "amount": ZERO, "first_day": on, "lifted_on": on, "placed_by": by}
            DebtBlock.objects.bulk_create(DebtBlock(entry_id=pk, **values) for pk in debts)
        return reply


def _content(letter: Letter) -> Content:
    confirmation = Confirmation.objects.get(pk=letter.subject_id)
    currency = CURRENCY_OF_COUNTRY[letter.particulars["seller"]["country"]]
    names = {"day": formatting.day(confirmation.as_at), "amount": formatting.amount(confirmation.balance, currency)}
    paragraphs = [
        _("On %(day)s our books showed a balance of %(amount)s on your account. A negative amount is your credit.")
        % names,
        _("Please compare it with your own records, and return a signed copy. This letter is not a demand to pay."),
    ]
    rows = [item | {"name": item["number"] or Entry.Kind(item["kind"]).label} for item in confirmation.items]
    context = {"confirmation": confirmation, "rows": rows, "currency": currency, "paragraphs": paragraphs}
    title = _("Confirmation of open items (IOP)")
    return Content(title=title, template="recovery/pdf/confirmation.html", context=context, paragraphs=paragraphs)


def _replaced(ids: Collection[int]) -> Iterable[int]:
    return set(ids) - set(of_customers(current_confirmations(), ids, "pk").values_list("pk", flat=True))


CONFIRMATION = LetterKind(name="confirmation", content=_content, void=_replaced)

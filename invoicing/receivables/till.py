"""Counting and closing the till."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import cached_property

from django.db import transaction
from django.db.models import Max, QuerySet
from django.utils.translation import gettext as _

from heatbilling.core import formatting
from heatbilling.core.errors import Refused
from heatbilling.core.locks import Lock, lock
from heatbilling.core.money import ZERO
from heatbilling.models import Distributor
from heatbilling.printing.pdf import render_pdf
from invoicing.receivables.models import CashClose, CashReceipt, Entry


@dataclass(frozen=True)
class Till:
    receipts: list[CashReceipt]

    def taken(self, method: str) -> Decimal:
        return sum((-receipt.entry.amount for receipt in self.receipts if receipt.entry.method == method), ZERO)

    @property
    def cash(self) -> Decimal:
        return self.taken(Entry.Method.CASH)

    @property
    def card(self) -> Decimal:
        return self.taken(Entry.Method.CARD)

    @cached_property
    def reversed_ids(self) -> set[int | None]:
        return {receipt.entry.reverses_id for receipt in self.receipts}

    @property
    def last_receipt(self) -> int:
        return self.receipts[-1].number if self.receipts else 0


def unclosed_receipts() -> QuerySet[CashReceipt]:
    closed = CashClose.objects.aggregate(last=Max("last_receipt"))["last"] or 0
    return _receipts().filter(number__gt=closed)


def open_till() -> Till:
    return Till(list(unclosed_receipts()))


@transaction.atomic
def close_till(*, on: date, counted: Decimal, last_receipt: int, cashier: str, note: str = "") -> CashClose:
    """`last_receipt` is the last one that the cashier saw, so that nothing is closed uncounted."""
    lock(Lock.TILL)
    till = open_till()
    if not till.receipts:
        raise Refused(_("There is no receipt since the last close."), code="no_receipts")
    if till.last_receipt != last_receipt:
        raise Refused(_("A further receipt was written in the meantime. Count the till again."), code="till_changed")
    if counted != till.cash and not note.strip():
        difference = formatting.amount(counted - till.cash)
        raise Refused(
            _("The count differs from the receipts by %s. Count again, or write why.") % difference,
            code="count_differs",
            field="counted",
        )
    return CashClose.objects.create(
        date=on,
        first_receipt=till.receipts[0].number,
        last_receipt=last_receipt,
        cash=till.cash,
        card=till.card,
        counted=counted,
        note=note,
        closed_by=cashier,
    )


def close_pdf(close: CashClose) -> bytes:
    distributor = Distributor.get()
    context = {
        "close": close,
        "difference": close.counted - close.cash,
        "receipts": _receipts().filter(number__range=(close.first_receipt, close.last_receipt)),
        "currency": distributor.currency,
    }
    return render_pdf("receivables/pdf/close.html", context, language=distributor.default_language)


def _receipts() -> QuerySet[CashReceipt]:
    return CashReceipt.objects.select_related("entry").order_by("number")

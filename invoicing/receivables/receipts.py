"""Receipts for what crosses the counter."""

from django.db.models import Max

from heatbilling.core.locks import Lock, lock
from heatbilling.models import Distributor
from heatbilling.printing.pdf import render_pdf
from invoicing.documents.one_off import language_of
from invoicing.documents.particulars import buyer_of, seller_of
from invoicing.receivables.accounts import balance, settlements
from invoicing.receivables.models import CashReceipt, Entry


def write_receipt(entry: Entry) -> CashReceipt:
    distributor = Distributor.get()
    paid = settlements(entry) if entry.kind == Entry.Kind.PAYMENT else []
    particulars = {
        "seller": seller_of(distributor),
        "buyer": buyer_of(entry.customer),
        "language": language_of(entry.customer),
        "currency": distributor.currency,
        "settled": [[debt.code, str(amount)] for debt, amount in paid if debt.kind != Entry.Kind.REFUND],
        "balance": str(balance(entry.customer)),
    }
    lock(Lock.TILL)
    last = CashReceipt.objects.aggregate(last=Max("number"))["last"] or 0
    return CashReceipt.objects.create(number=last + 1, entry=entry, particulars=particulars)


def receipt_pdf(receipt: CashReceipt) -> bytes:
    entry, particulars = receipt.entry, receipt.particulars
    context = particulars | {"receipt": receipt, "entry": entry, "amount": abs(entry.amount)}
    return render_pdf("receivables/pdf/receipt.html", context, language=particulars["language"])

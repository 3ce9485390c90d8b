"""Which of a collective bill's invoices a payment with its reference is for."""

from collections import defaultdict
from decimal import Decimal

from invoicing.receivables.blocks import disputed_amounts
from invoicing.receivables.models import OpenItem
from invoicing.receivables.references import Named
from invoicing.receivables.sent_debits import awaited_debits


def entries_paid_by(amount: Decimal, target: Named) -> tuple[int, ...]:
    """All that the reference names, unless the amount shows that some of a cover's bills were left out."""
    if target.cover_id is None:
        return target.entry_ids
    debits = awaited_debits().filter(cover_id=target.cover_id, joint_amount=amount).order_by("pk")
    by_file = defaultdict(list)
    for file_id, entry_id in debits.values_list("file_id", "document__entry"):
        if entry_id in target.entry_ids:
            by_file[file_id].append(entry_id)
    if by_file:
        return tuple(by_file[min(by_file)])

    items = OpenItem.objects.filter(pk__in=target.entry_ids)
    still_open = {
        document_id: (pk, left) for pk, document_id, left in items.values_list("pk", "entry__document", "amount")
    }
    if amount >= sum(left for _pk, left in still_open.values()):
        return target.entry_ids
    # A payer who pays less is keeping back what they dispute.
    disputed = {still_open[document_id][0] for document_id in disputed_amounts(still_open)}
    return tuple(pk for pk in target.entry_ids if pk not in disputed) or target.entry_ids

"""Which of the staff's messages each new bill prints."""

from collections.abc import Sequence
from datetime import date

from customers.audiences import contracts_with_places
from invoicing.documents.drafts import Draft
from invoicing.models import BillMessage, Document


def add_messages(drafts: Sequence[Draft], *, issue_date: date) -> None:
    """Only monthly bills carry them. A bill counts as being where it was supplied at the end of its month."""
    bills = [draft for draft in drafts if draft.purpose == Document.Purpose.BILL and draft.contract_id]
    current = BillMessage.objects.filter(first_day__lte=issue_date, last_day__gte=issue_date)
    messages = list(current.order_by("first_day", "pk")) if bills else []
    for_some = not all(message.is_for_everyone for message in messages)
    contracts = contracts_with_places().in_bulk([bill.contract_id for bill in bills]) if for_some else {}
    for bill in bills:
        texts = [
            message.text
            for message in messages
            if message.language in ("", bill.language)
            and (message.is_for_everyone or message.reaches(contracts[bill.contract_id], on=bill.month.last_day))
        ]
        if texts:
            bill.particulars["messages"] = list(dict.fromkeys(texts))

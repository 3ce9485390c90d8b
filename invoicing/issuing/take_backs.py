"""Undoing a credit, a write-off or a correction also undoes what other documents took back because of it."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date

from django.utils import timezone, translation

from customers.models import Customer
from heatbilling.core.periods import Month
from invoicing.documents.drafts import Draft
from invoicing.documents.one_off import language_of, particulars_for
from invoicing.issuing.issue import issue_document, last_issue_date
from invoicing.models import Document
from invoicing.receivables.concessions import load_concessions

DAYS_TO_PAY = 15


@contextmanager
def correcting_take_backs(customer: Customer, *, on: date, by: str) -> Iterator[None]:
    """Issue a document for any difference that the enclosed change makes. The caller holds `lock_accounts`."""
    before = load_concessions([customer.pk]).get(customer.pk)
    yield
    if before is None:
        return
    issue_date = max(min(on, timezone.localdate()), last_issue_date() or date.min)
    language, month = language_of(customer), Month.of(issue_date)
    with translation.override(language):
        lines = load_concessions([customer.pk])[customer.pk].lines_since(before.gaps(), month=month)
    concerned = Document.objects.select_related("contract").in_bulk([line.concerns_id for line in lines])
    by_contract = defaultdict(list)
    for line in lines:
        by_contract[concerned[line.concerns_id].contract].append(line)
    for contract, own_lines in by_contract.items():
        particulars = particulars_for(customer, contract)
        particulars["period"] = [issue_date.isoformat()] * 2
        draft = Draft(
            customer_id=customer.pk,
            contract_id=contract.pk if contract else None,
            purpose=Document.Purpose.FEE,
            month=month,
            due_days=DAYS_TO_PAY,
            language=language,
            lines=own_lines,
            particulars=particulars,
            issued_by=by,
        )
        issue_document(draft, issue_date=issue_date)

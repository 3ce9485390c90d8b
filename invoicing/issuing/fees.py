"""One-off documents, for a contract or for someone who has none yet."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from django.db import transaction
from django.utils.translation import gettext as _

from customers.models import Contract, Customer
from heatbilling.core.errors import Refused
from heatbilling.core.money import cents
from heatbilling.core.periods import Month
from heatbilling.models import VatRate
from invoicing.calculation.lines import DraftLine
from invoicing.calculation.workings import Workings
from invoicing.documents.drafts import Draft
from invoicing.documents.one_off import language_of, particulars_for, vat_percent
from invoicing.issuing.issue import issue_document
from invoicing.models import Document
from invoicing.receivables.concessions import add_take_backs
from invoicing.receivables.ledger import lock_accounts


@dataclass(frozen=True, kw_only=True)
class FeeItem:
    """Its name and notes are printed as they are, so write them under `language_of(customer)`."""

    charge: str
    name: str
    quantity: Decimal
    unit: str
    price: Decimal
    article: str = ""
    notes: Sequence[str] = ()
    # Which VAT rate it bears on the issue date, or the percent itself; None for what is outside VAT.
    vat: VatRate.Kind | Decimal | None = VatRate.Kind.STANDARD
    # The document that it credits or adds to, if any.
    concerns: Document | None = None


@transaction.atomic
def issue_fee(
    *,
    customer: Customer,
    contract: Contract | None = None,
    items: Sequence[FeeItem],
    issue_date: date,
    due_days: int = 15,
    reason: str = "",
    order_reference: str = "",
    by: str = "",
) -> Document:
    lines = [_line(item, issue_date) for item in items]
    if not any(line.net for line in lines):
        raise Refused(_("There is nothing to bill."), code="nothing_to_bill")
    particulars = particulars_for(customer, contract)
    particulars["period"] = [issue_date.isoformat()] * 2
    if reason:
        particulars["reason"] = reason
    if order_reference:
        particulars["order_reference"] = order_reference
    draft = Draft(
        customer_id=customer.pk,
        contract_id=contract.pk if contract else None,
        purpose=Document.Purpose.FEE,
        month=Month.of(issue_date),
        due_days=due_days,
        language=language_of(customer),
        lines=lines,
        particulars=particulars,
        issued_by=by,
    )
    lock_accounts([customer.pk])
    add_take_backs([draft])
    return issue_document(draft, issue_date=issue_date)


def _line(item: FeeItem, day: date) -> DraftLine:
    workings: Workings = {"base": "fee", "date": day.isoformat()}
    if item.article:
        workings["article"] = item.article
    if item.notes:
        workings["notes"] = list(item.notes)
    return DraftLine(
        month=Month.of(day),
        charge=item.charge,
        name=item.name,
        quantity=item.quantity,
        unit=item.unit,
        price=item.price,
        net=cents(item.quantity * item.price),
        vat_rate=vat_percent(item.vat, day) if isinstance(item.vat, VatRate.Kind) else item.vat,
        concerns_id=item.concerns.pk if item.concerns else None,
        workings=workings,
    )

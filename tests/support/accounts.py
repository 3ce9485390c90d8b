"""Documents with round totals, issued without a run, and payments of them."""

from dataclasses import replace
from decimal import Decimal

from django.db import transaction

from heatbilling.core.periods import Month
from invoicing.calculation.lines import DraftLine
from invoicing.documents.drafts import Draft, as_issued_line
from invoicing.documents.particulars import buyer_of
from invoicing.issuing.issue import issue_document
from invoicing.issuing.payments import record_payment
from invoicing.receivables.billing import add_account_lines, open_amounts
from invoicing.receivables.ledger import lock_accounts
from tests.support.builders import day


def a_line(net, month="2025-01", vat_rate=0):
    net = Decimal(net)
    return DraftLine(
        month=Month.parse(month),
        charge="energy",
        name="Heat",
        quantity=net,
        unit="kWh",
        price=Decimal(1),
        net=net,
        vat_rate=Decimal(vat_rate),
    )


def a_draft(contract, lines, month, due_days=15, purpose="bill", **fields):
    return Draft(
        customer_id=contract.customer_id,
        contract_id=contract.pk,
        purpose=purpose,
        month=month,
        due_days=due_days,
        language="en",
        lines=list(lines),
        particulars={"buyer": buyer_of(contract.customer)},
        **fields,
    )


@transaction.atomic
def invoice(contract, net=None, *, on, lines=(), vat_rate=0, due_days=15):
    """The contract's next document, with whatever its account adds, or None if that is nothing."""
    month = Month.of(day(on))
    own = [a_line(net, str(month), vat_rate)] if net else []
    draft = a_draft(contract, [*own, *lines], month, due_days)
    lock_accounts([contract.customer_id])
    add_account_lines([draft], issue_date=day(on))
    return issue_document(draft, issue_date=day(on)) if draft.lines else None


def corrected(document, net):
    """The lines that bring a document's last energy line to another net."""
    old = as_issued_line(document.lines.filter(charge="energy").last())
    return [old.reversal(), replace(old.line, net=Decimal(net), reverses_id=None, concerns_id=document.pk)]


def cancel(document, on):
    lines = [as_issued_line(line).reversal() for line in document.lines.all()]
    draft = a_draft(document.contract, lines, Month.of(document.month), purpose="cancellation", cancels_id=document.pk)
    return issue_document(draft, issue_date=day(on))


def pay(contract, amount, on, naming=None):
    reference = naming.reference if naming else ""
    return record_payment(customer=contract.customer, amount=Decimal(amount), date=day(on), reference=reference)


def still_open(*documents, on=None):
    amounts = open_amounts([document.pk for document in documents], on=day(on))
    return [amounts[document.pk] for document in documents]


def nets(document, charge="interest"):
    return [str(line.net) for line in document.lines.filter(charge=charge)] if document else []

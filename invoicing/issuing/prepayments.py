"""Prepayment from a doubtful payer (Železniki art. 20, Travnik art. 21): the demand, and the VAT on what it brings."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import date, timedelta
from decimal import Decimal
from typing import Any

from django.db import transaction
from django.db.models import Sum
from django.utils import timezone, translation
from django.utils.translation import gettext as _

from customers.models import Contract
from heatbilling.core import formatting
from heatbilling.core.errors import Refused
from heatbilling.core.money import ZERO, cents, vat_on
from heatbilling.core.periods import Month
from heatbilling.core.plausible import DAYS_TO_PAY, FIRST_DAY
from heatbilling.models import Distributor, VatRate
from heatbilling.printing.pdf import render_pdf
from invoicing.calculation.lines import DraftLine
from invoicing.documents.drafts import Draft, as_issued_line
from invoicing.documents.one_off import language_of, particulars_for, vat_percent
from invoicing.documents.particulars import buyer_of, seller_of
from invoicing.documents.references import payment_reference
from invoicing.documents.slips import Slip
from invoicing.issuing.issue import issue_document, lock_number_series
from invoicing.models import BilledMonth, Document
from invoicing.receivables.account_lines import lump_sum
from invoicing.receivables.ledger import NewEntry, check_amount, lock_accounts
from invoicing.receivables.models import Entry, Prepayment, PrepaymentDemand

CENT = Decimal("0.01")


def comparable_period(contract: Contract, month: Month) -> tuple[Month, Decimal] | None:
    """The same month a year before, or else the last one billed, with what it came to with VAT."""
    billed = BilledMonth.objects.filter(contract=contract, net__gt=0)
    basis = billed.filter(month=(month - 12).first_day).first() or billed.order_by("month").last()
    if basis is None:
        return None
    return Month.of(basis.month), basis.net + vat_on(basis.net, vat_percent(VatRate.Kind.ENERGY, month.last_day))


@transaction.atomic
def demand_prepayment(
    *, contract: Contract, month: Month, on: date, reason: str, days_to_pay: int = 8, amount: Decimal | None = None
) -> PrepaymentDemand:
    """Staff may ask for less than the comparable period came to, and must name the amount if there is none."""
    FIRST_DAY.check(month.first_day, label=_("month"), field="month", today=on)
    DAYS_TO_PAY.check(days_to_pay, label=_("days to pay"), field="days_to_pay")
    lock_accounts([contract.customer_id])
    if month.last_day < contract.start or (contract.end and contract.end < month.first_day):
        raise Refused(_("The contract does not run in that month."), code="contract_not_running", field="month")
    if (payer := contract.payer_on(month.first_day)) != contract.customer:
        message = _("%s pays that month, and a prepayment can be asked only of the contract's own customer.")
        raise Refused(message % payer, code="other_payer", field="month")
    if _is_billed(contract.pk, month.first_day):
        raise Refused(_("That month has been billed already."), code="already_billed", field="month")
    if contract.prepayment_demands.filter(month=month.first_day, withdrawn_on=None).exists():
        raise Refused(
            _("A prepayment for that month has been demanded already."), code="already_demanded", field="month"
        )
    basis, limit = comparable_period(contract, month) or (None, None)
    amount = limit if amount is None else amount
    if amount is None:
        raise Refused(
            _("The contract has no billed month to compare with. Enter the amount."),
            code="amount_missing",
            field="amount",
        )
    check_amount(amount)
    if limit and amount > limit:
        raise Refused(
            _("The comparable period came to %s, and no more may be demanded.") % formatting.amount(limit),
            code="amount_out_of_range",
            field="amount",
        )
    return PrepaymentDemand.objects.create(
        contract=contract,
        month=month.first_day,
        comparable_month=basis.first_day if basis else None,
        amount=amount,
        date=on,
        due_date=on + timedelta(days=days_to_pay),
        reason=reason,
    )


def withdraw_demand(demand: PrepaymentDemand, *, on: date) -> None:
    """What was prepaid is still deducted. Further money with the demand's reference is an ordinary payment."""
    PrepaymentDemand.objects.filter(pk=demand.pk, withdrawn_on=None).update(withdrawn_on=on)


def reference_of(demand: PrepaymentDemand) -> str:
    return payment_reference(number=demand.number, country=Distributor.get().country)


def outstanding(demand: PrepaymentDemand) -> Decimal:
    if demand.withdrawn_on or _is_billed(demand.contract_id, demand.month):
        return ZERO
    received = demand.prepayments.filter(payment__reversal=None).aggregate(sum=Sum("amount"))["sum"]
    return demand.amount - (received or ZERO)


def demand_pdf(demand: PrepaymentDemand) -> bytes:
    customer, distributor = demand.contract.customer, Distributor.get()
    language, reference = language_of(customer), reference_of(demand)
    context: dict[str, Any] = {
        "demand": demand,
        "recipient": customer,
        "reference": reference,
        "currency": distributor.currency,
        "to_pay": outstanding(demand),
    }
    if context["to_pay"]:
        with translation.override(language):
            context["slip"] = Slip(
                payer=buyer_of(customer),
                payee=seller_of(distributor),
                amount=context["to_pay"],
                purpose=_("Prepayment for %s") % formatting.month(demand.month),
                reference=reference,
                due_date=demand.due_date,
            )
    return render_pdf("receivables/pdf/prepayment_demand.html", context, language=language)


@contextmanager
def invoicing_prepayments(payments: Sequence[tuple[int, NewEntry]]) -> Iterator[None]:
    """Wrap the booking of payments that name demands: each first gets its invoice, and is aimed at it."""
    found = PrepaymentDemand.objects.in_bulk({demand_id for demand_id, _payment in payments})
    left = {pk: outstanding(demand) for pk, demand in found.items()}
    invoiced = []
    for demand_id, payment in sorted(payments, key=lambda pair: pair[1].date):
        amount = min(-payment.amount, left[demand_id])
        if amount > 0:
            left[demand_id] -= amount
            document = _issue_invoice(found[demand_id], amount, received_on=payment.date)
            payment.target_entry_ids = [document.entry.pk]
            invoiced.append((demand_id, payment, document, amount))
    yield
    for demand_id, payment, document, amount in invoiced:
        Prepayment.objects.create(demand_id=demand_id, payment_id=payment.id, document=document, amount=amount)


def cancel_prepayment(payment: Entry, *, on: date, reason: str) -> None:
    """Cancel the invoice for a prepayment whose money is gone. If it was deducted, the next bill adds it back."""
    prepayment = Prepayment.objects.filter(payment=payment).first()
    if prepayment is None:
        return
    invoice = prepayment.document
    lines = [as_issued_line(line).reversal() for line in invoice.lines.all()]
    draft = _draft(prepayment.demand.contract, Document.Purpose.CANCELLATION, lines, on)
    draft.cancels_id = invoice.pk
    draft.particulars["reason"] = reason
    issue_document(draft, issue_date=_first_free_day(on))


def net_within(gross: Decimal, percent: Decimal) -> Decimal:
    """The net whose total is `gross`. Where rounding skips that total, the cent left over stays as credit."""
    net = cents(gross * 100 / (100 + percent))
    return net if net + vat_on(net, percent) <= gross else net - CENT


def _issue_invoice(demand: PrepaymentDemand, gross: Decimal, *, received_on: date) -> Document:
    percent = vat_percent(VatRate.Kind.ENERGY, received_on)
    with translation.override(language_of(demand.contract.customer)):
        note = _("Received on %(day)s, on demand %(demand)s.")
        line = lump_sum(
            month=Month.of(demand.month),
            name=_("Prepayment for %s") % formatting.month(demand.month),
            net=net_within(gross, percent),
            vat_rate=percent,
            workings={"base": "prepayment", "notes": [note % {"day": formatting.day(received_on), "demand": demand}]},
        )
    draft = _draft(demand.contract, Document.Purpose.PREPAYMENT, [line], received_on)
    return issue_document(draft, issue_date=_first_free_day(received_on))


def _draft(contract: Contract, purpose: str, lines: list[DraftLine], day: date) -> Draft:
    particulars = particulars_for(contract.customer, contract)
    particulars["period"] = [day.isoformat()] * 2
    return Draft(
        customer_id=contract.customer_id,
        contract_id=contract.pk,
        purpose=purpose,
        month=Month.of(day),
        due_days=0,
        language=language_of(contract.customer),
        lines=lines,
        particulars=particulars,
    )


def _first_free_day(day: date) -> date:
    """Numbers run in date order, so money that is booked late is invoiced on the date of the last document."""
    # A bank may date a weekend's payments ahead, which no document can be.
    day = min(day, timezone.localdate())
    return max(day, lock_number_series().last_date or day)


def _is_billed(contract_id: int, month: date) -> bool:
    return BilledMonth.objects.filter(contract_id=contract_id, month=month).exists()

"""An invoice whose lines, prices and VAT rates staff write themselves."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from django.db import transaction
from django.utils.translation import gettext as _

from customers.models import Contract, Customer
from heatbilling.core import formatting
from heatbilling.core.doubts import doubt
from heatbilling.core.errors import Refused
from heatbilling.core.money import cents
from heatbilling.core.plausible import DAYS_TO_PAY, WRITTEN_PRICE, WRITTEN_QUANTITY
from heatbilling.models import Distributor, VatRate
from invoicing.issuing.fees import FeeItem, issue_fee
from invoicing.models import Document
from invoicing.receivables.ledger import check_amount, lock_accounts

# The charge of every such line, by which the journal's rules and other programs know it.
FREE_TEXT = "free_text"
# No unit of energy: the journal would count it as heat sold.
UNITS = ("piece", "hour", "day", "month", "m", "m2", "m3")
MOST_LINES = 50


@dataclass(frozen=True, kw_only=True)
class FreeLine:
    text: str
    quantity: Decimal = Decimal(1)
    unit: str = "piece"
    # Without VAT. A discount has a negative price.
    price: Decimal
    # None for what is outside VAT, such as damages.
    vat_rate: Decimal | None

    @property
    def net(self) -> Decimal:
        return cents(self.quantity * self.price)


@transaction.atomic
def issue_free_invoice(
    *,
    customer: Customer,
    lines: Sequence[FreeLine],
    issue_date: date,
    contract: Contract | None = None,
    due_days: int = 15,
    note: str = "",
    order_reference: str = "",
    by: str,
) -> Document:
    lock_accounts([customer.pk])
    customer = Customer.objects.get(pk=customer.pk)
    _check_buyer(customer, contract)
    DAYS_TO_PAY.check(due_days, label=_("days to pay"), field="due_days")
    if due_days < 0:
        raise Refused(_("The days to pay cannot be negative."), code="impossible_number", field="due_days")
    _check_lines(lines)
    _question_rates(lines, on=issue_date, has_note=bool(note.strip()))
    if customer.kind == Customer.Kind.PUBLIC and not (contract or order_reference.strip()):
        text = _("A public body may reject an invoice that names neither a contract nor an order.")
        doubt(text, code="no_order_reference", field="order_reference")
    net = sum(line.net for line in lines)
    alike = customer.documents.filter(issue_date=issue_date, net=net, lines__charge=FREE_TEXT, cancellation=None)
    if twin := alike.first():
        doubt(_("This customer already has invoice %s, of the same day and amount.") % twin, code="repeated_invoice")
    items = [
        FeeItem(
            charge=FREE_TEXT,
            name=" ".join(line.text.split()),
            quantity=line.quantity,
            unit=line.unit,
            price=line.price,
            vat=line.vat_rate,
        )
        for line in lines
    ]
    return issue_fee(
        customer=customer,
        contract=contract,
        items=items,
        issue_date=issue_date,
        due_days=due_days,
        reason=note.strip(),
        order_reference=order_reference.strip(),
        by=by,
    )


def _check_buyer(customer: Customer, contract: Contract | None) -> None:
    if customer.erased_on:
        raise Refused(_("This customer's personal data was erased."), code="customer_erased", field="customer")
    if customer.merged_into:
        message = _("This customer was merged into %s. Choose that one.") % customer.merged_into
        raise Refused(message, code="customer_merged", field="customer")
    if contract and not contract.has_payer(customer.pk):
        raise Refused(_("This contract belongs to another customer."), code="other_customer", field="contract")


def _check_lines(lines: Sequence[FreeLine]) -> None:
    if not 0 < len(lines) <= MOST_LINES:
        raise Refused(_("An invoice needs from 1 to %s lines.") % MOST_LINES, code="line_count", field="lines")
    nets: dict[Decimal | None, Decimal] = defaultdict(Decimal)
    for line in lines:
        if not 0 < len(line.text.strip()) <= 200 or line.unit not in UNITS:
            message = _("Each line needs a text of at most 200 characters, and one of the units offered.")
            raise Refused(message, code="invalid_line", field="lines")
        if line.quantity <= 0 or line.quantity != round(line.quantity, 3) or line.price != round(line.price, 5):
            message = _("A quantity must be above zero, with at most 3 decimals. A price may have 5.")
            raise Refused(message, code="invalid_line", field="lines")
        if line.vat_rate is not None and not (0 <= line.vat_rate <= 100 and line.vat_rate == round(line.vat_rate, 2)):
            raise Refused(
                _("%s is not a VAT rate.") % formatting.number(line.vat_rate), code="invalid_vat_rate", field="lines"
            )
        WRITTEN_QUANTITY.check(line.quantity, label=line.text, field="lines")
        WRITTEN_PRICE.check(line.price, label=line.text, field="lines")
        nets[line.vat_rate] += line.net
    if min(nets.values()) < 0:
        message = _("A discount cannot be more than the other lines of its VAT rate.")
        raise Refused(message, code="negative_invoice", field="lines")
    check_amount(sum(nets.values(), Decimal(0)))


def _question_rates(lines: Sequence[FreeLine], *, on: date, has_note: bool) -> None:
    on_record = VatRate.objects.filter(country=Distributor.get().country, valid_from__lte=on).order_by("valid_from")
    in_force = set(dict(on_record.values_list("kind", "percent")).values())
    for rate in sorted({line.vat_rate for line in lines if line.vat_rate} - in_force):
        text = _("%s %% is not one of the VAT rates on record for that day.") % formatting.number(rate)
        doubt(text, code="unusual_vat_rate", field="lines")
    if not has_note and not all(line.vat_rate for line in lines):
        doubt(_("A line bears no VAT, and the note does not say why."), code="no_vat_reason", field="note")

"""A case's fees in the books."""

from collections.abc import Callable, Sequence
from datetime import date

from django.utils import translation
from django.utils.text import capfirst
from django.utils.translation import gettext as _

from connections.models import Case
from customers.models import Contract
from heatbilling.core import formatting
from heatbilling.core.audit import current_actor
from heatbilling.core.doubts import doubt
from heatbilling.core.errors import Refused
from heatbilling.core.money import cents
from heatbilling.core.plausible import HOURS_OR_PIECES, POWER_KW
from invoicing.documents.one_off import language_of
from invoicing.issuing.fees import FeeItem, issue_fee
from invoicing.models import Document
from invoicing.receivables.billing import open_amounts
from tariffs.units import PRICE_UNITS, highest_usual_price


def bill(
    case: Case,
    items: Callable[[], Sequence[FeeItem]],
    *,
    today: date,
    due_days: int,
    address: str,
    contract: Contract | None = None,
) -> Document | None:
    """Issue the items in the customer's language, signed by whoever takes the step. What is free needs no document."""
    # First in the clerk's language, so that the clerk can read a refusal.
    billed = items()
    if not any(cents(item.quantity * item.price) for item in billed):
        return None
    for item in billed:
        _check_limits(item)
    with translation.override(language_of(case.customer)):
        translated, reason = items(), f"{capfirst(str(case))}: {address}"
    document = issue_fee(
        customer=case.customer,
        contract=contract,
        items=translated,
        issue_date=today,
        due_days=due_days,
        reason=reason,
        by=current_actor()[:150],
    )
    case.fees.add(document)
    return document


def _check_limits(item: FeeItem) -> None:
    """No run reviews a fee, so what would hold a monthly bill is questioned here."""
    if item.unit == "kW":
        POWER_KW.check(item.quantity, label=item.name, field="kw")
    elif item.unit in ("hour", "piece"):
        HOURS_OR_PIECES.check(item.quantity, label=item.name, field=item.charge)
    highest = highest_usual_price(item.unit if item.unit in PRICE_UNITS else "piece")
    if abs(item.price) > highest:
        names = {"price": formatting.number(item.price), "highest": formatting.number(highest)}
        message = _("The price of %(charge)s, %(price)s per %(unit)s, is beyond the usual %(highest)s.")
        doubt(message % (names | {"charge": item.name, "unit": item.unit}), code="unusual_price")


def stands_billed(case: Case, charge: str) -> bool:
    return case.fees.filter(lines__charge=charge, cancellation=None).exists()


def was_cancelled(case: Case, charge: str) -> bool:
    return case.fees.filter(lines__charge=charge).exists() and not stands_billed(case, charge)


def refuse_second_bill(case: Case, charge: str) -> None:
    if stands_billed(case, charge):
        raise Refused(_("This is billed already. To bill it anew, cancel that invoice first."), code="already_billed")


def require_paid(case: Case, charge: str | None = None) -> None:
    """For one charge, or for all of the case's fees. A cancelled invoice is settled in the books, but is not paid."""
    if charge and was_cancelled(case, charge):
        raise Refused(_("The invoice was cancelled. Bill it again first."), code="invoice_cancelled")
    documents = case.fees.filter(lines__charge=charge).distinct() if charge else case.fees.all()
    amounts = open_amounts([document.pk for document in documents])
    for document in documents:
        if amounts.get(document.pk, 0) > 0:
            unpaid = formatting.amount(amounts[document.pk], str(document.currency))
            raise Refused(
                _("Invoice %(number)s must be paid first: %(open)s is open.") % {"number": document, "open": unpaid},
                code="invoice_unpaid",
            )

"""What a document is called, and what it asks of its reader, in the active language."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from django.utils.translation import gettext as _
from django.utils.translation import pgettext

from heatbilling.core import formatting
from heatbilling.core.money import ZERO
from invoicing.documents.level_notes import level_label, level_sentences, level_year
from invoicing.documents.particulars import Party
from invoicing.documents.slips import Slip, slip_of
from invoicing.models import Document


@dataclass(frozen=True)
class Headline:
    label: str
    amount: Decimal
    note: str = ""


def title_of(document: Document) -> str:
    if document.purpose == Document.Purpose.CANCELLATION:
        return pgettext("document title", "Cancellation")
    if document.kind == Document.Kind.CREDIT_NOTE:
        return pgettext("document title", "Credit note")
    titles: dict[str, str] = {
        Document.Purpose.CORRECTION: pgettext("document title", "Debit note"),
        Document.Purpose.INTEREST: pgettext("document title", "Default interest"),
        Document.Purpose.PREPAYMENT: pgettext("document title", "Prepayment invoice"),
    }
    return titles.get(document.purpose, pgettext("document title", "Invoice"))


def to_pay(document: Document) -> Decimal:
    """What was left to pay on the day of issue, once the customer's credit was applied."""
    return Decimal(document.particulars["account"]["to_pay"])


def subsidies(document: Document) -> list[tuple[str, Decimal]]:
    """The name of each payer of a subsidy, and its part of the total."""
    return [(share["name"], Decimal(share["amount"])) for share in document.particulars["account"].get("subsidies", ())]


def own_part(document: Document) -> Decimal:
    """The total less what others pay."""
    return Decimal(document.total.amount) - sum(amount for _name, amount in subsidies(document))


def subsidy_sentences(document: Document) -> Iterator[str]:
    for name, amount in subsidies(document):
        names = {"payer": name, "amount": formatting.amount(abs(amount), document.currency)}
        if amount > 0:
            yield _("%(payer)s pays %(amount)s for you as a subsidy.") % names
        else:
            yield _("The subsidy that %(payer)s pays for you falls by %(amount)s.") % names
    if (added := own_part(document) - max(document.total.amount, ZERO)) > 0:
        yield _("Of this, %s is charged to your account separately.") % formatting.amount(added, document.currency)


def is_direct_debit(document: Document) -> bool:
    return to_pay(document) > 0 and document.particulars["account"].get("direct_debit", False)


def is_collective(document: Document) -> bool:
    return bool(document.particulars["account"].get("collective"))


def issued_slip(document: Document) -> Slip | None:
    if to_pay(document) <= 0 or is_direct_debit(document) or is_collective(document):
        return None
    return slip_of(document, amount=to_pay(document))


def headline_of(document: Document) -> Headline:
    due = {"day": formatting.day(document.due_date)}
    year = level_year(document)
    if year and not to_pay(document):
        return Headline(_("Left to pay"), ZERO, _("There is nothing to pay on this document."))
    if document.total.amount < 0 and not year:
        in_favour = min(max(-own_part(document), ZERO), -document.total.amount)
        return Headline(_("In your favour"), in_favour, _("There is nothing to pay on this document."))
    if not to_pay(document):
        return Headline(_("Left to pay"), ZERO, _("There is nothing to pay on this document."))
    if is_collective(document):
        note = _("Do not pay this bill separately. Your collective bill says when and how to pay.")
        return Headline(_("Goes on your collective bill"), to_pay(document), note)
    if is_direct_debit(document):
        note = _("Do not pay this bill. We will collect it from your bank account.")
        if debit_on := document.particulars["account"].get("debit_on"):
            due = {"day": formatting.day(date.fromisoformat(debit_on))}
        return Headline(_("Direct debit on %(day)s") % due, to_pay(document), note)
    return Headline(_("To pay by %(day)s") % due, to_pay(document), level_label(year) if year else "")


def account_sentences(document: Document) -> Iterator[str]:
    yield from subsidy_sentences(document)
    if is_collective(document):
        # The payer's other bills of the same run would count as unpaid earlier ones. The cover states the account.
        return
    earlier, total = Decimal(document.particulars["account"]["earlier_balance"]), own_part(document)
    if year := level_year(document):
        yield from level_sentences(year, to_pay=to_pay(document), balance=earlier + total, currency=document.currency)
        return
    after = earlier + total

    def shown(amount: Decimal) -> str:
        return formatting.amount(abs(amount), document.currency)

    if total >= 0 and (debt := min(after - to_pay(document), earlier)) > 0:
        yield _("Earlier bills of %s were still unpaid on the day of issue. They are not included here.") % shown(debt)
    elif total < 0 and earlier > 0:
        yield _("This credit is set against your unpaid bills of %s.") % shown(earlier)
    if total < 0 < after:
        yield _("You still owe %s.") % shown(after)
    if after < 0:
        yield _("Your credit is now %s. It goes towards your next bills, or you can ask for a refund.") % shown(after)


def vat_id(party: Party, country: str) -> str:
    """A seller's VAT number: Slovenia's has the prefix SI, and BiH's is the JIB without its leading 4."""
    number = "".join(party.get("tax_number", "").split()).upper().removeprefix(country)
    if country == "SI":
        return f"SI{number}"
    return number[1:] if len(number) == 13 else number

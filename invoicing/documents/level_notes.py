"""What a document under a level payment plan says about the plan's year, in the active language."""

from collections.abc import Iterator
from decimal import Decimal
from typing import TypedDict

from django.utils.translation import gettext as _

from heatbilling.core import formatting
from invoicing.models import Document


class LevelYear(TypedDict):
    """The plan when the document was issued. The sums include this document, and leave out subsidies."""

    first_month: str
    last_month: str
    amount: str
    billed: str
    paid: str
    # What earlier bills asked for and was still unpaid, unless this document asks for it again.
    missed: str
    # `bill`, `closing`, or `change` for a document that asks for nothing.
    role: str


def level_year(document: Document) -> LevelYear | None:
    year: LevelYear | None = document.particulars["account"].get("level")
    return year


def level_label(year: LevelYear) -> str:
    return _("Settles your level payments.") if year["role"] == "closing" else _("Your level payment.")


def level_sentences(year: LevelYear, *, to_pay: Decimal, balance: Decimal, currency: str) -> Iterator[str]:
    """`balance` is that of the customer's whole account, with this document."""

    def shown(amount: Decimal | str) -> str:
        return formatting.amount(abs(Decimal(amount)), currency)

    names = {
        "first": formatting.month(year["first_month"]),
        "last": formatting.month(year["last_month"]),
        "billed": formatting.amount(year["billed"], currency),
        "paid": formatting.amount(year["paid"], currency),
    }
    yield _("Level payments, %(first)s – %(last)s: billed so far %(billed)s, paid %(paid)s.") % names
    owed, missed = Decimal(year["billed"]) - Decimal(year["paid"]), Decimal(year["missed"])
    if missed:
        yield _("Earlier amounts of %s were still unpaid on the day of issue.") % shown(missed)
    if year["role"] != "closing":
        if (left := owed - missed - to_pay) > 0:
            yield _("Beyond the amounts asked for, %s waits for later bills, without interest.") % shown(left)
        elif left < 0:
            yield _("With the amounts asked for, you are %s ahead.") % shown(left)
    elif balance < 0:
        yield _("Your credit is now %s. It goes towards your next bills, or you can ask for a refund.") % shown(balance)
    elif to_pay:
        yield _("This bill closes the plan, and asks for all that is left.")
    if (other := balance - max(owed, Decimal(0))) > 0:
        yield _("Outside the plan you owe %s, which is not included here.") % shown(other)

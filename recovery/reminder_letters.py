import re
from typing import Any

from django.utils import translation
from django.utils.translation import gettext as _

from heatbilling.printing.pdf import render_pdf
from invoicing.documents.slips import Slip
from invoicing.receivables.models import Reminder

# What Slovenian banks take for a payment without a reference.
NO_REFERENCE = "SI99"


def slip_reference(debts: list[dict[str, Any]], *, country: str) -> str:
    """It names the oldest debt, from which a payment passes on to the others."""
    # An opening debt's old reference may be one that a slip cannot carry.
    usable = r"(SI|RF)\d\d\S{1,22}" if country == "SI" else r"\S{1,26}"
    references = [debt["reference"] for debt in debts if re.fullmatch(usable, debt["reference"])]
    return references[0] if references else NO_REFERENCE if country == "SI" else ""


def reminder_pdf(reminder: Reminder, **extra_context: Any) -> bytes:
    particulars = reminder.particulars
    seller, buyer = particulars["seller"], particulars["buyer"]
    with translation.override(reminder.language):
        purpose = _("Reminder, customer %s") % buyer["code"]
    slip = Slip(
        payer=buyer,
        payee=seller,
        amount=reminder.amount,
        purpose=purpose,
        reference=slip_reference(particulars["debts"], country=seller["country"]),
        due_date=reminder.pay_by,
    )
    context = particulars | {"reminder": reminder, "recipient": buyer, "slip": slip} | extra_context
    return render_pdf("receivables/pdf/reminder.html", context, language=reminder.language)

"""A typed payment that has lost its decimal mark would stand as credit, which can be refunded."""

from datetime import timedelta

from django.db.models import Max
from django.utils.translation import gettext as _

from heatbilling.core import formatting
from heatbilling.core.doubts import doubt
from heatbilling.core.money import ZERO
from invoicing.receivables.accounts import balance
from invoicing.receivables.models import Entry
from invoicing.receivables.references import resolve_references

BILLS_OF = timedelta(days=366)


def doubt_large_payment(payment: Entry) -> None:
    """For one that is just booked. Paying about one bill ahead is usual, and so is paying a demanded prepayment."""
    credit = min(-balance(payment.customer), -payment.amount)
    if credit <= 0 or any(named.demand_id for named in resolve_references([payment.reference])[payment.reference]):
        return
    bills = Entry.objects.filter(
        customer=payment.customer, kind__in=[Entry.Kind.DOCUMENT, Entry.Kind.OPENING], date__gte=payment.date - BILLS_OF
    )
    if credit > bills.aggregate(largest=Max("amount", default=ZERO))["largest"] > 0:
        text = _("This is %s more than the customer owes. Check the decimal mark.") % formatting.amount(credit)
        doubt(text, code="far_above_debt", field="amount")

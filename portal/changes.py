"""What customers tell us about themselves: contact details, e-mail or paper, and moves."""

from datetime import date, datetime, timedelta

from django.db import IntegrityError, transaction
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from customers.models import Contract, Customer
from heatbilling.core import formatting
from heatbilling.core.errors import Refused
from heatbilling.core.locks import Lock, lock
from portal.models import ConsentRecord, ReportedMove

CONTACT_FIELDS = ["street", "postcode", "city", "email", "phone", "language"]
BY_EMAIL = gettext_lazy(
    "By e-mail. I agree to receive bills and reminders by e-mail instead of on paper, and can change this at any time."
)
ON_PAPER = gettext_lazy("On paper, by post.")
MOVE_HORIZON = timedelta(days=366)


@transaction.atomic
def change_details(*, customer_id: int, details: dict[str, str], by_email: bool, login: str, now: datetime) -> None:
    """Consent is for one address, so it is recorded again when the address changes."""
    lock(Lock.ACCOUNTS, rows=Customer.objects.filter(pk=customer_id))
    customer = Customer.objects.get(pk=customer_id)
    if by_email and not (customer.recipient_email or details["email"]):
        raise Refused(_("Bills by e-mail need an e-mail address."), code="email_missing", field="email")
    agreed_before = customer.billing_email if customer.email_consent_on else ""
    agreed = (customer.recipient_email or details["email"]) if by_email else ""
    for name in CONTACT_FIELDS:
        setattr(customer, name, details[name])
    if agreed != agreed_before:
        customer.email_consent_on = timezone.localdate(now) if by_email else None
        wording = str(BY_EMAIL if by_email else ON_PAPER)
        ConsentRecord.objects.create(customer=customer, email=agreed, wording=wording, chosen_by=login, chosen_at=now)
    customer.save(update_fields=[*CONTACT_FIELDS, "email_consent_on"])


def report_move(*, contract: Contract, last_day: date, today: date, **details: str) -> ReportedMove:
    """The details are the new address, the successor and remarks. Nothing is billed differently yet."""
    if contract.end and contract.end < today:
        raise Refused(_("This contract has ended already."), code="contract_ended")
    first, last = max(contract.start, today - MOVE_HORIZON), contract.end or max(today, contract.start) + MOVE_HORIZON
    if not first <= last_day <= last:
        message = _("Choose a day from %(first)s to %(last)s.")
        raise Refused(
            message % {"first": formatting.day(first), "last": formatting.day(last)},
            code="day_out_of_range",
            field="last_day",
        )
    try:
        with transaction.atomic():
            return ReportedMove.objects.create(
                customer_id=contract.customer_id,
                contract=contract,
                last_day=last_day,
                reported_on=today,
                **details,
            )
    except IntegrityError as error:
        raise Refused(
            _("You have reported this move already. To change it, please call us."), code="already_reported"
        ) from error

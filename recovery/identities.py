"""Birth dates and personal numbers. No message repeats one, since messages are kept and logged."""

from datetime import date

from django.utils.translation import gettext as _
from stdnum.si import emso

from customers.duplicates import check_in_use
from customers.models import Customer
from heatbilling.core.audit import operation_by
from heatbilling.core.errors import Refused
from heatbilling.core.plausible import FIRST_POSSIBLE_DAY
from invoicing.receivables.ledger import lock_accounts
from recovery.models import Identity

PERMISSION = "recovery.handle_identity"


def record_identity(
    *, customer: Customer, birth_date: date | None, personal_number: str, today: date, by: str = ""
) -> None:
    """With neither, what was stored is deleted. BiH's JMBG is built as Slovenia's EMŠO is."""
    number = "".join(personal_number.split())
    if birth_date and not FIRST_POSSIBLE_DAY <= birth_date < today:
        raise Refused(_("This date of birth cannot be right."), code="impossible_date", field="birth_date")
    if number and not (number.isascii() and emso.is_valid(number)):
        text = _("A personal number has 13 digits, and its last is a check digit. This one is mistyped.")
        raise Refused(text, code="invalid_personal_number", field="personal_number")
    if number and birth_date and number[:7] != f"{birth_date:%d%m}{birth_date.year % 1000:03}":
        text = _("The personal number begins with another date of birth.")
        raise Refused(text, code="birth_date_differs", field="birth_date")
    with operation_by(by):
        lock_accounts([customer.pk])
        customer = Customer.objects.get(pk=customer.pk)
        check_in_use(customer, field="customer")
        if not (number or birth_date):
            Identity.objects.filter(customer=customer).delete()
        elif customer.kind != Customer.Kind.PERSON:
            raise Refused(_("Only a person has a date of birth and a personal number."), code="not_a_person")
        else:
            values = {"birth_date": birth_date, "personal_number": number, "changed_by": by}
            Identity.objects.update_or_create(customer=customer, defaults=values)

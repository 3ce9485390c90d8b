"""One-time activation codes. Twelve characters hold almost 60 bits, and are stored only as a keyed hash."""

import secrets
from collections.abc import Collection
from datetime import date, timedelta

from django.utils.crypto import salted_hmac

from customers.models import Customer
from portal.models import AccessCode

# Without the characters that are mistaken for each other in print.
ALPHABET = "23456789ABCDEFGHJKMNPQRSTVWXYZ"
PRINTED_LIFE = timedelta(days=60)
MAILED_LIFE = timedelta(days=1)


def new_code(groups: int = 3) -> str:
    return "-".join("".join(secrets.choice(ALPHABET) for _ in range(4)) for _ in range(groups))


def digest_of(code: str) -> str:
    typed = "".join(filter(str.isalnum, code)).upper()
    return salted_hmac("portal.codes", typed, algorithm="sha256").hexdigest()


def issue_code(*, customer: Customer, today: date, sent_to: str = "") -> tuple[str, date]:
    """A code and its last valid day."""
    code, valid_until = new_code(), today + (MAILED_LIFE if sent_to else PRINTED_LIFE)
    AccessCode.objects.create(customer=customer, digest=digest_of(code), valid_until=valid_until, sent_to=sent_to)
    return code, valid_until


def issue_printed_codes(customer_ids: Collection[int], *, today: date) -> dict[int, tuple[str, date]]:
    """A code and its last valid day for each of these customers that has no login yet. Earlier codes stay valid."""
    AccessCode.objects.filter(valid_until__lt=today).delete()
    without_login = Customer.objects.filter(pk__in=customer_ids, portal_access=None, erased_on=None, merged_into=None)
    codes = {pk: (new_code(), today + PRINTED_LIFE) for pk in without_login.values_list("pk", flat=True)}
    AccessCode.objects.bulk_create(
        AccessCode(customer_id=pk, digest=digest_of(code), valid_until=until) for pk, (code, until) in codes.items()
    )
    return codes


def find_code(*, customer_number: str, code: str, today: date) -> AccessCode | None:
    return AccessCode.objects.filter(
        customer__code=customer_number, customer__erased_on=None, digest=digest_of(code), valid_until__gte=today
    ).first()

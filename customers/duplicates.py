"""Customers who were entered twice. `desk.merging` merges them."""

from collections.abc import Collection, Iterable

from django.db.models import F, Func, Q, TextField, Value
from django.db.models.functions import Coalesce
from django.utils.translation import gettext as _

from customers.models import Customer
from heatbilling.core.doubts import doubt
from heatbilling.core.errors import Refused
from heatbilling.core.saving import save_checked
from heatbilling.core.search import fold, folded
from heatbilling.tables.storing import among


def survivors_of(customer_ids: Collection[int]) -> dict[int, int]:
    """For those that have been merged, the customer who was kept."""
    merged = Customer.objects.filter(pk__in=list(customer_ids), merged_into__isnull=False)
    return {pk: kept for pk, kept in merged.order_by().values_list("pk", "merged_into") if kept}


def check_in_use(customer: Customer, *, field: str) -> None:
    """Refuse to give anything new to a customer who has been erased or merged."""
    if customer.erased_on:
        raise Refused(_("This customer's personal data was erased."), code="customer_erased", field=field)
    if customer.merged_into:
        names = {"duplicate": customer, "kept": customer.merged_into}
        raise Refused(_("%(duplicate)s was merged into %(kept)s.") % names, code="customer_merged", field=field)


def take_on(customer: Customer, *, field: str) -> None:
    """Store a new customer and question a twin, or check that a stored one is still in use."""
    if customer.pk:
        check_in_use(customer, field=field)
    else:
        question_twin(save_checked(customer))


def numbers_of(code: str) -> list[str]:
    """All the numbers of the customer who has or had this one. The one in use comes first."""
    own = Customer.objects.filter(code=code).values(kept=Coalesce("merged_into", "pk"))[:1]
    family = Customer.objects.filter(Q(pk=own) | Q(merged_into=own)).order_by(F("merged_into").asc(nulls_first=True))
    return list(family.values_list("code", flat=True)) or [code]


def has_same_name(one: Customer, other: Customer) -> bool:
    return sorted(_words(one.name)) == sorted(_words(other.name))


def twins_of(customers: Collection[Customer]) -> dict[str, Customer]:
    """By code, an earlier customer with the same name and address, for each of these stored ones that has one.

    Case, diacritics, punctuation and the order of the name's words do not count.
    """
    street = Func(
        folded("street"), Value(r"[\s.,/-]"), Value(""), Value("g"), function="regexp_replace", output_field=TextField()
    )
    near = Customer.objects.filter(
        merged_into=None, erased_on=None, postcode__in={customer.postcode for customer in customers}
    ).annotate(bare_street=street)
    near = near.filter(bare_street__in=among("".join(_words(customer.street)) for customer in customers))
    first = {_identity(each): each for each in near.only("code", "name", "street", "postcode").order_by("-pk")}
    found = ((customer, first.get(_identity(customer))) for customer in customers)
    return {customer.code: twin for customer, twin in found if twin and twin.pk != customer.pk}


def twin_warning(twin: Customer) -> str:
    return _("%s has the same name and address. Is this really another customer?") % twin


def question_twin(customer: Customer) -> None:
    """Call it once a new customer is stored."""
    for twin in twins_of([customer]).values():
        doubt(twin_warning(twin), code="duplicate_customer", field="name")


def _identity(customer: Customer) -> tuple[str, ...]:
    return customer.postcode, "".join(_words(customer.street)), *sorted(_words(customer.name))


def _words(text: str) -> Iterable[str]:
    return fold(text).translate(str.maketrans(".,/-", "    ")).split()

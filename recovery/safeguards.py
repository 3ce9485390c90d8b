"""Who and what is spared: the law's least time to pay, pauses, vulnerable customers, and debts in a court case."""

from collections.abc import Collection
from datetime import date
from typing import Any

from django.db.models import Q, QuerySet
from django.utils.translation import gettext as _

from customers.duplicates import check_in_use
from customers.models import Customer
from heatbilling.core.audit import operation_by
from heatbilling.core.errors import Refused
from heatbilling.core.locks import Lock, lock, lock_record
from heatbilling.core.saving import save_checked
from heatbilling.models import Country
from heatbilling.tables.storing import among
from invoicing.receivables.ledger import lock_accounts
from invoicing.receivables.models import DebtBlock
from recovery.models import Protection

# Consumer Protection Act (ZVPot) art. 3.
CONSUMERS_DAYS_TO_PAY = 15


def is_slovenian_household(kind: str, country: str) -> bool:
    return kind == Customer.Kind.PERSON and country == Country.SLOVENIA


def lawful_days(days: int, *, kind: str, country: str) -> int:
    return max(days, CONSUMERS_DAYS_TO_PAY) if is_slovenian_household(kind, country) else days


def of_customers(rows: QuerySet[Any], ids: Collection[int] | None, path: str = "customer") -> QuerySet[Any]:
    """Without ids, all the rows."""
    if ids is None:
        return rows
    # PostgreSQL plans a short list better when it sees the values.
    return rows.filter(**{f"{path}__in": list(ids) if len(ids) <= 500 else among(ids, "bigint")})


def protections_on(on: date) -> QuerySet[Protection]:
    running = Protection.objects.filter(Q(last_day=None) | Q(last_day__gte=on), first_day__lte=on)
    return running.filter(Q(lifted_on=None) | Q(lifted_on__gt=on))


def protected(kind: str, *, on: date, customer_ids: Collection[int] | None = None) -> set[int]:
    return set(of_customers(protections_on(on).filter(kind=kind), customer_ids).values_list("customer", flat=True))


def debts_in_cases(customer_ids: Collection[int] | None = None) -> set[int]:
    blocks = DebtBlock.objects.filter(reason__in=DebtBlock.IN_A_CASE, lifted_on=None)
    return set(of_customers(blocks, customer_ids, "entry__customer").values_list("entry", flat=True))


def protect(
    *, customer: Customer, kind: str, reason: str, on: date, last_day: date | None = None, by: str = ""
) -> Protection:
    """Pause recovery, or mark a customer as vulnerable, from that day on."""
    if not reason.strip():
        raise Refused(_("Give a reason."), code="reason_missing", field="reason")
    if last_day is None and kind == Protection.Kind.PAUSE:
        raise Refused(_("A pause needs a last day."), code="end_missing", field="last_day")
    if last_day and last_day < on:
        raise Refused(_("The last day has passed already."), code="ends_in_the_past", field="last_day")
    with operation_by(by):
        lock(Lock.RECORDS)
        lock_accounts([customer.pk])
        check_in_use(Customer.objects.get(pk=customer.pk), field="customer")
        if protected(kind, on=on, customer_ids=[customer.pk]):
            raise Refused(_("This holds already. End it first to change it."), code="protected_already", field="kind")
        values = {"kind": kind, "reason": reason, "first_day": on, "last_day": last_day, "placed_by": by}
        return save_checked(Protection(customer=customer, **values))


def end_protection(*, protection: Protection, on: date, by: str = "") -> None:
    with operation_by(by):
        protection = lock_record(protection)
        if not protections_on(on).filter(pk=protection.pk).exists():
            raise Refused(_("This has ended already."), code="ended_already")
        protection.lifted_on = on
        protection.save()

"""The parameters of each list, and what they select."""

from collections.abc import Callable
from datetime import date
from typing import Any, ClassVar

from django.db.models import Q
from django.utils.translation import gettext as _
from rest_framework.fields import ChoiceField, IntegerField
from rest_framework.serializers import ValidationError

from api.fields import Day, MonthText, PageQuery, Strict, Text
from customers.duplicates import numbers_of
from customers.models import Customer
from heatbilling.core.periods import Month
from invoicing.models import Document, Run
from invoicing.receivables.models import Entry
from invoicing.receivables.overdue import overdue_document_ids


def _one_of(*choices: str, help_text: str | None = None) -> ChoiceField:
    return ChoiceField(choices, required=False, help_text=help_text)


class Filter(PageQuery):
    # From a parameter to its lookup, or to the condition for each of its values.
    lookups: ClassVar[dict[str, Any]] = {}

    @classmethod
    def condition(cls, asked: dict[str, Any], today: date) -> Q:
        condition = Q()
        for name, lookup in cls.lookups.items():
            if name in asked:
                condition &= Q((lookup, asked[name])) if isinstance(lookup, str) else lookup(asked[name], today)
        return condition


def _document_status(status: str, today: date) -> Q:
    if status == "overdue":
        return Q(pk__in=overdue_document_ids(on=today))
    return {
        "open": Q(entry__open__isnull=False),
        "settled": Q(entry__open__isnull=True),
        "cancelled": Q(pk__in=Document.objects.filter(cancels__isnull=False).values("cancels")),
    }[status]


def _payment_status(status: str, _today: date) -> Q:
    reversals = Entry.objects.filter(reverses__isnull=False)
    return Q(reversal=None) if status == "booked" else Q(pk__in=reversals.values("reverses"))


def _in_month(first_day: date, _today: date) -> Q:
    return Q(date__range=(first_day, Month.of(first_day).last_day))


def _contract_status(status: str, today: date) -> Q:
    ended, future = Q(end__lt=today), Q(start__gt=today)
    return {"ended": ended, "future": future, "active": ~ended & ~future}[status]


def _of_customer(path: str = "") -> Callable[[str, date], Q]:
    """Either number of a merged customer finds the records of both."""
    return lambda code, _today: Q((f"{path}customer__code__in", numbers_of(code)))


class InvoiceFilter(Filter):
    month = MonthText(required=False, help_text="The month that it bills.")
    date_from = Day(required=False, help_text="Issued on this day or later.")
    date_to = Day(required=False, help_text="Issued on this day or earlier.")
    customer = Text(required=False)
    contract = Text(required=False)
    run = IntegerField(required=False)
    kind = _one_of(*Document.Kind.values)
    purpose = _one_of(*Document.Purpose.values)
    status = _one_of("open", "overdue", "settled", "cancelled")
    lookups = {
        "month": "month",
        "date_from": "issue_date__gte",
        "date_to": "issue_date__lte",
        "customer": _of_customer(),
        "contract": "contract__code",
        "run": "run__id",
        "kind": "kind",
        "purpose": "purpose",
        "status": _document_status,
    }


class CustomerFilter(Filter):
    kind = _one_of(*Customer.Kind.values)
    tax_number = Text(required=False)
    lookups = {"kind": "kind", "tax_number": "tax_number"}


class ContractFilter(Filter):
    customer = Text(required=False)
    status = _one_of("active", "ended", "future", help_text="As of today.")
    lookups = {"customer": _of_customer(), "status": _contract_status}


class DatedFilter(Filter):
    month = MonthText(required=False)
    date_from = Day(required=False)
    date_to = Day(required=False)
    customer = Text(required=False)
    lookups = {"month": _in_month, "date_from": "date__gte", "date_to": "date__lte", "customer": _of_customer()}


class PaymentFilter(DatedFilter):
    status = _one_of("booked", "reversed")
    method = _one_of(*Entry.Method.values)
    lookups = DatedFilter.lookups | {
        "status": _payment_status,
        "method": "method",
    }


class LedgerFilter(DatedFilter):
    kind = _one_of(*Entry.Kind.values)
    lookups = DatedFilter.lookups | {"kind": "kind"}


class JournalFilter(DatedFilter):
    after = IntegerField(required=False, help_text="Only entries with a greater id. Ids appear in order.")
    lookups = DatedFilter.lookups | {"customer": _of_customer("source__"), "after": "pk__gt"}


class RunFilter(Filter):
    month = MonthText(required=False)
    kind = _one_of(*Run.Kind.values)
    status = _one_of("running", "finished")
    lookups = {
        "month": "month",
        "kind": "kind",
        "status": lambda status, _today: Q(finished_at__isnull=status == "running"),
    }


class PriceListFilter(Filter):
    tariff = Text(required=False)
    status = _one_of("approved", "draft")
    lookups = {"tariff": "tariff__code", "status": lambda status, _today: Q(approved=status == "approved")}


class DayQuery(Strict):
    date = Day(required=False, help_text="At the end of this day. Today if left out.")


class AccountFilter(DayQuery, PageQuery):
    customer = Text(required=False)


class Period(Strict):
    month = MonthText(required=False, help_text="Give this, or both dates.")
    date_from = Day(required=False)
    date_to = Day(required=False)

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        if attrs.keys() == {"month"}:
            return {"first": attrs["month"], "last": Month.of(attrs["month"]).last_day}
        if attrs.keys() == {"date_from", "date_to"} and attrs["date_from"] <= attrs["date_to"]:
            return {"first": attrs["date_from"], "last": attrs["date_to"]}
        raise ValidationError({"month": _("Give either month, or date_from and a date_to that is not before it.")})

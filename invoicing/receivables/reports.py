"""Debt across all customers: by age, and by the day on which it lapses."""

from datetime import date, timedelta
from decimal import Decimal
from typing import Any, NamedTuple

from django.db.models import Case, DateField, Exists, F, Func, OuterRef, QuerySet, Subquery, When
from django.db.models.functions import Greatest
from django.utils.translation import gettext_lazy as _

from customers.models import Customer
from heatbilling.core.bulk import select
from heatbilling.core.money import ZERO
from heatbilling.models import Country, Distributor
from invoicing.receivables.models import DebtBlock, Entry, OpenItem
from invoicing.receivables.models.plans import PlannedDebt
from invoicing.receivables.overdue import open_amounts_sql

LAPSE_WARNING = timedelta(days=90)
YEAR = timedelta(days=365)


class Ages(NamedTuple):
    """Overdue debt by the days since it fell due, beside the other parts of the balance."""

    # With what plans defer.
    not_due: Decimal
    to_30: Decimal
    to_60: Decimal
    to_90: Decimal
    to_365: Decimal
    older: Decimal
    # Disputed, or waiting for a direct debit after its due date.
    on_hold: Decimal
    credit: Decimal
    balance: Decimal


class AgedCustomer(NamedTuple):
    customer_id: int
    code: str
    name: str
    ages: Ages


class AgedDebt(NamedTuple):
    customers: list[AgedCustomer]
    customer_count: int
    total: Ages


AGE_HEADINGS = [
    _("Not yet due"),
    _("1–30 days"),
    _("31–60 days"),
    _("61–90 days"),
    _("91–365 days"),
    _("Over a year"),
    _("Disputed or awaiting a debit"),
    _("Unused credit"),
    _("Balance"),
]
_PARTS = [
    "sum(deferred + not_due + awaiting_debit * (age <= 0)::int)",
    "sum(overdue) FILTER (WHERE age <= 30)",
    "sum(overdue) FILTER (WHERE age BETWEEN 31 AND 60)",
    "sum(overdue) FILTER (WHERE age BETWEEN 61 AND 90)",
    "sum(overdue) FILTER (WHERE age BETWEEN 91 AND 365)",
    "sum(overdue) FILTER (WHERE age > 365)",
    "sum(disputed + awaiting_debit * (age > 0)::int)",
    "sum(amount) FILTER (WHERE amount < 0)",
    "sum(amount)",
]
_SUMS = ", ".join(f"coalesce({part}, 0.00) AS {name}" for name, part in zip(Ages._fields, _PARTS, strict=True))
_AGED_DEBT = f"""
    WITH aged AS (
        SELECT customer_id, {_SUMS}, sum(overdue) AS overdue
        FROM (SELECT *, %s - due_date AS age FROM ({{open_amounts}}) amounts) items GROUP BY customer_id
    ),
    shown AS (SELECT * FROM aged ORDER BY overdue DESC, balance DESC, customer_id LIMIT %s OFFSET %s)
    SELECT count(*), NULL, NULL, {", ".join(f"coalesce(sum({name}), 0.00) AS {name}" for name in Ages._fields)},
        NULL AS overdue FROM aged
    UNION ALL
    SELECT customer_id, code, name, {", ".join(Ages._fields)}, overdue
    FROM shown JOIN customers_customer customer ON customer.id = customer_id
    ORDER BY overdue DESC NULLS FIRST, balance DESC, 1
"""


def aged_debt(*, on: date, limit: int | None = None, offset: int = 0) -> AgedDebt:
    """Customers with anything open at the end of a day, the largest overdue debt first. The total is of them all."""
    total, *rows = select(_AGED_DEBT.format(open_amounts=open_amounts_sql(on=on)), [on, limit, offset])
    customers = [AgedCustomer(row[0], row[1], row[2], Ages(*row[3:-1])) for row in rows]
    return AgedDebt(customers, total[0], Ages(*total[3:-1]))


def lapsing_debts(*, until: date, since: date = date.min) -> QuerySet[Any]:
    """Open debts whose `last_day` to sue falls between two days, the soonest first."""
    households = {
        # Obligations Code art. 355: a year from the end of the year in which it fell due.
        Country.SLOVENIA.value: "make_date(extract(year FROM %(expressions)s)::int + 1, 12, 31)",
        Country.BOSNIA.value: "(%(expressions)s + interval '1 year')::date",
    }[Distributor.objects.values_list("country", flat=True).first() or Country.SLOVENIA.value]
    due_date = F("due_date")
    signed = PlannedDebt.objects.filter(entry=OuterRef("pk"), plan__acknowledged_on__isnull=False)
    stops = DebtBlock.objects.filter(entry=OuterRef("pk"), reason__in=DebtBlock.STOP_LIMITATION)
    # An acknowledgement starts the period again from its own day, and a court case from its end.
    acknowledged = Greatest(
        Subquery(signed.order_by("-plan__acknowledged_on").values("plan__acknowledged_on")[:1]),
        Subquery(stops.order_by("-lifted_on").values("lifted_on")[:1]),
    )
    a_year_later = Func(acknowledged, template="(%(expressions)s + interval '1 year')::date")
    last_day = Case(
        When(customer__kind=Customer.Kind.PERSON, then=Greatest(Func(due_date, template=households), a_year_later)),
        default=Func(Greatest(due_date, acknowledged), template="(%(expressions)s + interval '3 years')::date"),
        output_field=DateField(),
    )
    kinds = [Entry.Kind.DOCUMENT, Entry.Kind.OPENING, Entry.Kind.TAKEN_OVER]
    debts = OpenItem.objects.filter(~Exists(stops.filter(lifted_on=None)), amount__gt=ZERO, entry__kind__in=kinds)
    # Nothing lapses within a year, and most open debts are younger.
    debts = debts.filter(due_date__lte=max(until, date.min + YEAR) - YEAR)
    lapsing = debts.annotate(last_day=last_day).filter(last_day__range=(since, until))
    return lapsing.select_related("entry", "customer").order_by("last_day", "customer__code", "pk")

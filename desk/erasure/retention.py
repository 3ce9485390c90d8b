"""When a customer's data may go. Invoices are kept for ten years after their year's end (ZDDV-1 art. 86)."""

from datetime import date
from typing import Any

from django.db.models import Exists, Max, OuterRef, Q, QuerySet
from django.utils.translation import gettext as _

from connections.models import Application, Disconnection, UnauthorisedConnection
from customers.models import Contract, ContractTerms, Customer, Premises
from delivery.models import UNDER_WAY, Delivery
from heatbilling.core import formatting
from invoicing.complaints.models import Complaint
from invoicing.models import Document, Hold
from invoicing.receivables.models import Entry, OpenItem, Reminder
from recovery.models import RecoveryCase

YEARS_KEPT = 10
_DATED = ((Document, "issue_date"), (Entry, "date"), (Reminder, "date"), (Contract, "end"))


def first_day_still_kept(today: date) -> date:
    return date(today.year - YEARS_KEPT, 1, 1)


def obstacles(customer: Customer, *, today: date) -> list[str]:
    """Every reason why this customer's data must stay for now."""
    if customer.erased_on:
        return [_("This customer's personal data is erased already.")]
    if customer.merged_into:
        return [_("This duplicate is erased together with %s.") % customer.merged_into]
    family = [customer, *customer.duplicates.all()]
    found = list(dict.fromkeys(reason for each in family for reason, rows in _open_matters(each) if rows.exists()))
    dates = [
        model._default_manager.filter(customer__in=family).aggregate(last=Max(day))["last"] for model, day in _DATED
    ]
    last = max(filter(None, dates), default=None)
    if last and last >= first_day_still_kept(today):
        days = {"last": formatting.day(last), "until": formatting.day(date(last.year + YEARS_KEPT, 12, 31))}
        found.append(_("The last document, payment or day of supply is of %(last)s: keep until %(until)s") % days)
    return found


def _open_matters(customer: Customer) -> list[tuple[str, QuerySet]]:
    finished: dict[Any, list[Any]] = {
        Application: [Application.Status.CONNECTED, Application.Status.CLOSED],
        Disconnection: [
            Disconnection.Status.DISCONNECTED,
            Disconnection.Status.RECONNECTED,
            Disconnection.Status.CALLED_OFF,
        ],
        RecoveryCase: [status for status in RecoveryCase.Status if status not in RecoveryCase.PENDING],
        UnauthorisedConnection: [UnauthorisedConnection.Status.BILLED, UnauthorisedConnection.Status.DROPPED],
    }
    waiting = [Complaint.Status.LATE, Complaint.Status.OPEN]
    return [
        (_("A contract has not ended."), Contract.objects.filter(customer=customer, end=None)),
        (_("The customer pays for a contract that has not ended."), _latest_terms().filter(payer=customer)),
        (_("The customer is the recorded owner of some premises."), Premises.objects.filter(owner=customer)),
        (
            _("The customer pays a subsidy that has not ended."),
            customer.subsidies_paid.filter(contract__end=None, last_month=None),
        ),
        (_("A debt or a credit is still open."), OpenItem.objects.filter(customer=customer)),
        (_("A bill is held."), Hold.objects.filter(contract__customer=customer).exclude(kind=Hold.Kind.NOTICE)),
        (_("A complaint waits for an answer."), Complaint.objects.filter(customer=customer, status__in=waiting)),
        (_("A letter waits to be sent."), Delivery.objects.filter(customer=customer, status__in=UNDER_WAY)),
        *(
            (
                _("A case is still open: %s.") % case._meta.verbose_name,
                case._default_manager.filter(customer=customer).exclude(status__in=statuses),
            )
            for case, statuses in finished.items()
        ),
    ]


def _latest_terms() -> QuerySet[ContractTerms]:
    later = ContractTerms.objects.filter(contract=OuterRef("contract"), valid_from__gt=OuterRef("valid_from"))
    return ContractTerms.objects.filter(~Exists(later), contract__end=None)


def past_retention(*, today: date) -> QuerySet[Customer]:
    """Those who were once supplied or billed, and not since. `obstacles` has the last word on each."""
    since = first_day_still_kept(today)
    contracts = Contract.objects.filter(customer=OuterRef("pk"))
    entries = Entry.objects.filter(customer=OuterRef("pk"))
    return Customer.objects.filter(
        Exists(contracts) | Exists(entries),
        ~Exists(contracts.filter(Q(end=None) | Q(end__gte=since))),
        ~Exists(entries.filter(date__gte=since)),
        erased_on=None,
        merged_into=None,
    )

"""Merging a customer who was entered twice. Issued documents and the ledger stay; all that is still alive moves."""

from collections.abc import Iterator
from datetime import date
from enum import Enum, auto
from typing import Any

from django.db import IntegrityError, transaction
from django.utils.translation import gettext as _

from customers.duplicates import check_in_use, has_same_name
from customers.models import Customer
from heatbilling.core.audit import operation_by
from heatbilling.core.doubts import doubt
from heatbilling.core.errors import Refused
from heatbilling.core.locks import Lock, lock
from heatbilling.models import Permanent
from invoicing.issuing.succession import charge_what_waits, check_no_cover_is_awaited, check_no_debit_is_awaited
from invoicing.receivables.loading import load_debts, waiting_entry_ids
from invoicing.receivables.models import Transfer
from invoicing.receivables.transfers import open_rows, pass_open_items


class Fate(Enum):
    MOVES = auto()
    # It moves, unless the kept customer has the same already.
    JOINS = auto()
    STAYS = auto()
    IS_DELETED = auto()


# Every column that points at a customer, but for those of `Permanent` tables, which stay. A test fails for a new one.
FATES = {
    "customers.Customer.merged_into": Fate.MOVES,
    "customers.Note.customer": Fate.MOVES,
    "customers.Premises.owner": Fate.MOVES,
    "customers.FormerOwner.owner": Fate.MOVES,
    "customers.Contract.customer": Fate.MOVES,
    "customers.ContractTerms.payer": Fate.MOVES,
    "receivables.Subsidy.payer": Fate.MOVES,
    "plans.InstalmentPlan.customer": Fate.MOVES,
    "banking.Mandate.customer": Fate.MOVES,
    "connections.Application.customer": Fate.MOVES,
    "connections.Disconnection.customer": Fate.MOVES,
    "connections.UnauthorisedConnection.customer": Fate.MOVES,
    "delivery.Delivery.customer": Fate.MOVES,
    "portal.ConsentRecord.customer": Fate.MOVES,
    "portal.ReportedMove.customer": Fate.MOVES,
    "recovery.Protection.customer": Fate.MOVES,
    "recovery.RecoveryCase.customer": Fate.MOVES,
    "recovery.Identity.customer": Fate.JOINS,
    "recovery.Task.customer": Fate.IS_DELETED,
    "recovery.ConfirmationReply.customer": Fate.STAYS,
    "portal.Access.customer": Fate.JOINS,
    # A code is valid only together with the customer number that it was printed with.
    "portal.AccessCode.customer": Fate.IS_DELETED,
    # These belong to a document or a ledger entry.
    "complaints.Complaint.customer": Fate.STAYS,
    "receivables.OpenItem.customer": Fate.STAYS,
    "receivables.PendingAccrual.customer": Fate.STAYS,
}
# The kept customer gets each group of details that they have none of.
_DETAILS = [
    ("email", "recipient_email", "email_consent_on"),
    ("recipient", "mailing_street", "mailing_postcode", "mailing_city", "mailing_country"),
    ("iban", "bic"),
    *((name,) for name in ("phone", "language", "tax_number", "registration_number", "collective_bill")),
]


def links_to_customers() -> Iterator[tuple[Any, Fate | None]]:
    """Each foreign key to a customer, with its fate if that is decided."""
    for relation in Customer._meta.get_fields(include_hidden=True):
        if relation.auto_created and not relation.concrete and not relation.many_to_many:
            link: Any = relation.remote_field
            yield link, Fate.STAYS if issubclass(link.model, Permanent) else FATES.get(str(link))


def merge_customers(*, duplicate: Customer, kept: Customer, today: date, by: str = "") -> Customer:
    """The duplicate's row remains, for its documents and so that its number still finds the kept customer."""
    if duplicate == kept:
        raise Refused(_("Choose another customer."), code="same_customer", field="kept")
    with operation_by(by):
        lock(Lock.RECORDS)
        lock(Lock.ALL_ACCOUNTS)
        both = Customer.objects.filter(pk__in=[duplicate.pk, kept.pk])
        lock(Lock.ACCOUNTS, rows=both, against_references=True)
        duplicate, kept = both.get(pk=duplicate.pk), both.get(pk=kept.pk)
        check_in_use(duplicate, field="duplicate")
        check_in_use(kept, field="kept")
        _question_differences(duplicate, kept)
        check_no_debit_is_awaited(duplicate, on=today)
        check_no_cover_is_awaited(duplicate)
        charge_what_waits(duplicate, issue_date=today, by=by)
        _check_no_prepayment_waits(duplicate)
        for link, fate in links_to_customers():
            _carry_out(link, fate, duplicate, kept)
        _fill_in_details(duplicate, kept)
        duplicate.merged_into, duplicate.email_consent_on, duplicate.collective_bill = kept, None, False
        duplicate.save()
        pass_open_items(open_rows(duplicate.pk), taker_id=kept.pk, cause=Transfer.Cause.MERGER, on=today, by=by)
        return kept


def _question_differences(duplicate: Customer, kept: Customer) -> None:
    numbers = {duplicate.tax_number, kept.tax_number} - {""}
    names = {"duplicate": duplicate, "kept": kept}
    if len(numbers) > 1 or not has_same_name(duplicate, kept):
        text = _("%(duplicate)s and %(kept)s differ in name or tax number. Are they really the same?")
        doubt(text % names, code="customers_differ", field="kept")
    doubt(_("%(duplicate)s becomes part of %(kept)s. This cannot be undone.") % names, code="merger_is_final")


def _check_no_prepayment_waits(duplicate: Customer) -> None:
    for debt in load_debts(waiting_entry_ids([duplicate.pk])).values():
        if debt.total("prepayment"):
            message = _("Prepayment %s is not deducted yet. Merge after the next bill, or keep this customer instead.")
            raise Refused(message % debt.code, code="prepayment_waits", field="duplicate")


def _carry_out(link: Any, fate: Fate | None, duplicate: Customer, kept: Customer) -> None:
    rows = link.model._base_manager.filter(**{link.name: duplicate})
    if fate is Fate.IS_DELETED:
        rows.delete()
    elif fate is Fate.JOINS:
        for row in rows:
            if not _moved(rows.filter(pk=row.pk), link, kept):
                row.delete()
    elif fate is not Fate.STAYS and rows.exists() and not (fate and _moved(rows, link, kept)):
        message = _("The two customers' records cannot be joined: %s. End or remove one of them first.")
        raise Refused(message % link.model._meta.verbose_name_plural, code="records_clash")


def _moved(rows: Any, link: Any, kept: Customer) -> bool:
    try:
        with transaction.atomic():
            rows.update(**{link.name: kept})
    except IntegrityError:
        return False
    return True


def _fill_in_details(duplicate: Customer, kept: Customer) -> None:
    for names in _DETAILS:
        if not any(getattr(kept, name) for name in names):
            for name in names:
                setattr(kept, name, getattr(duplicate, name))
    kept.save()

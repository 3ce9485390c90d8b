"""Names, addresses, accounts and free text go. Numbers, dates and amounts stay, so the books still add up."""

from collections.abc import Iterable
from datetime import date
from typing import Any

import pgtrigger
from django.contrib.admin.models import LogEntry
from django.contrib.contenttypes.models import ContentType
from django.core.files.storage import default_storage
from django.db import transaction
from django.db.models import Model, Q
from django.utils import translation
from django.utils.translation import gettext as _

from connections.models import Application, Disconnection, UnauthorisedConnection
from customers.models import Contract, Customer, Note
from desk.erasure.models import Erasure
from desk.erasure.retention import first_day_still_kept, obstacles
from heatbilling.core.errors import Refused
from heatbilling.core.hooks import forget_customer
from heatbilling.core.locks import Lock, lock
from heatbilling.models import Change
from heatbilling.models.triggers import PROTECTION
from heatbilling.staff.history import logged_models, row_ids
from invoicing.banking.models import BankLine
from invoicing.complaints.models import Attachment, Complaint
from invoicing.documents.one_off import language_of
from invoicing.documents.particulars import buyer_of
from invoicing.issuing.free_invoices import FREE_TEXT
from invoicing.models import Cover, Document, Letter, Line, StoredPdf
from invoicing.plans.models import InstalmentPlan
from invoicing.receivables.models import CashReceipt, Entry, Mandate, PrepaymentDemand, Reminder

_PERMANENT_BUT_PERSONAL = (Letter, Change, Document, Line, StoredPdf, Entry, Reminder, CashReceipt, Cover)
_ADDRESS = ("street", "postcode", "city")
_MAILING = ("recipient", "recipient_email", "mailing_street", "mailing_postcode", "mailing_city", "mailing_country")
_OWN_FIELDS = (*_ADDRESS, "tax_number", "registration_number", "iban", "bic", "email", "phone", *_MAILING)
# Each model, the way from it to the customer, and the texts to empty.
_TEXTS: list[tuple[type[Model], str, tuple[str, ...]]] = [
    (Contract, "customer", ("order_reference",)),
    (Entry, "customer", ("note",)),
    (PrepaymentDemand, "contract__customer", ("reason",)),
    (Mandate, "customer", ("iban", "bic", "holder")),
    (Complaint, "customer", ("text", "answer")),
    (Application, "customer", (*_ADDRESS, "note", "exemption")),
    (Disconnection, "customer", ("note", "request_reference")),
    (UnauthorisedConnection, "customer", (*_ADDRESS, "note")),
]
_COPIES_OF_THE_BUYER: list[tuple[Any, str]] = [
    (Document, "customer"),
    (Cover, "customer"),
    (Reminder, "customer"),
    (Letter, "customer"),
    (InstalmentPlan, "customer"),
    (CashReceipt, "entry__customer"),
]


@transaction.atomic
def erase_customer(*, customer_id: int, today: date, erased_by: str) -> Erasure:
    lock(Lock.BANK)
    lock(Lock.RECORDS)
    with_duplicates = Customer.objects.filter(Q(pk=customer_id) | Q(merged_into=customer_id))
    lock(Lock.ACCOUNTS, rows=with_duplicates, against_references=True)
    customer = Customer.objects.get(pk=customer_id)
    if reasons := obstacles(customer, today=today):
        raise Refused(" ".join(reasons), code="cannot_erase")
    for duplicate in customer.duplicates.filter(erased_on=None):
        _erase(duplicate, today, erased_by)
    return _erase(customer, today, erased_by)


def _erase(customer: Customer, today: date, erased_by: str) -> Erasure:
    paths = list(StoredPdf.objects.filter(document__customer=customer).values_list("path", flat=True))
    with pgtrigger.ignore(*(f"{model._meta.label}:{PROTECTION}" for model in _PERMANENT_BUT_PERSONAL)):
        _erase_bank_lines(customer, today)
        _erase_records(customer, today)
        _erase_copies(customer)
        paths += _erase_as_payer_of_subsidies(customer)
        # Last, since the steps above have just logged the old values once more.
        _erase_history(customer)
    documents = Document.objects.filter(customer=customer).count()
    erasure = Erasure.objects.create(customer=customer, date=today, erased_by=erased_by, documents=documents)
    _delete_files(paths)
    return erasure


def _emptied(fields: Iterable[str]) -> dict[str, str]:
    return dict.fromkeys(fields, "")


def _erase_bank_lines(customer: Customer, today: date) -> None:
    """Those booked to the customer, and old ones of their bank accounts that never were, such as refunds."""
    booked = BankLine.objects.filter(bookings__entry__customer=customer)
    accounts = {customer.iban, *booked.values_list("account", flat=True)}
    accounts |= set(Mandate.objects.filter(customer=customer).values_list("iban", flat=True))
    unbooked = Q(account__in=accounts - {""}, bookings=None, date__lt=first_day_still_kept(today))
    written_by_people = ["name", "account", "text", "reference", "end_to_end_id", "note"]
    BankLine.objects.filter(Q(pk__in=booked) | unbooked).update(**_emptied(written_by_people))


def _erase_records(customer: Customer, today: date) -> None:
    with translation.override(language_of(customer)):
        name = _("Erased customer")
    own: dict[str, Any] = {"name": name, "email_consent_on": None, "erased_on": today, **_emptied(_OWN_FIELDS)}
    Customer.objects.filter(pk=customer.pk).update(**own)
    customer.refresh_from_db()
    for model, path, fields in _TEXTS:
        model._default_manager.filter(**{path: customer}).update(**_emptied(fields))
    Note.objects.filter(customer=customer).delete()
    Attachment.objects.filter(complaint__customer=customer).delete()
    StoredPdf.objects.filter(document__customer=customer).delete()
    forget_customer(customer.pk)


def _erase_copies(customer: Customer) -> None:
    buyer = {**_emptied(_ADDRESS), **buyer_of(customer)}
    for model, path in _COPIES_OF_THE_BUYER:
        for pk, particulars in model.objects.filter(**{path: customer}).values_list("pk", "particulars"):
            particulars.pop("reason", None)
            particulars.pop("order_reference", None)
            particulars.get("supply", {}).pop("order_reference", None)
            model.objects.filter(pk=pk).update(particulars=particulars | {"buyer": buyer})
    # Staff write a fee's notes and a written invoice's lines, and may name a place or a person in them.
    Line.objects.filter(document__customer=customer, charge=FREE_TEXT).update(name="–")
    fee_lines = Line.objects.filter(document__customer=customer, workings__has_key="notes").exclude(charge="interest")
    for pk, workings in fee_lines.values_list("pk", "workings"):
        Line.objects.filter(pk=pk).update(workings=workings | {"notes": []})


def _erase_as_payer_of_subsidies(customer: Customer) -> list[str]:
    """Other customers' bills name who paid part of them. It returns the paths of their PDFs, which must go too."""
    documents = Document.objects.filter(claims__payer=customer, particulars__account__has_key="subsidies")
    for pk, particulars in documents.distinct().values_list("pk", "particulars"):
        for share in particulars["account"]["subsidies"]:
            if share["payer"] == customer.code:
                share["name"] = customer.name
        Document.objects.filter(pk=pk).update(particulars=particulars)
    stored = StoredPdf.objects.filter(document__in=documents)
    paths = list(stored.values_list("path", flat=True))
    stored.delete()
    return paths


def _erase_history(customer: Customer) -> None:
    """Who changed a record, and when, stays. The values go."""
    contracts = list(Contract.objects.filter(customer=customer).values_list("pk", flat=True))
    rows: dict[type[Model], list[int]] = {
        Customer: [customer.pk],
        PrepaymentDemand: row_ids(PrepaymentDemand, "contract", contracts),
    }
    for model in logged_models().values():
        if any(field.name == "customer" for field in model._meta.concrete_fields):
            rows[model] = row_ids(model, "customer", [customer.pk])
    for model, ids in rows.items():
        changes = Change.objects.filter(table_name=model._meta.db_table, row_id__in=ids)
        changes.filter(before__isnull=False).update(before={})
        changes.filter(after__isnull=False).update(after={})
        kind = ContentType.objects.get_for_model(model)
        LogEntry.objects.filter(content_type=kind, object_id__in=map(str, ids)).delete()


def _delete_files(paths: list[str]) -> None:
    """Before the commit, so that a failure leaves the erasure to be repeated, and no file that nothing names."""
    try:
        for path in paths:
            default_storage.delete(path)
    except OSError as error:
        raise Refused(
            _("A stored PDF could not be deleted. Mend the file storage, and erase again."), code="storage_failed"
        ) from error

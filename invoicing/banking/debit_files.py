"""Gathering planned direct debits into a file for the bank."""

from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal

from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _
from stdnum.eu import at_02

from heatbilling.core.errors import Refused
from heatbilling.core.holidays import working_day_from
from heatbilling.core.identifiers import compact
from heatbilling.core.locks import Lock, lock
from heatbilling.core.money import ZERO
from heatbilling.core.periods import DAY
from heatbilling.models import Distributor
from invoicing.banking.models import BankLine
from invoicing.receivables.billing import open_amounts
from invoicing.receivables.blocks import disputed_amounts
from invoicing.receivables.mandates import holds_on
from invoicing.receivables.models import Collection, DebitFile

Status = Collection.Status


@dataclass
class DebitSelection:
    """Each collection has its day and amount filled in, and is not saved."""

    collect: list[Collection]
    # Bills that need no collecting, as they are paid or credited by now.
    settled: list[Collection]
    # Bills that wait for a complaint's answer.
    disputed: list[Collection]
    # Unpaid bills whose mandate has ended: their customers must be told to pay.
    without_mandate: list[Collection]

    @property
    def total(self) -> Decimal:
        return sum((collection.amount or ZERO for collection in self.collect), ZERO)


def planned(due_by: date) -> QuerySet[Collection]:
    return Collection.objects.filter(status=Status.PLANNED, due_date__lte=due_by)


def propose(*, due_by: date, today: date) -> DebitSelection:
    rows = planned(due_by).select_related("mandate__customer", "document").defer("document__particulars")
    collections = list(rows.order_by("pk"))
    ids = [collection.document_id for collection in collections]
    still_open, disputed = open_amounts(ids), disputed_amounts(ids)
    proposal = DebitSelection([], [], [], [])
    for collection in collections:
        # The bank needs the file a working day ahead.
        day = working_day_from(max(collection.due_date, working_day_from(today, "SI") + DAY), "SI")
        amount = min(collection.announced, still_open[collection.document_id])
        collection.collect_on, collection.amount = day, amount
        if amount <= 0:
            proposal.settled.append(collection)
        elif not holds_on(collection.mandate.ended_on, day):
            proposal.without_mandate.append(collection)
        elif disputed.get(collection.document_id):
            proposal.disputed.append(collection)
        else:
            proposal.collect.append(collection)
    return proposal


@transaction.atomic
def create_debit_file(*, due_by: date, now: datetime, version: str, created_by: str = "") -> DebitFile:
    distributor = Distributor.get()
    creditor_id = compact(distributor.creditor_id)
    if not at_02.is_valid(creditor_id):
        raise Refused(_("The distributor's SEPA creditor identifier is missing or not valid."))
    lock(Lock.BANK)
    proposal = propose(due_by=due_by, today=timezone.localdate(now))
    if not proposal.collect:
        raise Refused(_("There is nothing to collect by that day."))
    file = DebitFile.objects.create(
        version=version,
        created_at=now,
        created_by=created_by,
        creditor={
            "name": distributor.name,
            "iban": compact(distributor.iban),
            "bic": distributor.bic,
            "id": creditor_id,
        },
        count=len(proposal.collect),
        total=proposal.total,
    )
    for collection in proposal.collect:
        collection.status, collection.file = Status.SENT, file
        collection.block = f"{file.code}-{collection.collect_on:%y%m%d}{collection.mandate.scheme[0]}"
    Collection.objects.bulk_create(
        proposal.collect,
        update_conflicts=True,
        unique_fields=["id"],
        update_fields=["status", "file", "block", "collect_on", "amount"],
        batch_size=1000,
    )
    _drop(proposal.settled, timezone.localdate(now))
    return file


@transaction.atomic
def give_up_collecting(*, due_by: date, today: date) -> int:
    """Staff have told the customers whose mandates ended. Their bills are ordinary unpaid ones from now on."""
    lock(Lock.BANK)
    return _drop(propose(due_by=due_by, today=today).without_mandate, today)


def _drop(collections: list[Collection], today: date) -> int:
    dropped = Collection.objects.filter(pk__in=[each.pk for each in collections])
    return dropped.update(status=Status.DROPPED, collect_on=today)


@transaction.atomic
def withdraw_debit_file(file: DebitFile, *, today: date) -> None:
    """For a file that was never sent, or that the bank rejected whole. Its bills are planned again."""
    lock(Lock.BANK)
    references = file.collections.values("document__reference")
    if BankLine.objects.filter(date__gte=file.created_at.date(), end_to_end_id__in=references).exists():
        raise Refused(_("The bank has already collected bills of this file."))
    if not DebitFile.objects.filter(pk=file.pk, withdrawn_on=None).update(withdrawn_on=today):
        raise Refused(_("This file has been withdrawn."))
    file.collections.update(status=Status.PLANNED, file=None, block="", collect_on=None, amount=None)
    file.withdrawn_on = today

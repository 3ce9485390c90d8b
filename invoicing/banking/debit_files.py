"""Gathering planned direct debits into a file for the bank."""

from dataclasses import dataclass, field
from datetime import date, datetime
from decimal import Decimal

from django.db import transaction
from django.db.models import Exists, F, Q, QuerySet
from django.db.models.functions import Coalesce
from django.utils import timezone
from django.utils.translation import gettext as _
from stdnum.eu import at_02

from heatbilling.core.errors import Refused
from heatbilling.core.holidays import is_working_day, target_day_from
from heatbilling.core.identifiers import compact
from heatbilling.core.locks import Lock, lock
from heatbilling.core.money import ZERO
from heatbilling.core.periods import DAY
from heatbilling.models import Distributor
from invoicing.banking.debits import debits_of
from invoicing.banking.models import BankLine
from invoicing.banking.models.accounts import bare_number
from invoicing.receivables.billing import open_amounts
from invoicing.receivables.blocks import disputed_amounts
from invoicing.receivables.deferrals.debits import collectable_under_plans
from invoicing.receivables.deferrals.following import review_interest
from invoicing.receivables.ledger import lock_accounts, mark_waiting
from invoicing.receivables.mandates import announced_day, holds_on
from invoicing.receivables.models import Collection, DebitFile
from invoicing.receivables.models.debits import can_be_debited
from invoicing.receivables.sent_debits import awaited_debits, debits_under_way, payments_of_debit

Status = Collection.Status


@dataclass
class DebitSelection:
    """Each collection has its day and amount filled in, and is not saved."""

    collect: list[Collection] = field(default_factory=list)
    # Bills that need no collecting, as they are paid or credited by now.
    settled: list[Collection] = field(default_factory=list)
    # Bills that wait for a complaint's answer.
    disputed: list[Collection] = field(default_factory=list)
    # Unpaid bills whose mandate has ended or cannot be used: their customers must be told to pay.
    without_mandate: list[Collection] = field(default_factory=list)
    # Bills that an earlier debit will pay, because its own bill was cancelled, lowered or paid after it was sent.
    behind_earlier_debit: list[Collection] = field(default_factory=list)

    @property
    def total(self) -> Decimal:
        return sum((collection.amount or ZERO for collection in self.collect), ZERO)


def planned(due_by: date) -> QuerySet[Collection]:
    return Collection.objects.filter(status=Status.PLANNED, due_date__lte=due_by)


def propose(*, due_by: date, today: date) -> DebitSelection:
    rows = planned(due_by).select_related("mandate__customer", "document", "cover", "instalment__plan")
    collections = list(rows.defer("document__particulars", "cover__particulars").order_by("pk"))
    ids = [collection.document_id for collection in collections if collection.document_id]
    still_open, disputed = open_amounts(ids), disputed_amounts(ids)
    under_way = debits_under_way({collection.mandate.customer_id for collection in collections})
    overcharged = {pk for pk, debits in under_way.items() if any(each.amount > each.still_open for each in debits)}
    under_plans = collectable_under_plans(collections, today=today)
    earliest = _earliest_collection(today)
    proposal = DebitSelection()
    for collection in collections:
        mandate, issued = collection.mandate, (collection.cover or collection.subject).issue_date
        announced = announced_day(issue_date=issued, due_date=collection.due_date, notice_days=mandate.notice_days)
        day = max(announced, earliest)
        amount = min(
            collection.announced, under_plans.get(collection.pk, still_open.get(collection.document_id or 0, ZERO))
        )
        collection.collect_on, collection.amount = day, amount
        if amount <= 0:
            proposal.settled.append(collection)
        elif not (holds_on(mandate.ended_on, day) and can_be_debited(mandate.iban)):
            proposal.without_mandate.append(collection)
        elif disputed.get(collection.document_id or 0):
            proposal.disputed.append(collection)
        elif mandate.customer_id in overcharged:
            proposal.behind_earlier_debit.append(collection)
        else:
            proposal.collect.append(collection)
    return proposal


def _earliest_collection(today: date) -> date:
    """The bank needs the file one TARGET day ahead, on a day on which it is open itself."""
    handed_in = target_day_from(today)
    while not is_working_day(handed_in, "SI"):
        handed_in = target_day_from(handed_in + DAY)
    return target_day_from(handed_in + DAY)


@transaction.atomic
def create_debit_file(*, due_by: date, now: datetime, version: str, created_by: str = "") -> DebitFile:
    distributor = Distributor.get()
    creditor_id = compact(distributor.creditor_id)
    if not at_02.is_valid(creditor_id):
        raise Refused(_("The distributor's SEPA creditor identifier is missing or not valid."), code="no_creditor_id")
    if not can_be_debited(bare_number(distributor.iban)):
        raise Refused(
            _("A direct debit file can carry only an account in the European Economic Area."),
            code="account_outside_sepa",
        )
    lock(Lock.BANK)
    lock_accounts(set(planned(due_by).values_list("mandate__customer_id", flat=True)))
    proposal = propose(due_by=due_by, today=timezone.localdate(now))
    if not proposal.collect:
        raise Refused(_("There is nothing to collect by that day."), code="nothing_to_collect", field="due_by")
    file = DebitFile.objects.create(
        version=version,
        created_at=now,
        created_by=created_by,
        creditor={
            "name": distributor.name,
            "iban": bare_number(distributor.iban),
            "bic": distributor.bic,
            "id": creditor_id,
        },
        count=len(proposal.collect),
        total=proposal.total,
    )
    for debit in debits_of(proposal.collect):
        for collection in debit.collections:
            collection.joint_amount = debit.amount if collection.cover_id else None
    for collection in proposal.collect:
        collection.status, collection.file = Status.SENT, file
        collection.block = f"{file.code}-{collection.collect_on:%y%m%d}{collection.mandate.scheme[0]}"
    Collection.objects.bulk_create(
        proposal.collect,
        update_conflicts=True,
        unique_fields=["id"],
        update_fields=["status", "file", "block", "collect_on", "amount", "joint_amount"],
        batch_size=1000,
    )
    _rework_interest(file.collections.all())
    _drop(proposal.settled, timezone.localdate(now), created_by)
    return file


@transaction.atomic
def give_up_collecting(*, due_by: date, today: date, decided_by: str = "") -> int:
    """Staff have told the customers whose mandates ended. Their bills are ordinary unpaid ones from now on."""
    lock(Lock.BANK)
    return _drop(propose(due_by=due_by, today=today).without_mandate, today, decided_by)


def _drop(collections: list[Collection], today: date, decided_by: str) -> int:
    dropped = Collection.objects.filter(pk__in=[each.pk for each in collections])
    _rework_interest(dropped)
    return dropped.update(status=Status.DROPPED, collect_on=today, decided_by=decided_by)


@transaction.atomic
def reject_debit(collection: Collection, *, on: date, reason: str, decided_by: str) -> None:
    """The bank will not collect it, so its bill, and any others in the same debit, are ordinary unpaid ones."""
    lock(Lock.BANK)
    together = Q(cover=collection.cover_id, file=collection.file_id) if collection.cover_id else Q(pk=collection.pk)
    if not awaited_debits().filter(together).update(rejected_on=on, reject_reason=reason[:200], decided_by=decided_by):
        raise Refused(_("The bank has already paid or rejected this debit."), code="debit_not_awaited")
    _rework_interest(Collection.objects.filter(together))


@transaction.atomic
def withdraw_debit_file(file: DebitFile, *, today: date, withdrawn_by: str = "") -> None:
    """For a file that was never sent, or that the bank rejected whole. Its bills are planned again."""
    lock(Lock.BANK)
    if DebitFile.objects.filter(pk=file.pk).exclude(withdrawn_on=None).exists():
        raise Refused(_("This file has been withdrawn."), code="file_withdrawn")
    plan_again(file, file.collections.all(), today=today, decided_by=withdrawn_by)


def plan_again(file: DebitFile, collections: QuerySet[Collection], *, today: date, decided_by: str) -> int:
    """Take debits out of their file for the next one. The file is withdrawn if none is left. Hold the bank's lock."""
    references = collections.values(
        bill_reference=Coalesce("cover__reference", "document__reference", "instalment__reference")
    )
    on_a_statement = BankLine.objects.filter(date__gte=file.created_at.date(), end_to_end_id__in=references)
    if on_a_statement.exists() or collections.filter(Exists(payments_of_debit())).exists():
        raise Refused(_("The bank has already collected bills of this file."), code="file_collected")
    _rework_interest(collections)
    count = collections.update(
        status=Status.PLANNED,
        file=None,
        block="",
        collect_on=None,
        amount=None,
        joint_amount=None,
        rejected_on=None,
        reject_reason="",
        decided_by="",
    )
    if left := list(file.collections.values_list("amount", flat=True)):
        file.count, file.total = len(left), sum((amount or ZERO for amount in left), ZERO)
    else:
        file.withdrawn_on, file.withdrawn_by = today, decided_by
    file.save()
    return count


def _rework_interest(collections: QuerySet[Collection]) -> None:
    """Interest counts from the day of collection. The next document must look again at bills that were paid late."""
    paid_late = Q(document__entry__allocations_received__date__gt=F("due_date"))
    rows = collections.filter(paid_late | Q(document__entry__adjustments__kind="interest"))
    entries = set(rows.values_list("document__entry", "mandate__customer_id"))
    # A level amount may have paid any of its plan's bills.
    level = set(
        collections.filter(document__entry__level_item__isnull=False).values_list("mandate__customer", flat=True)
    )
    lock_accounts({customer_id for _entry_id, customer_id in entries} | level)
    mark_waiting(entries)
    review_interest(level)

"""What a document asks for under a level plan. Issuing asks, so this takes a fixed number of queries."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from django.db.models import Exists, OuterRef, QuerySet, Sum

from heatbilling.core.bulk import reserve_ids
from heatbilling.core.money import ZERO
from heatbilling.core.periods import DAY, Month
from invoicing.documents.drafts import Draft, Issued
from invoicing.documents.level_notes import LevelYear
from invoicing.models import Document
from invoicing.receivables.deferrals.loading import level_schedules
from invoicing.receivables.deferrals.schedules import NOT_ASKED, LevelSchedule
from invoicing.receivables.ledger import NewEntry
from invoicing.receivables.models import Entry, OpenItem
from invoicing.receivables.models.plans import LevelItem, LevelPlan

Role = LevelItem.Role


@dataclass(frozen=True, slots=True)
class Standing:
    """A level plan's year so far."""

    schedule: LevelSchedule
    # What is open on its debts, and the credit that its payer has not used.
    unpaid: Decimal
    credit: Decimal
    # The part of `unpaid` that is on another account than that of its latest bill.
    passed_on: Decimal

    @property
    def billed(self) -> Decimal:
        return sum((row.billed for row in self.schedule.standing() if row.role != Role.SPENT), ZERO)

    @property
    def paid(self) -> Decimal:
        return self.billed - self.unpaid + self.credit

    @property
    def deferred(self) -> Decimal:
        """Negative while more has been asked than billed."""
        return sum((row.billed - row.asked for row in self.schedule.standing()), ZERO)

    @property
    def asked_and_unpaid(self) -> Decimal:
        """Negative if more was paid than asked."""
        if self.schedule.rest_due() != NOT_ASKED:
            return self.unpaid
        return self.unpaid - self.credit - self.deferred


class LevelAsk(NamedTuple):
    to_pay: Decimal
    year: LevelYear


def running_plans() -> QuerySet[LevelPlan]:
    """Those that have neither had their closing bill nor been ended, begun or not."""
    closing = LevelItem.objects.filter(plan=OuterRef("pk"), role=Role.CLOSING, voided_on=None)
    return LevelPlan.objects.filter(~Exists(closing), ended_on=None)


def standings_of(plan_ids: Collection[int]) -> dict[int, Standing]:
    """For those that have begun."""
    schedules = level_schedules(plan_ids)
    if not schedules:
        return {}
    items = LevelItem.objects.filter(plan_id__in=plan_ids).exclude(role=Role.SPENT)
    payers = dict(items.exclude(month=None).order_by("pk").values_list("plan", "entry__customer_id"))
    unpaid: dict[int, Decimal] = defaultdict(Decimal)
    passed_on: dict[int, Decimal] = defaultdict(Decimal)
    by_account = items.filter(entry__open__amount__gt=0).values_list("plan", "entry__customer_id")
    for pk, customer_id, amount in by_account.annotate(Sum("entry__open__amount")):
        unpaid[pk] += amount
        passed_on[pk] += ZERO if customer_id == payers.get(pk) else amount
    unused = OpenItem.objects.filter(customer_id__in=set(payers.values()), amount__lt=0)
    credit = dict(unused.values_list("customer_id").annotate(Sum("amount")))
    return {
        pk: Standing(schedule, unpaid[pk], -credit.get(payers.get(pk, 0), ZERO), passed_on[pk])
        for pk, schedule in schedules.items()
    }


def enter_level_documents(documents: Sequence[Issued], entries: Sequence[NewEntry]) -> list[LevelItem]:
    """Note which of the documents belong to a plan's year. It comes before booking, which settles by the plans."""
    cancelled = {each.draft.cancels_id: each.issue_date for each in documents if each.draft.cancels_id}
    voided = {}
    for item in LevelItem.objects.filter(entry__document__in=list(cancelled)).select_related("entry", "plan"):
        LevelItem.objects.filter(pk=item.pk).update(voided_on=cancelled[item.entry.document_id or 0])
        if item.role != Role.SPENT:
            voided[item.entry.document_id] = item.plan
    running = running_plans().filter(contract_id__in={each.draft.contract_id for each in documents})
    plans = defaultdict(list)
    begun = Exists(LevelItem.objects.filter(plan=OuterRef("pk"), voided_on=None, month__isnull=False))
    with_terms = running.select_related("contract__customer").prefetch_related("contract__terms__payer")
    for plan in with_terms.annotate(has_begun=begun).order_by("first_month"):
        plans[plan.contract_id].append(plan)
    if not (plans or voided):
        return []

    items = []
    for document, entry, pk in zip(documents, entries, reserve_ids(Entry, len(entries)), strict=True):
        entry.id, draft = pk, document.draft
        item = LevelItem(entry_id=pk, date=entry.date, due_date=entry.due_date, billed=entry.amount, asked=ZERO)
        if draft.cancels_id in voided:
            item.plan, item.role, item.billed = voided[draft.cancels_id], Role.CHANGE, ZERO
            items.append(item)
        for plan in plans[draft.contract_id or 0]:
            if role := _role_in(plan, draft, has_begun=plan.has_begun):
                item.plan, item.role = plan, role
                item.month = None if role == Role.CHANGE else draft.month.first_day
                item.asked = plan.amount if role == Role.BILL else ZERO
                items.append(item)
                if role == Role.CLOSING:
                    plans[plan.contract_id].remove(plan)
                break
    return LevelItem.objects.bulk_create(items)


def _role_in(plan: LevelPlan, draft: Draft, *, has_begun: bool) -> str | None:
    contract, month = plan.contract, draft.month
    if month < Month.of(plan.first_month) or draft.customer_id != contract.payer_on(plan.first_month).pk:
        return None
    is_last = (contract.end or date.max) <= month.last_day or (
        contract.payer_on(month.last_day + DAY).pk != draft.customer_id
    )
    if draft.purpose == Document.Purpose.CORRECTION and has_begun:
        # No further bill will come where the contract's end was entered only after its last month was billed.
        return Role.CLOSING if is_last else Role.CHANGE
    first_day = draft.particulars.get("period", [month.first_day.isoformat()])[0]
    if draft.purpose != Document.Purpose.BILL or not (has_begun or Month.parse(first_day[:7]) <= plan.last_month):
        return None
    return Role.CLOSING if is_last or plan.last_month <= month else Role.BILL


def level_asks(items: Sequence[LevelItem]) -> dict[int, LevelAsk]:
    """By entry, once the documents are booked and any subsidy has left them."""
    standings = standings_of({item.plan_id for item in items})
    repeats = LevelItem.objects.filter(plan_id__in=list(standings), voided_on__isnull=False)
    billed_before = set(repeats.values_list("plan", "month"))
    asks = {}
    for item in items:
        plan, standing = item.plan, standings[item.plan_id]
        # An heir pays what has passed to them on their own account, so the closing bill leaves it out.
        left_out = standing.passed_on if item.role == Role.CLOSING else ZERO
        if item.role == Role.CLOSING:
            item.asked, to_pay = max(standing.deferred, ZERO), standing.unpaid - left_out
        elif standing.schedule.rest_due() != NOT_ASKED:
            # The cancellation of a bill of a year that is over is an ordinary document.
            continue
        elif item.role == Role.BILL and (plan.pk, item.month) in billed_before:
            # What was paid on the cancelled bill of this month is not asked for again.
            to_pay = max(min(item.asked, standing.asked_and_unpaid), ZERO)
        else:
            to_pay = item.asked
        year: LevelYear = {
            "first_month": str(Month.of(plan.first_month)),
            "last_month": str(plan.last_month),
            "amount": f"{plan.amount:.2f}",
            "billed": f"{standing.billed - left_out:.2f}",
            "paid": f"{standing.paid:.2f}",
            "missed": f"{max(standing.asked_and_unpaid - left_out - to_pay, ZERO):.2f}",
            "role": str(item.role),
        }
        asks[item.pk] = LevelAsk(to_pay, year)
    LevelItem.objects.bulk_update([item for item in items if item.role == Role.CLOSING], ["asked"], batch_size=500)
    return asks

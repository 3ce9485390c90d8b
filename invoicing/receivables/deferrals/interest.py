"""What plans change about the interest on their debts, and since when those debts have been late."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from datetime import date
from decimal import Decimal

from django.db.models import F

from heatbilling.core.holidays import working_day_from
from heatbilling.core.money import ZERO
from heatbilling.core.periods import DAY
from heatbilling.models import Distributor
from invoicing.receivables.debts import Debt
from invoicing.receivables.deferrals.loading import level_schedules, plans_of, progress_of
from invoicing.receivables.deferrals.schedules import NOT_ASKED, LevelSchedule, Part, lay_along
from invoicing.receivables.mandates import collection_days
from invoicing.receivables.models import Allocation, Entry, OpenItem
from invoicing.receivables.models.plans import Instalment, PlannedDebt


def apply_plans(debts: Mapping[int, Debt]) -> None:
    level_ids, instalment_ids = plans_of(debts)
    for entry_id, parts in level_deadlines(level_ids).items():
        if entry_id in debts:
            debts[entry_id].deadlines = parts
    waiving = list(
        PlannedDebt.objects.filter(plan_id__in=instalment_ids, plan__waives_interest=True).values_list("plan", "entry")
    )
    progress = progress_of({plan_id for plan_id, _entry_id in waiving})
    for plan_id, entry_id in waiving:
        if entry_id in debts:
            plan = progress[plan_id]
            until = date.max if plan.is_completed else min(plan.over_from - DAY, date.max - DAY)
            debts[entry_id].waived_through = max(until, debts[entry_id].waived_through or date.min)


def level_deadlines(plan_ids: Collection[int]) -> dict[int, list[Part]]:
    """For each debt of these plans, its parts in the order of payment, with the last day on which each is on time."""
    schedules = level_schedules(plan_ids)
    if not schedules:
        return {}
    ids = [row.entry_id for schedule in schedules.values() for row in schedule.rows]
    rows = Entry.objects.filter(pk__in=ids).values_list("pk", "amount", "document_id")
    entries = {pk: (amount, document_id or 0) for pk, amount, document_id in rows}
    collected = collection_days(document_id for _amount, document_id in entries.values() if document_id)
    country = Distributor.get().country
    credits_: dict[int, dict[tuple[date, int, str], Decimal]] = defaultdict(lambda: defaultdict(Decimal))
    allocations = Allocation.objects.filter(debt_id__in=ids)
    for debt_id, day, credit_id, kind, amount in allocations.values_list(
        "debt_id", "credit__date", "credit_id", "credit__kind", "amount"
    ):
        credits_[debt_id][day, credit_id, kind] += amount

    found: dict[int, list[Part]] = {}
    for schedule in schedules.values():
        deadlines = {
            row.entry_id: max(
                working_day_from(row.due_date, country), collected.get(entries[row.entry_id][1], date.min)
            )
            for row in schedule.rows
        }
        rest_due = schedule.rest_due()
        closing = [deadlines[row.entry_id] for row in schedule.standing() if row.role == "closing"]
        beyond = closing[0] if closing else rest_due if rest_due == NOT_ASKED else working_day_from(rest_due, country)
        requests = [Part(deadlines[row.entry_id], row.asked) for row in schedule.standing()]
        pieces = _pieces(schedule, {pk: entries[pk][0] for pk in deadlines}, credits_)
        cut = lay_along((amount for _pk, amount, is_paid in pieces if is_paid), requests, beyond=beyond)
        for entry_id, amount, is_paid in pieces:
            parts = next(cut) if is_paid else [Part(NOT_ASKED, amount)]
            if entry_id:
                found.setdefault(entry_id, []).extend(parts)
    return found


def _pieces(
    schedule: LevelSchedule, amounts: dict[int, Decimal], credits_: dict[int, dict[tuple[date, int, str], Decimal]]
) -> list[tuple[int | None, Decimal, bool]]:
    """The plan's debts in a row, as (entry, amount, whether it is for the customer to pay).

    What the plan's own credit notes and transfers took off a debt answers none of its requests.
    """
    own, standing = schedule.entry_ids, schedule.standing()
    pieces: list[tuple[int | None, Decimal, bool]] = []
    for row in sorted(schedule.rows, key=lambda row: (row.due_date, row.date, row.entry_id)):
        if row.role == "spent":
            pieces += [(None, row.billed, True)] if row in standing else []
        elif (left := amounts[row.entry_id]) > ZERO:
            for (_day, credit_id, kind), amount in sorted(credits_[row.entry_id].items()):
                pieces.append((row.entry_id, amount, credit_id not in own and kind != Entry.Kind.PASSED_ON))
                left -= amount
            pieces.append((row.entry_id, left, True))
    return pieces


def missed_deadlines(entry_ids: Collection[int], *, on: date) -> dict[int, date]:
    """For the debts in a plan, the deadline of the oldest amount that it asked for and that is still unpaid."""
    level_ids, instalment_ids = plans_of(entry_ids)
    found = {}
    deadlines = level_deadlines(level_ids)
    for entry_id, paid in OpenItem.objects.filter(pk__in=list(deadlines)).values_list(
        "pk", F("entry__amount") - F("amount")
    ):
        for deadline, amount in deadlines[entry_id]:
            paid -= amount
            if paid < 0:
                found[entry_id] = min(deadline, on)
                break
    progress = progress_of(instalment_ids)
    missed: dict[int, date] = {}
    for each in Instalment.objects.filter(plan_id__in=instalment_ids, plan__agreed_on__lte=on):
        plan = progress[each.plan_id]
        if each.cumulative > plan.paid and each.due_date < min(on, plan.over_from):
            missed.setdefault(each.plan_id, each.due_date)
    country = Distributor.get().country if missed else ""
    for plan_id, entry_id in PlannedDebt.objects.filter(plan_id__in=list(missed)).values_list("plan", "entry"):
        found[entry_id] = max(found.get(entry_id, date.min), working_day_from(missed[plan_id], country))
    return found

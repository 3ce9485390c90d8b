"""Reads the plans that some ledger entries belong to, in a fixed number of queries."""

from collections.abc import Collection, Mapping, Sequence
from datetime import date
from decimal import Decimal
from typing import Any, NamedTuple

from django.db.models import QuerySet

from heatbilling.core.bulk import id_array, select
from invoicing.documents.references import Series
from invoicing.receivables.deferrals.queries import LAPSES_ON, PAID
from invoicing.receivables.deferrals.schedules import InstalmentSchedule, LevelRow, LevelSchedule, Part, Schedule
from invoicing.receivables.models.plans import Instalment, InstalmentPlan, LevelItem, PlannedDebt

_PLANS_OF_ENTRIES = """
    SELECT true, plan_id FROM plans_levelitem WHERE entry_id = ANY (%s::bigint[]) AND role <> 'spent'
    UNION SELECT false, plan_id FROM plans_planneddebt WHERE entry_id = ANY (%s::bigint[])
"""
_PROGRESS = f"""
    SELECT plan.id, plan.total, ({PAID}), ({LAPSES_ON.format(on="'infinity'")}), plan.ended_on
    FROM plans_instalmentplan plan WHERE plan.id = ANY (%s::bigint[])
"""


class Progress(NamedTuple):
    """How far an instalment plan has come."""

    total: Decimal
    paid: Decimal
    # The day on which it lapsed, or will if nothing more is paid.
    lapses_on: date | None
    ended_on: date | None

    @property
    def over_from(self) -> date:
        return min(self.lapses_on or date.max, self.ended_on or date.max)

    @property
    def is_completed(self) -> bool:
        """Paid in full while it held."""
        return self.paid >= self.total and self.over_from == date.max

    def holds_on(self, day: date) -> bool:
        return day < self.over_from and self.paid < self.total


def progress_of(plan_ids: Collection[int]) -> dict[int, Progress]:
    rows = select(_PROGRESS, [id_array(plan_ids)]) if plan_ids else []
    return {pk: Progress(*values) for pk, *values in rows}


def with_a_plan(customer_ids: Collection[int] | None) -> QuerySet[Any]:
    """The ids of those of these customers, or of all, who have had a debt in a plan. One may come many times."""
    whose = {} if customer_ids is None else {"entry__customer__in": list(customer_ids)}
    level, planned = (
        each.objects.filter(**whose).values_list("entry__customer", flat=True) for each in (LevelItem, PlannedDebt)
    )
    return level.union(planned, all=True)


def plans_of(entry_ids: Collection[int]) -> tuple[list[int], list[int]]:
    """The ids of their level plans and of their instalment plans."""
    rows = select(_PLANS_OF_ENTRIES, [id_array(entry_ids)] * 2) if entry_ids else []
    return [pk for is_level, pk in rows if is_level], [pk for is_level, pk in rows if not is_level]


def level_schedules(plan_ids: Collection[int]) -> dict[int, LevelSchedule]:
    """For those that have begun."""
    schedules: dict[int, LevelSchedule] = {}
    items = LevelItem.objects.filter(plan_id__in=plan_ids).order_by("date", "pk")
    for pk, ended_on, due, *row in items.values_list("plan", "plan__ended_on", "plan__rest_due_on", *LevelRow._fields):
        schedules.setdefault(pk, LevelSchedule(ended_on, due)).rows.append(LevelRow(*row))
    return schedules


def instalment_schedules(plan_ids: Collection[int]) -> dict[int, InstalmentSchedule]:
    progress = progress_of(plan_ids)
    plans = (
        InstalmentPlan.objects.filter(pk__in=plan_ids).order_by("pk").values_list("pk", "agreed_on", "last_entry_id")
    )
    schedules = {
        pk: InstalmentSchedule(pk, day, last_id, progress[pk].over_from, numbers={Series.INSTALMENT_PLAN.number(pk)})
        for pk, day, last_id in plans
    }
    for plan_id, entry_id in PlannedDebt.objects.filter(plan_id__in=plan_ids).values_list("plan", "entry"):
        schedules[plan_id].entry_ids.add(entry_id)
    instalments = Instalment.objects.filter(plan_id__in=plan_ids)
    for plan_id, pk, due_date, amount in instalments.values_list("plan", "pk", "due_date", "amount"):
        schedules[plan_id].instalments.append(Part(due_date, amount))
        schedules[plan_id].numbers.add(Series.INSTALMENT.number(pk))
    return schedules


def moved_lapses(plans: Mapping[int, Sequence[Schedule]]) -> dict[int, date]:
    """By entry, where its plan's last day has changed since it was read: the earlier of the old day and the new."""
    read = [(pk, plan) for pk, own in plans.items() for plan in own if isinstance(plan, InstalmentSchedule)]
    now = progress_of({plan.plan_id for _pk, plan in read})
    days = ((pk, plan.over_from, now[plan.plan_id].over_from) for pk, plan in read)
    return {pk: min(old, new) for pk, old, new in days if old != new}


def schedules_by_entry(entry_ids: Collection[int]) -> dict[int, list[Schedule]]:
    """Each entry's plans, the one agreed last at the end."""
    level_ids, instalment_ids = plans_of(entry_ids)
    schedules: list[Schedule] = [*level_schedules(level_ids).values(), *instalment_schedules(instalment_ids).values()]
    found: dict[int, list[Schedule]] = {}
    for schedule in schedules:
        for entry_id in schedule.entry_ids:
            found.setdefault(entry_id, []).append(schedule)
    return found

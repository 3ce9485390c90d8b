"""What a customer's plans ask for next, for the cash desk, the bank's payments and the portal."""

from collections import defaultdict
from collections.abc import Collection
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from django.db.models import Sum

from heatbilling.core.money import ZERO
from invoicing.receivables.deferrals.level_bills import standings_of
from invoicing.receivables.deferrals.loading import progress_of
from invoicing.receivables.models.plans import Instalment, InstalmentPlan, LevelItem, LevelPlan, PlannedDebt


class Asked(NamedTuple):
    """What to pay now under one plan, in place of what is open on its debts."""

    plan: LevelPlan | InstalmentPlan
    entry_ids: set[int]
    amount: Decimal
    due_date: date
    reference: str


def asked_under_plans(customer_id: int, *, on: date) -> list[Asked]:
    """For the plans that still defer something."""
    return [*_level_amounts(customer_id, on), *_next_instalments(customer_id, on)]


def _level_amounts(customer_id: int, on: date) -> list[Asked]:
    bills = LevelItem.objects.filter(entry__customer=customer_id, plan__ended_on=None).exclude(role="spent")
    latest = {}
    for item in bills.select_related("plan__contract", "entry").order_by("pk"):
        if item.plan_id not in latest or (item.month and not item.voided_on):
            latest[item.plan_id] = item
    return [
        Asked(item.plan, year.schedule.entry_ids, max(year.asked_and_unpaid, ZERO), item.due_date, item.entry.reference)
        for pk, year in standings_of(list(latest)).items()
        if (item := latest[pk]) and year.schedule.rest_due() == date.max
    ]


def _next_instalments(customer_id: int, on: date) -> list[Asked]:
    debts = PlannedDebt.objects.filter(entry__customer=customer_id, entry__open__amount__gt=0, plan__agreed_on__lte=on)
    unpaid = dict(debts.values_list("plan").annotate(Sum("entry__open__amount")))
    progress = {pk: each for pk, each in progress_of(list(unpaid)).items() if each.holds_on(on)}
    asked = []
    for plan in InstalmentPlan.objects.filter(pk__in=list(progress)).prefetch_related("instalments", "debts"):
        paid = progress[plan.pk].paid
        left = [each for each in plan.instalments.all() if each.cumulative > paid]
        due = [each for each in left if each.due_date <= on] or left[:1]
        amount = min(due[-1].cumulative - paid, unpaid[plan.pk])
        asked.append(Asked(plan, {debt.entry_id for debt in plan.debts.all()}, amount, due[0].due_date, plan.reference))
    return asked


def instalment_amounts(plan_ids: Collection[int]) -> dict[int, set[Decimal]]:
    amounts = defaultdict(set)
    for plan_id, amount in Instalment.objects.filter(plan__in=plan_ids).values_list("plan", "amount"):
        amounts[plan_id].add(amount)
    return amounts


def regular_amounts(customer_ids: Collection[int]) -> dict[int, set[Decimal]]:
    """By customer, the level amounts and instalments of their plans that are under way."""
    level = LevelItem.objects.filter(entry__customer__in=customer_ids, role="bill", voided_on=None, plan__ended_on=None)
    closed = LevelItem.objects.filter(role="closing", voided_on=None).values("plan")
    instalments = Instalment.objects.filter(
        plan__customer__in=customer_ids, plan__ended_on=None, plan__debts__entry__open__amount__gt=0
    )
    amounts = defaultdict(set)
    for customer_id, amount in (
        *level.exclude(plan__in=closed).values_list("entry__customer", "asked").distinct(),
        *instalments.order_by().values_list("plan__customer", "amount").distinct(),
    ):
        amounts[customer_id].add(amount)
    return amounts

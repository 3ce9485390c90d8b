"""The level plans that need a look: those that drift, those without a closing bill, and those to renew."""

from collections.abc import Collection
from datetime import date
from decimal import Decimal
from math import ceil
from typing import NamedTuple

from django.db.models import DateField, Exists, F, Func, OuterRef, Q, QuerySet

from heatbilling.core.bulk import id_array, select
from heatbilling.core.money import ZERO
from heatbilling.core.periods import Month
from invoicing.plans.models import LevelItem, LevelPlan
from invoicing.receivables.deferrals.level_bills import running_plans

# A plan drifts when its closing bill is expected to differ from the usual amount by more than this many of those.
DRIFT_AMOUNTS = 2

# `gap` is how much more the year is expected to bill than the present amount will ask for.
_OUTLOOK = """
    SELECT plan.id, plan.amount, bills_left, deferred + expected - plan.amount * bills_left AS gap
    FROM plans_levelplan plan
    JOIN (
        SELECT plan_id, sum(billed - asked) AS deferred, max(month) AS month, count(month) AS bills FROM plans_levelitem
        WHERE voided_on IS NULL AND {which} GROUP BY plan_id HAVING NOT bool_or(role = 'closing') AND count(month) > 0
    ) so_far ON so_far.plan_id = plan.id,
    LATERAL (SELECT age(so_far.month, plan.first_month) AS age) ages,
    LATERAL (SELECT (extract(year FROM age) * 12 + extract(month FROM age))::int + 1 AS months) done,
    LATERAL (
        SELECT ceil((12 - months)::numeric / coalesce((
            SELECT period_months FROM customers_contractterms
            WHERE contract_id = plan.contract_id AND valid_from <= so_far.month ORDER BY valid_from DESC LIMIT 1
        ), 1))::int AS bills_left
    ) rest,
    LATERAL (
        -- Without a forecast, the months to come are taken to cost what they will ask for.
        SELECT coalesce(sum(total), plan.amount * bills_left) AS expected FROM unnest(plan.forecast[months + 1:]) total
    ) ahead
    WHERE plan.ended_on IS NULL AND bills_left > 0
"""


class Outlook(NamedTuple):
    plan_id: int
    amount: Decimal
    bills_left: int
    gap: Decimal

    @property
    def closing(self) -> Decimal:
        """What the closing bill is expected to ask for. It is negative for credit."""
        return self.amount + self.gap

    @property
    def better_amount(self) -> Decimal:
        """The amount that would make the closing bill like the others."""
        return Decimal(max(ceil(self.amount + self.gap / self.bills_left), 1)) + ZERO

    @property
    def drifts(self) -> bool:
        return abs(self.gap) > DRIFT_AMOUNTS * self.amount


def outlooks(plan_ids: Collection[int]) -> dict[int, Outlook]:
    """For those that have begun and still run."""
    rows = select(_OUTLOOK.format(which="plan_id = ANY (%s::bigint[])"), [id_array(plan_ids)])
    return {row[0]: Outlook._make(row) for row in rows}


def drifting_plans() -> list[Outlook]:
    """The furthest off first."""
    query = f"SELECT * FROM ({_OUTLOOK.format(which='true')}) plans WHERE abs(gap) > %s * amount"
    return [Outlook._make(row) for row in select(f"{query} ORDER BY abs(gap) / amount DESC, id", [DRIFT_AMOUNTS])]


def unclosed_plans(*, today: date) -> QuerySet[LevelPlan]:
    """Those that defer a debt although their closing bill should have come two months ago."""
    long_ago = Month.of(today) - 2
    is_past = Q(first_month__lte=(long_ago - 12).first_day) | Q(contract__end__lt=long_ago.first_day)
    unpaid = LevelItem.objects.filter(plan=OuterRef("pk"), entry__open__amount__gt=0).exclude(role=LevelItem.Role.SPENT)
    return running_plans().filter(is_past, Exists(unpaid))


def plans_to_renew() -> QuerySet[LevelPlan]:
    """Those that have closed after a whole year, while their contract goes on."""
    closing = LevelItem.objects.filter(plan=OuterRef("pk"), role=LevelItem.Role.CLOSING, voided_on=None)
    twelfth = Func(
        OuterRef("first_month"), template="(%(expressions)s + interval '11 months')", output_field=DateField()
    )
    goes_on = Q(plan__contract__end=None) | Q(plan__contract__end__gt=F("date"))
    full_year = closing.filter(goes_on, month__gte=twelfth)
    later = LevelPlan.objects.filter(contract=OuterRef("contract"), first_month__gt=OuterRef("first_month"))
    return LevelPlan.objects.filter(Exists(full_year), ~Exists(later), renews=True)

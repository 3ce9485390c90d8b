"""How much a direct debit may take under a plan."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date
from decimal import Decimal

from django.db.models import F, Sum
from django.db.models.functions import Least

from heatbilling.core.money import ZERO
from invoicing.receivables.deferrals.level_bills import standings_of
from invoicing.receivables.deferrals.loading import progress_of
from invoicing.receivables.models import Collection, DebtBlock
from invoicing.receivables.models.plans import LevelItem, PlannedDebt
from invoicing.receivables.sent_debits import awaited_debits


def collectable_under_plans(collections: Sequence[Collection], *, today: date) -> dict[int, Decimal]:
    """By collection: what its plan has asked for up to it, less what is paid or earlier debits will bring."""
    return _of_level_plans(collections) | _of_instalments([each for each in collections if each.instalment_id], today)


def _of_level_plans(collections: Sequence[Collection]) -> dict[int, Decimal]:
    planned = {each.document_id: each for each in collections if each.document_id}
    asking = LevelItem.objects.filter(entry__document__in=list(planned)).exclude(month=None).order_by("pk")
    items = list(asking.annotate(document_id=F("entry__document")))
    if not items:
        return {}
    standings = standings_of({item.plan_id for item in items})
    of_plan = "document__entry__level_item__plan"
    under_way = awaited_debits().filter(**{f"{of_plan}__in": list(standings)})
    coming = defaultdict(Decimal, under_way.values_list(of_plan).annotate(Sum("amount")))
    amounts = {}
    for item in items:
        collection, standing = planned[item.document_id], standings[item.plan_id]
        later = sum(row.asked for row in standing.schedule.standing() if row.entry_id > item.pk)
        unpaid = ZERO if item.voided_on else standing.asked_and_unpaid - later - coming[item.plan_id]
        amounts[collection.pk] = max(min(unpaid, collection.announced), ZERO)
        coming[item.plan_id] += amounts[collection.pk]
    return amounts


def _of_instalments(collections: Sequence[Collection], today: date) -> dict[int, Decimal]:
    instalments = {each.pk: each.instalment for each in collections if each.instalment}
    if not instalments:
        return {}
    plan_ids = {each.plan_id for each in instalments.values()}
    progress = progress_of(plan_ids)
    under_way = awaited_debits().filter(instalment__plan__in=plan_ids)
    coming = defaultdict(Decimal, under_way.values_list("instalment__plan").annotate(Sum("amount")))
    # What has passed to an heir is not taken from the account of the one who signed.
    debts = PlannedDebt.objects.filter(plan__in=plan_ids, is_passed_on=False, entry__open__amount__gt=0)
    unpaid = defaultdict(Decimal, debts.values_list("plan").annotate(Sum("entry__open__amount")))
    disputes = debts.filter(entry__blocks__reason=DebtBlock.Reason.DISPUTE, entry__blocks__lifted_on=None)
    disputed = Sum(Least("entry__blocks__amount", "entry__open__amount"))
    for plan_id, amount in disputes.values_list("plan").annotate(disputed=disputed):
        unpaid[plan_id] -= amount or ZERO
    amounts = {}
    for pk, instalment in instalments.items():
        plan_id, plan = instalment.plan_id, progress[instalment.plan_id]
        asked = min(instalment.cumulative - plan.paid, unpaid[plan_id]) if plan.holds_on(today) else ZERO
        amounts[pk] = max(min(asked - coming[plan_id], instalment.amount), ZERO)
        coming[plan_id] += amounts[pk]
    return amounts

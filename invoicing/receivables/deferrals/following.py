"""Keeps plans right when something else is booked to their customers' accounts."""

from collections.abc import Collection, Sequence

from django.db.models import F, Q, Sum

from heatbilling.core.bulk import id_array, select
from invoicing.receivables.deferrals.level_bills import running_plans
from invoicing.receivables.ledger import NewEntry, mark_waiting, settle_again
from invoicing.receivables.models import Allocation, Entry, Transfer
from invoicing.receivables.models.plans import LevelItem, PlannedDebt

_HAVE_PLANS = """
    SELECT EXISTS (
        SELECT FROM receivables_entry entry WHERE customer_id = ANY (%s::bigint[]) AND (
            EXISTS (SELECT FROM plans_levelitem WHERE entry_id = entry.id)
            OR EXISTS (SELECT FROM plans_planneddebt WHERE entry_id = entry.id)
        ) AND (EXISTS (SELECT FROM plans_levelitem) OR EXISTS (SELECT FROM plans_planneddebt))
    )
"""


def follow_booking(entries: Sequence[NewEntry]) -> None:
    if not select(_HAVE_PLANS, [id_array({entry.customer_id for entry in entries})])[0][0]:
        return
    for entry in entries:
        if entry.reverses_id:
            LevelItem.objects.filter(pk=entry.reverses_id).update(voided_on=entry.date)
    _note_spent_credit([each for each in entries if each.amount > 0 and each.kind in ("document", "refund")])
    # A plain bill or payment moves no deadline of what has been paid before it. Anything else may.
    review_interest(
        {
            entry.customer_id
            for entry in entries
            if (entry.target_entry_ids and entry.kind != "payment")
            or entry.reverses_id
            or (entry.amount < 0 and entry.kind != "payment")
        }
    )


def review_interest(customer_ids: Collection[int]) -> None:
    """Have the next document work out again the interest on the debts in these customers' plans."""
    in_a_plan = Q(level_item__isnull=False) | Q(planned__plan__waives_interest=True)
    debts = Entry.objects.filter(in_a_plan, customer_id__in=customer_ids, interest_from__isnull=False)
    if customer_ids:
        mark_waiting(debts.values_list("pk", "customer_id"))


def _note_spent_credit(entries: list[NewEntry]) -> None:
    """Credit that was paid ahead under a plan, and then refunded or taken by another bill, is no missed payment."""
    outside = Allocation.objects.filter(debt_id__in=[entry.id for entry in entries], debt__level_item=None)
    spent = dict(outside.filter(credit__date__lte=F("debt__date")).values_list("debt_id").annotate(Sum("amount")))
    payers = LevelItem.objects.filter(
        entry__customer_id__in={entry.customer_id for entry in entries if entry.id in spent}, plan__in=running_plans()
    )
    plan_of = dict(payers.exclude(month=None).values_list("plan", "entry__customer_id"))
    standing = LevelItem.objects.filter(plan_id__in=list(plan_of), voided_on=None)
    ahead = dict(standing.values_list("plan").annotate(ahead=Sum(F("asked") - F("billed"))))
    items = []
    for entry in entries:
        own = [pk for pk in ahead if plan_of[pk] == entry.customer_id] if entry.id in spent else []
        if own and (amount := min(spent[entry.id], ahead[plan_id := max(own, key=ahead.__getitem__)])) > 0:
            ahead[plan_id] -= amount
            dates = {"date": entry.date, "due_date": entry.date}
            items.append(
                LevelItem(
                    entry_id=entry.id, plan_id=plan_id, role=LevelItem.Role.SPENT, billed=amount, asked=0, **dates
                )
            )
    LevelItem.objects.bulk_create(items)


def follow_passing(transfers: Sequence[Transfer]) -> None:
    """A subsidy lowers what a plan has billed. A debt that passes to another customer stays in its plans."""
    origins = [transfer.origin_id for transfer in transfers]
    members = LevelItem.objects.filter(pk__in=origins).exclude(role=LevelItem.Role.SPENT)
    level = dict(members.values_list("pk", "plan"))
    planned = list(PlannedDebt.objects.filter(entry__in=origins).select_related("plan"))
    if not (level or planned):
        return
    entries = Entry.objects.in_bulk([pk for each in transfers for pk in (each.outgoing_id, each.incoming_id)])
    items = []
    debts: list[PlannedDebt] = []
    for transfer in transfers:
        is_subsidy = transfer.cause == Transfer.Cause.SUBSIDY
        entry = entries[transfer.outgoing_id if is_subsidy else transfer.incoming_id]
        if transfer.origin_id in level:
            items.append(
                LevelItem(
                    entry=entry,
                    plan_id=level[transfer.origin_id],
                    role=LevelItem.Role.CHANGE,
                    date=entry.date,
                    due_date=entry.due_date,
                    billed=entry.amount if is_subsidy else 0,
                    asked=0,
                )
            )
        debts += (
            PlannedDebt(plan_id=debt.plan_id, entry=entry, amount=min(debt.amount, entry.amount), is_passed_on=True)
            for debt in planned
            if debt.entry_id == transfer.origin_id and entry.amount > 0 and not is_subsidy
        )
    LevelItem.objects.bulk_create(items)
    PlannedDebt.objects.bulk_create(debts)
    subsidised = {each.origin_id: each.giver_id for each in transfers if each.cause == Transfer.Cause.SUBSIDY}
    # A subsidy may have saved a plan, which changes where the payments since then belong.
    for customer_id, agreed_on in {
        (subsidised[debt.entry_id], debt.plan.agreed_on) for debt in planned if debt.entry_id in subsidised
    }:
        settle_again(customer_id, since=agreed_on)

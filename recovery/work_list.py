"""Which debtor needs what today.

Working it out reads every open debt, so a worker keeps the result in a table. A page works out again only the rows
that it shows, and every operation checks its own grounds, so an old row can do no harm.
"""

from collections import defaultdict
from collections.abc import Collection, Iterator
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from django.db import transaction
from django.db.models import Max, QuerySet
from django.utils import timezone

from heatbilling.core.hooks import Provider
from heatbilling.core.locks import Lock, lock
from heatbilling.core.money import ZERO
from heatbilling.models import Distributor
from invoicing.receivables.models import OpenItem, ReminderStep
from invoicing.receivables.overdue import OpenDebt, overdue_debts
from invoicing.receivables.reports import LAPSE_WARNING
from recovery.case_debts import open_amounts_of
from recovery.cases import last_days
from recovery.models import Protection, RecoveryCase, Task, WorkList
from recovery.notices import reminded_arrears, supplied_contracts
from recovery.reminders import DueReminder, propose_reminders
from recovery.safeguards import debts_in_cases, of_customers, protected

Action = Task.Action
# Up to so many open items, a page works the whole list out as it opens.
FEW_OPEN_ITEMS = 1000

# The ids of the contracts whose disconnection is ordered already.
ordered_disconnections: Provider[[], set[int]] = Provider()


class Need(NamedTuple):
    customer_id: int
    action: int
    amount: Decimal
    last_day: date | None = None
    subject: str = ""


def tasks_in_order() -> QuerySet[Task]:
    return Task.objects.order_by("action", "last_day", "-amount", "customer_id")


def is_small() -> bool:
    return not OpenItem.objects.order_by()[FEW_OPEN_ITEMS:].exists()


def ready_list(*, today: date) -> WorkList:
    """Without a worker, the day's first visitor makes it."""
    state = WorkList.objects.filter(day=today).first()
    if state is None or is_small():
        refresh_tasks(today=today)
        return WorkList.objects.get()
    return state


def refresh_tasks(*, today: date, customer_ids: Collection[int] | None = None) -> list[DueReminder]:
    """For these customers or for all. It returns the reminders that are due, as it has just worked them out."""
    needs: set[Need] = set()
    proposals = []
    if Distributor.objects.exists():
        overdue = overdue_debts(on=today, customer_ids=customer_ids)
        proposals = propose_reminders(on=today, customer_ids=customer_ids, overdue=overdue)
        needs = {Need(each.customer_id, Action.REMIND, each.amount, subject=each.key) for each in proposals}
        needs |= {*_next_steps(overdue, today, customer_ids), *_case_steps(customer_ids)}
    # A page whose rows still hold need not wait for the worker's lock.
    if customer_ids is not None and needs == _stored(customer_ids).keys():
        return proposals
    with transaction.atomic():
        lock(Lock.WORK_LIST)
        stored = _stored(customer_ids)
        of_customers(Task.objects.all(), [pk for need, pk in stored.items() if need not in needs], "pk").delete()
        Task.objects.bulk_create((Task(**need._asdict()) for need in needs - stored.keys()), batch_size=2000)
        if customer_ids is None:
            WorkList.objects.update_or_create(defaults={"day": today, "made_at": timezone.now()})
    return proposals


def _stored(customer_ids: Collection[int] | None) -> dict[Need, int]:
    rows = of_customers(Task.objects.all(), customer_ids).values_list("pk", *Need._fields)
    return {Need(*row[1:]): row[0] for row in rows}


def _next_steps(overdue: list[OpenDebt], today: date, customer_ids: Collection[int] | None) -> Iterator[Need]:
    paused = protected(Protection.Kind.PAUSE, on=today, customer_ids=customer_ids)
    vulnerable = protected(Protection.Kind.VULNERABLE, on=today, customer_ids=customer_ids)
    overdue = [debt for debt in overdue if debt.customer_id not in paused]
    lapse, in_cases = last_days(customer_ids, until=today + LAPSE_WARNING), debts_in_cases(customer_ids)
    enforceable: dict[int, Decimal] = defaultdict(Decimal)
    to_enforce: dict[int, date | None] = {}
    for debt in overdue:
        if debt.overdue == debt.amount and debt.entry_id not in in_cases:
            enforceable[debt.customer_id] += debt.amount
            if (day := lapse.get(debt.entry_id, date.min)) >= today:
                to_enforce[debt.customer_id] = min(day, to_enforce.get(debt.customer_id) or day)

    last_level = ReminderStep.objects.aggregate(last=Max("level", default=1))["last"]
    past_reminding = {
        pk: arrears
        for pk, arrears in reminded_arrears(on=today, customer_ids=customer_ids, overdue=overdue).items()
        if arrears.notice or (arrears.level >= last_level and not arrears.is_waiting)
    }
    supplied = supplied_contracts(past_reminding, on=today) if past_reminding else {}
    ordered = ordered_disconnections() if past_reminding else set()
    for pk, arrears in past_reminding.items():
        contracts = [contract.pk for contract in supplied.get(pk, ())]
        if pk in vulnerable:
            yield Need(pk, Action.CONTACT, arrears.amount)
        elif not contracts:
            to_enforce.setdefault(pk, None)
        elif arrears.notice is None:
            yield Need(pk, Action.NOTICE, arrears.amount)
        elif arrears.notice.pay_by < today and ordered.isdisjoint(contracts):
            yield Need(pk, Action.DISCONNECT, arrears.amount, subject=str(contracts[0]) if len(contracts) == 1 else "")
    yield from (Need(pk, Action.ENFORCE, enforceable[pk], day) for pk, day in to_enforce.items() if enforceable[pk])


def _case_steps(customer_ids: Collection[int] | None) -> Iterator[Need]:
    status = RecoveryCase.Status
    cases = list(of_customers(RecoveryCase.objects.exclude(status=status.WITHDRAWN), customer_ids))
    amounts = open_amounts_of([case.pk for case in cases])
    for case in cases:
        left = amounts[case.pk]
        if case.closed_on is None and not left:
            yield Need(case.customer_id, Action.CLOSE, ZERO, subject=str(case.pk))
        elif left and case.status in (status.PREPARED, status.PAID):
            yield Need(case.customer_id, Action.FILE, left, case.file_by, str(case.pk))
        elif left and case.status == status.FAILED:
            yield Need(case.customer_id, Action.WRITE_OFF, left, subject=str(case.pk))

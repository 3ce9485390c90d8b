"""Who is due a reminder, and issuing those that staff have seen.

Each debt climbs the steps by itself. A customer gets one letter, at the highest step that a debt has come due for,
and no further one until that letter's time to pay is over.
"""

import hashlib
from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace
from datetime import date, timedelta
from decimal import Decimal
from typing import NamedTuple

from django.db import transaction
from django.db.models.expressions import RawSQL

from customers.models import Customer
from heatbilling.core.bulk import id_array
from heatbilling.core.holidays import working_day_from
from heatbilling.core.money import ZERO
from heatbilling.models import Country, Distributor
from invoicing.documents.particulars import buyer_of, seller_of
from invoicing.receivables.deferrals.interest import missed_deadlines
from invoicing.receivables.ledger import lock_accounts, mark_waiting
from invoicing.receivables.loading import interest_law, load_debts
from invoicing.receivables.mandates import collection_days
from invoicing.receivables.models import Adjustment, Reminder, ReminderItem, ReminderStep
from invoicing.receivables.overdue import OpenDebt, overdue_debts
from invoicing.receivables.statements import uncharged_interest
from recovery.models import Protection
from recovery.safeguards import debts_in_cases, lawful_days, of_customers, protected

BATCH = 500


class RemindedDebt(NamedTuple):
    entry_id: int
    code: str
    reference: str
    due_date: date
    # The part that is overdue.
    amount: Decimal
    disputed: Decimal
    # The step that the debt stands at after this reminder, and whether this reminder took it there.
    level: int
    advanced: bool
    # The part that a plan keeps from being overdue.
    deferred: Decimal = ZERO


@dataclass(frozen=True, slots=True)
class DueReminder:
    customer_id: int
    step: ReminderStep
    cost: Decimal
    debts: list[RemindedDebt]

    @property
    def amount(self) -> Decimal:
        return sum((debt.amount for debt in self.debts), ZERO)

    @property
    def key(self) -> str:
        """It changes with what the letter would ask for, so that only what staff saw goes out."""
        return f"{self.customer_id}:{_digest([str((self.step.level, self.cost, self.debts))])}"


def key_of_all(keys: Iterable[str]) -> str:
    return _digest(sorted(keys))


def propose_reminders(
    *, on: date, customer_ids: Collection[int] | None = None, overdue: list[OpenDebt] | None = None
) -> list[DueReminder]:
    """A caller who has read these customers' `overdue` debts already may pass them."""
    steps = list(ReminderStep.objects.all())
    country = Distributor.get().country
    passed_over = {
        *of_customers(Reminder.objects.filter(pay_by__gte=on), customer_ids).values_list("customer_id", flat=True),
        *of_customers(Customer.objects.exclude(erased_on=None), customer_ids, "pk").values_list("pk", flat=True),
        *protected(Protection.Kind.PAUSE, on=on, customer_ids=customer_ids),
    }
    in_cases = debts_in_cases(customer_ids)
    overdue = overdue_debts(on=on, customer_ids=customer_ids) if overdue is None else overdue
    late = [debt for debt in overdue if debt.customer_id not in passed_over and debt.entry_id not in in_cases]
    climbed = of_customers(ReminderItem.objects.filter(advanced=True), [debt.entry_id for debt in late], "entry")
    reached = {
        pk: (level, day) for pk, level, day in climbed.order_by("level").values_list("entry", "level", "reminder__date")
    }
    collected_on = collection_days(debt.document_id for debt in late if debt.document_id)
    missed = missed_deadlines([debt.entry_id for debt in late], on=on)

    reminded = defaultdict(list)
    for debt in late:
        deadline = max(working_day_from(debt.due_date, country), collected_on.get(debt.document_id or 0, date.min))
        level, since = reached.get(debt.entry_id, (0, deadline))
        since = max(since, missed.get(debt.entry_id, since))
        deferred = debt.amount - debt.disputed - debt.overdue if debt.entry_id in missed else ZERO
        step = next((step for step in steps if step.level > level), None)
        new_level = step.level if step and (on - since).days >= step.days else level
        named = debt.entry_id, debt.code, debt.reference, debt.due_date
        reminded[debt.customer_id].append(
            RemindedDebt(*named, debt.overdue, debt.disputed, new_level, new_level > level, deferred)
        )

    debtors = Customer.objects.filter(pk__in=_among(reminded))
    businesses = set(debtors.exclude(kind=Customer.Kind.PERSON).values_list("pk", flat=True))
    vulnerable = protected(Protection.Kind.VULNERABLE, on=on, customer_ids=customer_ids)
    proposals = []
    for customer_id, debts in reminded.items():
        levels = {debt.level for debt in debts if debt.advanced}
        total = sum(debt.amount for debt in debts)
        step = next((step for step in reversed(steps) if step.level in levels and total >= step.least_amount), None)
        if step:
            listed = [debt._replace(advanced=False) if debt.level > step.level else debt for debt in debts]
            cost = step.business_cost if customer_id in businesses else step.cost
            proposals.append(DueReminder(customer_id, step, ZERO if customer_id in vulnerable else cost, listed))
    return _with_lawful_costs(proposals, businesses, on=on) if country == Country.SLOVENIA else proposals


def _with_lawful_costs(proposals: list[DueReminder], businesses: set[int], *, on: date) -> list[DueReminder]:
    """A household's reminder costs no more than the interest that it shows (ZVPot art. 3)."""
    costly = [each for each in proposals if each.cost and each.customer_id not in businesses]
    if not costly:
        return proposals
    law, debts = interest_law(), load_debts([debt.entry_id for each in costly for debt in each.debts])
    lowered = {}
    for each in costly:
        shown = (uncharged_interest(debts[debt.entry_id], law, on=on) for debt in each.debts if not debt.disputed)
        lowered[each.customer_id] = replace(each, cost=min(each.cost, sum(filter(None, shown), ZERO)))
    return [lowered.get(each.customer_id, each) for each in proposals]


def draft_reminders(proposals: list[DueReminder], *, on: date) -> list[Reminder]:
    """Unsaved reminders, which print as they would when issued."""
    distributor, law = Distributor.get(), interest_law()
    customers = Customer.objects.in_bulk([proposal.customer_id for proposal in proposals])
    debts = load_debts([debt.entry_id for proposal in proposals for debt in proposal.debts])
    reminders = []
    for proposal in proposals:
        customer = customers[proposal.customer_id]
        language = customer.language or distributor.default_language
        days_to_pay = lawful_days(proposal.step.days_to_pay, kind=customer.kind, country=distributor.country)
        rows = []
        for debt in proposal.debts:
            # Interest on a disputed document is left out with the dispute.
            interest = None if debt.disputed else uncharged_interest(debts[debt.entry_id], law, on=on)
            rows.append(
                {
                    "number": debt.code,
                    "reference": debt.reference,
                    "due_date": debt.due_date.isoformat(),
                    "amount": str(debt.amount),
                    "disputed": str(debt.disputed) if debt.disputed else "",
                    "interest": "" if interest is None else str(interest),
                }
            )
        particulars = {
            "seller": seller_of(distributor),
            "buyer": buyer_of(customer),
            "currency": distributor.currency,
            "text": getattr(proposal.step, f"text_{language}"),
            "debts": rows,
        }
        reminders.append(
            Reminder(
                customer=customer,
                level=proposal.step.level,
                date=on,
                pay_by=on + timedelta(days=days_to_pay),
                language=language,
                amount=proposal.amount,
                cost=proposal.cost,
                particulars=particulars,
            )
        )
    return reminders


def issue_reminders(keys: Collection[str], *, on: date, issued_by: str = "") -> list[Reminder]:
    """Issue the proposals with these keys. One whose account has changed since it was seen is passed over."""
    ordered = sorted(keys)
    batches = (ordered[start : start + BATCH] for start in range(0, len(ordered), BATCH))
    return [reminder for batch in batches for reminder in _issue_batch(set(batch), on, issued_by)]


@transaction.atomic
def _issue_batch(keys: set[str], on: date, issued_by: str) -> list[Reminder]:
    customer_ids = [int(key.partition(":")[0]) for key in keys]
    lock_accounts(customer_ids)
    proposals = [each for each in propose_reminders(on=on, customer_ids=customer_ids) if each.key in keys]
    reminders = draft_reminders(proposals, on=on)
    for reminder in reminders:
        reminder.issued_by = issued_by
    Reminder.objects.bulk_create(reminders)
    ReminderItem.objects.bulk_create(
        ReminderItem(
            reminder=reminder,
            entry_id=d.entry_id,
            level=d.level,
            advanced=d.advanced,
            amount=d.amount,
            deferred=d.deferred,
        )
        for reminder, proposal in zip(reminders, proposals, strict=True)
        for d in proposal.debts
    )
    costly = [(next(d.entry_id for d in each.debts if d.advanced), each) for each in proposals if each.cost]
    Adjustment.objects.bulk_create(
        Adjustment(entry_id=entry_id, kind=Adjustment.Kind.REMINDED, amount=proposal.cost, day=on)
        for entry_id, proposal in costly
    )
    mark_waiting((entry_id, proposal.customer_id) for entry_id, proposal in costly)
    return reminders


def _among(ids: Iterable[int]) -> RawSQL:
    """Thousands of ids as one parameter."""
    return RawSQL("SELECT unnest(%s::bigint[])", [id_array(ids)])


def _digest(texts: Iterable[str]) -> str:
    return hashlib.sha256("\n".join(texts).encode()).hexdigest()[:16]

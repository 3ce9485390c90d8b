"""Starting, changing, renewing and ending level payments, and customers' requests for them."""

from collections.abc import Collection
from datetime import date
from decimal import Decimal

from django.db.models import Max
from django.utils.translation import gettext as _

from customers.models import Contract, ContractTerms
from heatbilling.core import formatting
from heatbilling.core.audit import operation_by
from heatbilling.core.doubts import doubt
from heatbilling.core.errors import Refused
from heatbilling.core.locks import Lock, lock, lock_record
from heatbilling.core.periods import Month
from heatbilling.core.plausible import DAYS_TO_PAY
from heatbilling.core.saving import save_checked
from invoicing.models import BilledMonth
from invoicing.plans.models import LevelItem, LevelPlan, LevelRequest
from invoicing.plans.outlook import plans_to_renew
from invoicing.plans.proposals import Proposal, propose_amount, propose_amounts
from invoicing.receivables.deferrals.following import review_interest
from invoicing.receivables.deferrals.level_bills import running_plans
from invoicing.receivables.ledger import check_amount, lock_accounts
from invoicing.receivables.models.plans import PLAN_MONTHS


def next_month_to_bill(contract: Contract, *, today: date) -> Month:
    """The first month that a new plan could have."""
    billed = BilledMonth.objects.filter(contract=contract).aggregate(last=Max("month"))["last"]
    planned = [plan.last_month + 1 for plan in running_plans().filter(contract=contract)]
    return max(Month.of(billed) + 1 if billed else Month.of(today), Month.of(contract.start), *planned)


def start_level_plan(
    *, contract: Contract, first_month: Month, amount: Decimal | None = None, today: date, by: str = ""
) -> LevelPlan:
    """Without an amount, the proposed one applies."""
    proposal = propose_amount(contract, first_month=first_month, today=today)
    return store_level_plan(contract=contract, first_month=first_month, amount=amount, proposal=proposal, by=by)


def store_level_plan(
    *, contract: Contract, first_month: Month, amount: Decimal | None, proposal: Proposal | None, by: str = ""
) -> LevelPlan:
    """For those who work out many proposals at once."""
    if amount is None and proposal is None:
        text = _("No amount can be proposed for contract %s. Enter one.") % contract
        raise Refused(text, code="no_proposal", field="amount")
    plan = LevelPlan(
        contract=contract,
        first_month=first_month.first_day,
        amount=proposal.amount if proposal and amount is None else amount or Decimal(0),
        forecast=proposal.forecast if proposal else [],
    )
    check_amount(plan.amount)
    with operation_by(by):
        lock_payers([contract])
        _check_months(plan)
        if proposal and not proposal.amount / 2 <= plan.amount <= proposal.amount * 2:
            text = _("The amount is far from the proposed one, which is %s.") % formatting.amount(proposal.amount)
            doubt(text, code="far_from_proposal", field="amount")
        if contract.payer_on(plan.first_month).collective_bill:
            text = _(
                "This payer has a collective bill. Bills under level payments stay off it, with a slip of their own."
            )
            doubt(text, code="level_beside_collective", field="contract")
        save_checked(plan)
    return plan


def _check_months(plan: LevelPlan) -> None:
    contract, first = plan.contract, Month.of(plan.first_month)
    if plan.first_month > (contract.end or date.max) or plan.last_month.last_day < contract.start:
        raise Refused(_("The contract does not run in these months."), code="outside_contract", field="first_month")
    near = [(first - (PLAN_MONTHS - 1)).first_day, plan.last_month.first_day]
    same = LevelPlan.objects.filter(contract=contract, first_month=plan.first_month)
    if other := running_plans().filter(contract=contract, first_month__range=near).first() or same.first():
        text = _(
            "The contract has level payments from %s. Change their amount, or end them and start in a later month."
        )
        raise Refused(text % formatting.month(other.first_month), code="overlapping_plans", field="first_month")
    if BilledMonth.objects.filter(contract=contract, month__gte=plan.first_month).exists():
        text = _("Some of these months are billed already. Their bills stay as they are, outside the plan.")
        doubt(text, code="months_billed", field="first_month")


def change_level_amount(*, plan: LevelPlan, amount: Decimal, by: str = "") -> LevelPlan:
    """It applies from the next bill."""
    check_amount(amount)
    with operation_by(by):
        plan = _running(plan)
        if not plan.amount / 3 <= amount <= plan.amount * 3:
            text = _("The amount is far from the present one, which is %s.") % formatting.amount(plan.amount)
            doubt(text, code="far_from_present", field="amount")
        plan.amount = amount
        save_checked(plan)
    return plan


def end_level_plan(*, plan: LevelPlan, on: date, days_to_pay: int = 15, by: str = "") -> LevelPlan:
    """Later bills are ordinary ones, and what the plan has deferred is due after `days_to_pay`."""
    DAYS_TO_PAY.check(days_to_pay, label=_("days to pay"), field="days_to_pay")
    with operation_by(by):
        plan = _running(plan)
        items = LevelItem.objects.filter(plan=plan)
        holders = set(items.values_list("entry__customer", flat=True))
        last_due = items.aggregate(last=Max("due_date"))["last"] or on
        plan.ended_on, plan.rest_due_on = on, max(date.fromordinal(on.toordinal() + max(days_to_pay, 0)), last_due)
        plan.renews = False
        text = _("The plan ends for good. What it has deferred is due on %s.") % formatting.day(plan.rest_due_on)
        doubt(text, code="plan_ends")
        save_checked(plan)
        review_interest(holders)
    return plan


def _running(plan: LevelPlan) -> LevelPlan:
    """A fresh copy, which no run can bill until the transaction ends."""
    lock_payers([plan.contract])
    fresh = running_plans().filter(pk=plan.pk).first()
    if fresh is None:
        raise Refused(_("This plan is over."), code="plan_is_over")
    return fresh


def lock_payers(contracts: Collection[Contract]) -> None:
    """Their accounts guard these contracts' plans, against a run as well as against a colleague."""
    others = ContractTerms.objects.filter(contract__in=contracts).exclude(payer=None).values_list("payer", flat=True)
    lock_accounts({*(contract.customer_id for contract in contracts), *others})


def renew_level_plans(*, amounts: dict[int, Decimal], today: date, by: str = "") -> list[LevelPlan]:
    """Start the next year of the plans with these ids, at the amounts that staff saw. One that needs none is left."""
    with operation_by(by):
        lock(Lock.RECORDS)
        plans = list(plans_to_renew().filter(pk__in=list(amounts)).select_related("contract"))
        lock_payers([plan.contract for plan in plans])
        months = {plan.pk: next_month_to_bill(plan.contract, today=today) for plan in plans}
        proposals = propose_amounts([(plan.contract, months[plan.pk]) for plan in plans], today=today)
        return [
            store_level_plan(
                contract=plan.contract,
                first_month=months[plan.pk],
                amount=amounts[plan.pk],
                proposal=proposals.get(plan.contract_id),
            )
            for plan in plans
        ]


def stop_renewing(*, plan_ids: Collection[int], by: str = "") -> int:
    with operation_by(by):
        return LevelPlan.objects.filter(pk__in=plan_ids, renews=True).update(renews=False)


def request_level_payments(*, contract: Contract, amount: Decimal, on: date, by: str = "") -> LevelRequest:
    """A second request takes the place of one that still waits."""
    check_amount(amount)
    with operation_by(by):
        lock(Lock.RECORDS)
        if contract.end and contract.end < on:
            raise Refused(_("This contract has ended."), code="contract_ended")
        plan = running_plans().filter(contract=contract).order_by("first_month").first()
        if plan and amount <= plan.amount:
            text = _("Ask for more than the present amount, which is %s. To lower it, please contact us.")
            raise Refused(text % formatting.amount(plan.amount), code="not_higher", field="amount")
        waiting = LevelRequest.objects.filter(contract=contract, status=LevelRequest.Status.WAITING).first()
        request = waiting or LevelRequest(contract=contract)
        request.amount, request.asked_on = amount, on
        save_checked(request)
    return request


def decide_level_request(*, request: LevelRequest, amount: Decimal | None, on: date, by: str = "") -> LevelPlan | None:
    """Grant it at an amount, which need not be the one asked for, or decline it with none."""
    with operation_by(by):
        request = lock_record(request)
        if request.status != LevelRequest.Status.WAITING:
            raise Refused(_("This request has been decided already."), code="decided_already")
        contract, plan = request.contract, None
        if amount is not None and (
            running := running_plans().filter(contract=contract).order_by("first_month").first()
        ):
            plan = change_level_amount(plan=running, amount=amount)
        elif amount is not None:
            first_month = next_month_to_bill(contract, today=on)
            plan = start_level_plan(contract=contract, first_month=first_month, amount=amount, today=on)
        request.status = LevelRequest.Status.GRANTED if plan else LevelRequest.Status.DECLINED
        request.decided_on = on
        request.save()
    return plan

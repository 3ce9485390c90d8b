"""Agreeing an instalment plan, recording its signature, and ending it."""

from collections.abc import Collection as Several
from datetime import date, timedelta
from decimal import ROUND_DOWN, Decimal

from django.conf import settings
from django.db.models import Max
from django.utils.translation import gettext as _

from customers.models import Customer
from heatbilling.core import formatting
from heatbilling.core.audit import operation_by
from heatbilling.core.bulk import reserve_ids
from heatbilling.core.doubts import doubt
from heatbilling.core.errors import Refused
from heatbilling.core.holidays import working_day_from
from heatbilling.core.locks import Lock, lock
from heatbilling.core.money import ZERO, cents
from heatbilling.core.numbering import next_code
from heatbilling.core.periods import Month
from heatbilling.core.plausible import FIRST_DAY, INSTALMENTS, PAST_DAY
from heatbilling.core.saving import save_checked
from heatbilling.models import Distributor
from invoicing.documents.one_off import language_of
from invoicing.documents.particulars import buyer_of, seller_of
from invoicing.documents.references import Series
from invoicing.models import Document
from invoicing.plans.models import Instalment, InstalmentPlan, PlannedDebt
from invoicing.receivables.deferrals.following import review_interest
from invoicing.receivables.deferrals.loading import level_schedules, plans_of, progress_of
from invoicing.receivables.ledger import check_amount, lock_accounts, settle_again
from invoicing.receivables.mandates import general_mandate
from invoicing.receivables.models import Collection, Entry
from invoicing.receivables.overdue import OpenDebt, open_debts
from invoicing.receivables.sent_debits import awaited_debits


def coverable_debts(customer: Customer, *, on: date) -> tuple[list[OpenDebt], list[OpenDebt]]:
    """The overdue debts, which a plan covers, and the one-off fees that are not due yet, which it may."""
    debts = open_debts(on=on, customer_ids=[customer.pk])
    fees = set(Document.objects.filter(customer=customer, purpose=Document.Purpose.FEE).values_list("pk", flat=True))
    later = [debt for debt in debts if debt.document_id in fees and debt.not_due + debt.awaiting_debit > 0]
    return [debt for debt in debts if debt.overdue > 0 and debt not in later], later


def fee_amount(debt: OpenDebt) -> Decimal:
    return debt.amount - debt.disputed


def schedule_of(*, total: Decimal, count: int, first_due: date) -> list[tuple[date, Decimal]]:
    """Monthly and equal to the cent, with the rest in the last. A day that a month lacks becomes its last day."""
    each = cents(total / count)
    if each * (count - 1) >= total:
        each = (total / count).quantize(Decimal("0.01"), ROUND_DOWN)
    if each <= 0:
        raise Refused(_("The debt is too small for so many instalments."), code="too_many_instalments", field="count")
    months = [Month.of(first_due) + place for place in range(count)]
    days = [month.first_day.replace(day=min(first_due.day, month.days)) for month in months]
    return list(zip(days, [each] * (count - 1) + [total - each * (count - 1)], strict=True))


def agree_instalments(
    *,
    customer: Customer,
    agreed_on: date,
    first_due: date,
    count: int,
    down_payment: Decimal = ZERO,
    waives_interest: bool = False,
    by_direct_debit: bool = False,
    fee_entry_ids: Several[int] = (),
    code: str = "",
    expected_total: Decimal | None = None,
    by: str = "",
) -> InstalmentPlan:
    """It covers what is overdue at the end of `agreed_on`, and any of the customer's fees that are named."""
    PAST_DAY.check(agreed_on, label=_("agreed on"), field="agreed_on")
    FIRST_DAY.check(first_due, label=_("first instalment due on"), field="first_due")
    if count < 1:
        raise Refused(_("A plan needs at least one instalment."), code="no_instalments", field="count")
    INSTALMENTS.check(count, label=_("instalments"), field="count")
    if first_due < agreed_on:
        text = _("The first instalment cannot be due before the plan is agreed.")
        raise Refused(text, code="due_before_agreement", field="first_due")
    with operation_by(by):
        if fee_entry_ids:
            lock(Lock.BANK)
        if not code:
            lock(Lock.RECORDS)
        lock_accounts([customer.pk])
        covered = _covered(customer, agreed_on, fee_entry_ids)
        total = sum(covered.values(), ZERO)
        if expected_total is not None and total != expected_total:
            text = _("The debt has changed, and is now %s. Check the plan again.") % formatting.amount(total)
            raise Refused(text, code="debt_changed")
        _check_down_payment(down_payment, total)
        _take_over(covered, on=agreed_on, by=by)
        distributor = Distributor.get()
        plan = InstalmentPlan(
            code=code or next_code(InstalmentPlan),
            customer=customer,
            agreed_on=agreed_on,
            first_due=first_due,
            count=count,
            total=total,
            down_payment=down_payment,
            waives_interest=waives_interest,
            grace_days=settings.INSTALMENT_GRACE_DAYS,
            last_entry_id=Entry.objects.aggregate(last=Max("pk"))["last"],
            language=language_of(customer),
            particulars={
                "seller": seller_of(distributor),
                "buyer": buyer_of(customer),
                "currency": distributor.currency,
            },
        )
        save_checked(plan)
        PlannedDebt.objects.bulk_create(
            PlannedDebt(plan=plan, entry_id=pk, amount=part) for pk, part in covered.items()
        )
        instalments = Instalment.objects.bulk_create(_instalments(plan, distributor.country))
        if by_direct_debit:
            _plan_debits(plan, instalments)
        settle_again(customer.pk, since=agreed_on)
        review_interest([customer.pk])
    return plan


def _covered(customer: Customer, on: date, fee_entry_ids: Several[int]) -> dict[int, Decimal]:
    overdue, fees = coverable_debts(customer, on=on)
    covered = {debt.entry_id: debt.overdue for debt in overdue}
    covered |= {debt.entry_id: fee_amount(debt) for debt in fees if debt.entry_id in fee_entry_ids}
    if not covered.keys() >= set(fee_entry_ids):
        raise Refused(_("A chosen fee is no longer open on this account."), code="fee_not_open", field="fees")
    if not covered:
        text = _("Customer %(customer)s has nothing overdue on %(day)s.")
        names = {"customer": customer.code, "day": formatting.day(on)}
        raise Refused(text % names, code="nothing_overdue", field="customer")
    return covered


def _check_down_payment(down_payment: Decimal, total: Decimal) -> None:
    try:
        if down_payment:
            check_amount(down_payment)
    except Refused as refusal:
        raise Refused(str(refusal), code=refusal.code, field="down_payment") from refusal
    if down_payment >= total:
        text = _("The down payment must be less than the debt, which is %s.") % formatting.amount(total)
        raise Refused(text, code="down_payment_too_high", field="down_payment")


def _take_over(entry_ids: Several[int], *, on: date, by: str) -> None:
    """A debt is under one plan at a time, and is collected in one way."""
    level_ids, earlier_ids = plans_of(entry_ids)
    if any(schedule.rest_due(on) >= on for schedule in level_schedules(level_ids).values()):
        text = _(
            "Some of this debt is under level payments. End those first, and agree instalments once the rest is due."
        )
        raise Refused(text, code="under_level_payments", field="customer")
    progress = progress_of(earlier_ids)
    for earlier in InstalmentPlan.objects.filter(pk__in=earlier_ids):
        if (on < progress[earlier.pk].over_from and not progress[earlier.pk].is_completed) or on < earlier.agreed_on:
            text = _("Some of this debt is under the instalment plan %s. End that one first.") % earlier
            raise Refused(text, code="under_instalments", field="customer")
        if earlier.ended_on is None or earlier.ended_on > on:
            earlier.ended_on = on
            earlier.save()
    of_debts = {"document__entry__in": list(entry_ids)}
    if awaited_debits().filter(**of_debts, collect_on__gte=on).exists():
        raise Refused(_("The bank is collecting a chosen fee by direct debit."), code="being_collected", field="fees")
    planned = Collection.objects.filter(**of_debts, status=Collection.Status.PLANNED)
    planned.update(status=Collection.Status.DROPPED, collect_on=on, decided_by=by)


def _instalments(plan: InstalmentPlan, country: str) -> list[Instalment]:
    rest = schedule_of(total=plan.total - plan.down_payment, count=plan.count, first_due=plan.first_due)
    rows = list(enumerate([(plan.agreed_on, plan.down_payment), *rest]))[0 if plan.down_payment else 1 :]
    instalments, cumulative = [], ZERO
    for pk, (place, (due_date, amount)) in zip(reserve_ids(Instalment, len(rows)), rows, strict=True):
        cumulative += amount
        instalments.append(
            Instalment(
                id=pk,
                plan=plan,
                place=place,
                due_date=due_date,
                last_day=working_day_from(due_date, country) + timedelta(days=plan.grace_days),
                amount=amount,
                cumulative=cumulative,
                reference=Series.INSTALMENT.reference(pk, country=country),
            )
        )
    return instalments


def _plan_debits(plan: InstalmentPlan, instalments: list[Instalment]) -> None:
    """The agreement is the payer's notice of them all. A down payment is paid at once, so never by debit."""
    for instalment in instalments:
        if instalment.place:
            found = general_mandate(plan.customer_id, issue_date=plan.agreed_on, due_date=instalment.due_date)
            if found is None:
                text = _("The customer has no mandate for all their bills that holds on %s.")
                raise Refused(text % formatting.day(instalment.due_date), code="no_mandate", field="by_direct_debit")
            Collection.objects.create(
                instalment=instalment, mandate=found[0], due_date=instalment.due_date, announced=instalment.amount
            )


def record_acknowledgement(*, plan: InstalmentPlan, on: date, by: str = "") -> InstalmentPlan:
    """The debtor has signed the agreement."""
    with operation_by(by):
        plan = _locked(plan)
        if on < plan.agreed_on:
            text = _("This cannot be before the plan was agreed, on %s.") % formatting.day(plan.agreed_on)
            raise Refused(text, code="before_agreement", field="on")
        plan.acknowledged_on = on
        save_checked(plan)
    return plan


def end_instalment_plan(*, plan: InstalmentPlan, on: date, by: str = "") -> InstalmentPlan:
    """From that day all that is unpaid is overdue, and no interest is waived."""
    with operation_by(by):
        plan = _locked(plan)
        if on < plan.agreed_on:
            text = _("This cannot be before the plan was agreed, on %s.") % formatting.day(plan.agreed_on)
            raise Refused(text, code="before_agreement", field="on")
        if plan.ended_on or not progress_of([plan.pk])[plan.pk].holds_on(on):
            raise Refused(_("This plan is over."), code="plan_is_over")
        doubt(_("The plan ends for good. All that is unpaid under it is overdue from today."), code="plan_ends")
        plan.ended_on = on
        save_checked(plan)
        for customer_id in _holders(plan):
            settle_again(customer_id, since=on)
        review_interest(_holders(plan))
    return plan


def _holders(plan: InstalmentPlan) -> set[int]:
    return set(plan.debts.values_list("entry__customer", flat=True))


def _locked(plan: InstalmentPlan) -> InstalmentPlan:
    lock_accounts(_holders(plan))
    return InstalmentPlan.objects.get(pk=plan.pk)

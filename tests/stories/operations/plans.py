"""Level payments and instalment plans."""

from decimal import Decimal

from hypothesis import strategies as st

from customers.models import Contract
from heatbilling.core.errors import Refused
from invoicing.issuing.payments import record_payment
from invoicing.plans.instalments import agree_instalments, end_instalment_plan
from invoicing.plans.level import change_level_amount, end_level_plan, next_month_to_bill, start_level_plan
from invoicing.plans.models import InstalmentPlan
from invoicing.receivables.deferrals.level_bills import running_plans
from invoicing.receivables.overdue import open_debts, overdue_amount
from tests.stories.checks import always
from tests.stories.model import DAY, Payment
from tests.stories.operations.arrears import overdue
from tests.stories.telling import CLERK, PERCENT, WHICH, YES_OR_NO, Telling, heeding_doubts, operation, part

AMOUNTS = st.sampled_from([Decimal(60), Decimal(250)])


def level_plans(_story):
    return list(running_plans().select_related("contract").order_by("pk"))


def instalment_plans(_story):
    return list(InstalmentPlan.objects.filter(ended_on=None).order_by("pk"))


def holder(plan):
    return plan.contract.customer_id


class Plans(Telling):
    @operation(which=WHICH, amount=AMOUNTS)
    def start_level_payments(self, which, amount):
        contract = self.pick(Contract.objects.filter(end=None).order_by("pk"), which)
        month = next_month_to_bill(contract, today=self.today.replace(day=1) - DAY)
        start_level_plan(contract=contract, first_month=month, amount=amount, today=self.today, by=CLERK)

    @operation(when=level_plans, which=WHICH, amount=AMOUNTS, ends=YES_OR_NO)
    def change_or_end_level_payments(self, which, amount, ends):
        plan = self.pick(level_plans(self), which, owner=holder)
        if ends:
            end_level_plan(plan=plan, on=self.today, by=CLERK)
        else:
            change_level_amount(plan=plan, amount=amount, by=CLERK)

    @operation(when=overdue, which=WHICH, waives=YES_OR_NO)
    def agree_on_instalments(self, which, waives):
        customer = self.customer(self.pick(overdue(self), which).customer_id)
        terms = {"first_due": self.today + 10 * DAY, "count": 3, "waives_interest": waives}
        agree_instalments(customer=customer, agreed_on=self.today, by=CLERK, **terms)
        self.model.with_plans.add(customer.pk)
        assert not overdue_amount(customer, on=self.today), "a debt is overdue on the day of its plan"

    @operation(weight=2, when=instalment_plans, which=WHICH, percent=PERCENT)
    def pay_an_instalment(self, which, percent):
        plan = self.pick(instalment_plans(self), which)
        amount = part(plan.instalments.first().amount, percent)
        with heeding_doubts():
            entry = record_payment(date=self.today, amount=amount, reference=plan.reference, booked_by=CLERK)
            if entry.customer_id != plan.customer_id:
                raise Refused("The debt has passed on.")
        self.model.payments.append(Payment(entry.customer_id, amount, self.today, entry_id=entry.pk))

    @operation(when=instalment_plans, which=WHICH)
    def end_instalments(self, which):
        end_instalment_plan(plan=self.pick(instalment_plans(self), which), on=self.today, by=CLERK)

    @always
    def no_more_is_overdue_under_level_payments_than_was_asked_for(self):
        papers = [paper for paper in self.model.papers if paper.level_amount is not None]
        debts = open_debts(on=self.today) if papers else []
        for debt in debts:
            assert min(debt.deferred, debt.not_due, debt.awaiting_debit, debt.overdue) >= 0, debt
        for plan in level_plans(self) if papers else ():
            own = set(plan.items.exclude(role="spent").values_list("pk", flat=True))
            late = [each for each in papers if each.entry_id in own and each.due < self.today and not each.cancelled]
            owed = sum(debt.overdue for debt in debts if debt.entry_id in own)
            assert owed <= sum(paper.level_amount for paper in late), f"{owed} is overdue under {plan}"

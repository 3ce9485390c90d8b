"""Money that staff book themselves: payments by hand and in cash, reversals, refunds, write-offs and prepayments."""

from hypothesis import strategies as st

from heatbilling.core.periods import Month
from invoicing.issuing.cash import find_payer, take_payment
from invoicing.issuing.payments import record_payment, reverse_entry
from invoicing.issuing.prepayments import demand_prepayment, reference_of, withdraw_demand
from invoicing.receivables.accounts import balance, balances
from invoicing.receivables.models import Entry, PrepaymentDemand
from invoicing.receivables.write_offs import refund_credit, write_off
from tests.stories.model import DAY, Payment
from tests.stories.operations.months import Months
from tests.stories.telling import CLERK, PERCENT, WHICH, YES_OR_NO, Telling, heeding_doubts, operation, part


def in_credit(story):
    standing = balances([customer.pk for customer in story.town.customers])
    return [customer for customer in story.town.customers if standing[customer.pk] < 0]


def write_offs(story):
    return Entry.objects.filter(kind="write_off", reversal=None).order_by("pk")


def demands(story):
    return PrepaymentDemand.objects.filter(withdrawn_on=None).select_related("contract").order_by("pk")


class Payments(Months):
    def book_by_hand(self, customer_id, amount, day, reference=""):
        customer = self.customer(customer_id)
        return record_payment(customer=customer, amount=amount, date=day, reference=reference, booked_by=CLERK)

    def reverse(self, entry_id):
        entry = Entry.objects.get(pk=entry_id)
        reverse_entry(entry, date=max(self.today, entry.date), reason="A mistake", booked_by=CLERK)

    @operation(when=Telling.bills, which=WHICH, percent=PERCENT, days_ago=st.sampled_from([0, 0, 30]), named=YES_OR_NO)
    def pay_by_hand(self, which, percent, days_ago, named):
        paper = self.pick(self.bills(), which)
        amount, day = part(paper.to_pay, percent), max(self.today - days_ago * DAY, paper.issued)
        with heeding_doubts():
            entry = self.book_by_hand(paper.customer_id, amount, day, paper.reference if named else "")
        payment = Payment(paper.customer_id, amount, day, paper if named else None, entry.pk, by_hand=True)
        self.model.payments.append(payment)

    @operation(when=Telling.unpaid_bills, which=WHICH, percent=PERCENT)
    def pay_in_cash(self, which, percent):
        paper = self.pick(self.unpaid_bills(), which)
        with heeding_doubts():
            payer = find_payer(customer=None, reference=paper.reference)
            amount = part(payer.to_pay, percent)
            receipt = take_payment(
                customer=payer.customer, amount=amount, on=self.today, cashier=CLERK, reference=paper.reference
            )
        self.model.payments.append(Payment(paper.customer_id, amount, self.today, paper, receipt.entry_id))
        self.check_cash_taken(paper)

    @operation(weight=2, when=lambda story: story.model.payments, which=WHICH)
    def reverse_a_payment_or_refund(self, which):
        payment = self.pick(self.model.payments, which)
        self.reverse(payment.entry_id)
        self.model.payments.remove(payment)

    @operation(weight=2, when=in_credit, which=WHICH, percent=PERCENT, method=st.sampled_from(["bank", "cash"]))
    def refund(self, which, percent, method):
        customer = self.pick(in_credit(self), which, owner=lambda each: each.pk)
        amount = part(-balance(customer), percent)
        entry = refund_credit(customer=customer, amount=amount, on=self.today, method=method, booked_by=CLERK)
        self.model.payments.append(Payment(customer.pk, -amount, self.today, entry_id=entry.pk))

    @operation(weight=2, when=Telling.unpaid_bills, which=WHICH, percent=PERCENT)
    def write_a_debt_off(self, which, percent):
        paper = self.pick(self.unpaid_bills(), which)
        debt, amount = Entry.objects.get(pk=paper.entry_id), part(self.open_amount(paper), percent)
        write_off(debt, amount=amount, on=self.today, reason="Cannot be collected", booked_by=CLERK)

    @operation(when=lambda story: write_offs(story).exists(), which=WHICH)
    def reverse_a_write_off(self, which):
        self.reverse(self.pick(write_offs(self), which).pk)

    @operation(which=WHICH, percent=st.sampled_from([100, 50, 0]))
    def ask_for_a_prepayment(self, which, percent):
        """So many percent of it are paid at once."""
        contract = self.some_contract(which)
        demand = demand_prepayment(contract=contract, month=Month.of(self.today), on=self.today, reason="Arrears")
        if percent:
            self.prepay(demand, percent)

    @operation(when=lambda story: demands(story).exists(), which=WHICH, withdraw=YES_OR_NO)
    def pay_or_withdraw_a_demand(self, which, withdraw):
        demand = self.pick(demands(self), which, owner=lambda each: each.contract.customer_id)
        if withdraw:
            withdraw_demand(demand, on=self.today)
        else:
            self.prepay(demand, 100)

    def prepay(self, demand, percent):
        customer_id, amount = demand.contract.customer_id, part(demand.amount, percent)
        entry = self.book_by_hand(customer_id, amount, self.today, reference_of(demand))
        self.model.payments.append(Payment(customer_id, amount, self.today, entry_id=entry.pk))

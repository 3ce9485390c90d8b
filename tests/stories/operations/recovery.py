"""Notices, pauses, court cases, their losses, and the year's end."""

from decimal import Decimal

from django.db.models import Sum
from hypothesis import strategies as st

from invoicing.receivables.models import Allocation, DebtBlock, ReminderItem
from recovery.allowances import AGES, book_allowance
from recovery.case_costs import charge_costs, record_cost
from recovery.case_debts import reference_of
from recovery.cases import advance_case, open_enforcement, open_insolvency, open_items_of
from recovery.confirmations import send_confirmations
from recovery.losses import write_off_debts
from recovery.models import RecoveryCase, VatRelief
from recovery.notices import issue_notices
from recovery.safeguards import protect
from recovery.work_list import refresh_tasks
from tests.stories.checks import always
from tests.stories.model import DAY, Payment
from tests.stories.operations.arrears import overdue
from tests.stories.operations.payments import Payments
from tests.stories.telling import CLERK, PERCENT, WHICH, YES_OR_NO, Telling, operation, part


def cases(_story):
    return list(RecoveryCase.objects.exclude(status="withdrawn").order_by("pk"))


class Recovery(Payments):
    @operation(when=lambda story: story.model.reminders)
    def send_notices_of_disconnection(self):
        everyone = [customer.pk for customer in self.town.customers]
        for notice in issue_notices(customer_ids=everyone, on=self.today, by=CLERK):
            reminded = [
                each.day for each in self.model.reminders if notice.entry_ids & {p.entry_id for p in each.papers}
            ]
            assert notice.amount <= self.owed(notice.customer_id), f"a notice asks for {notice.amount}"
            assert all(day < self.today for day in reminded), "a notice goes out with its reminder"

    @operation(when=overdue, which=WHICH, kind=st.sampled_from(["pause", "vulnerable"]))
    def spare_a_debtor(self, which, kind):
        customer, days = self.some_customer(which), {"on": self.today, "last_day": self.today + 10 * DAY}
        protect(customer=customer, kind=kind, reason="Hardship", by=CLERK, **days)

    @operation(weight=2, when=overdue, which=WHICH, insolvent=YES_OR_NO)
    def open_a_case(self, which, insolvent):
        customer = self.customer(self.pick(overdue(self), which).customer_id)
        if insolvent:
            open_insolvency(customer=customer, opened_on=self.today - 2 * DAY, today=self.today, by=CLERK)
        else:
            open_enforcement(customer_ids=[customer.pk], on=self.today, by=CLERK)

    @operation(weight=2, when=cases, which=WHICH, to=st.sampled_from(["failed", "granted", "paid", "withdrawn"]))
    def take_a_case_to_its_end(self, which, to):
        case = self.pick(cases(self), which)
        for status in dict.fromkeys(["filed", "granted", to] if case.status == "prepared" else [to]):
            advance_case(case=case, status=status, on=self.today, today=self.today, by=CLERK)

    @operation(when=cases, which=WHICH)
    def charge_a_cases_costs(self, which):
        case = self.pick(cases(self), which)
        record_cost(case=case, kind="court_costs", amount=Decimal(44), on=self.today, by=CLERK)
        charge_costs(case=case, on=self.today, by=CLERK)

    @operation(weight=2, when=cases, which=WHICH, percent=PERCENT)
    def recover_something(self, which, percent):
        case = self.pick(cases(self), which)
        amount = part(sum(debt.amount for debt in case.debts.all()), percent)
        entry = self.book_by_hand(case.customer_id, amount, self.today, reference_of(case))
        self.model.payments.append(Payment(entry.customer_id, amount, self.today, entry_id=entry.pk, by_hand=True))

    @operation(weight=2, when=cases, which=WHICH)
    def write_off_a_case_and_reclaim_vat(self, which):
        amounts = {item.pk: item.amount for item in open_items_of(self.pick(cases(self), which))}
        write_off_debts(amounts=amounts, on=self.today, reason="Lost", with_vat=True, by=CLERK)

    @operation(when=overdue)
    def close_the_year(self):
        refresh_tasks(today=self.today)
        book_allowance(on=self.today, percents=dict.fromkeys(AGES, Decimal(10)), by=CLERK)
        send_confirmations(as_at=self.today, on=self.today, by=CLERK)


@always
def no_more_vat_is_reclaimed_than_was_billed_and_lost(_story: Telling):
    """It follows `verify`, which has posted the journal."""
    for debt_id, billed, vat, lost in (
        VatRelief.objects.order_by().values_list("debt", "invoice__document__vat").annotate(Sum("vat"), Sum("lost"))
    ):
        write_offs = Allocation.objects.filter(debt=debt_id, credit__kind="write_off")
        assert 0 <= vat <= billed, f"{vat} of {billed} is reclaimed"
        assert lost <= write_offs.aggregate(sum=Sum("amount"))["sum"], f"VAT is reclaimed on {lost} that is not lost"


@always
def no_reminder_asks_for_a_debt_that_was_in_a_case(story: Telling):
    in_cases = DebtBlock.objects.filter(reason="enforcement", lifted_on=None, first_day__lt=story.today)
    assert not ReminderItem.objects.filter(reminder__date=story.today, entry__in=in_cases.values("entry")).exists()

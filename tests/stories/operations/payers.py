"""Wrong payers, owners, vacancies, heirs and duplicates.

The model keeps each customer's money apart. So a step that moves money between accounts is played on whatever the story
has come to, followed by cancellations, checked, and then rolled back.
"""

from contextlib import contextmanager, suppress

from django.db import transaction
from django.db.models import Sum
from hypothesis import strategies as st

from accounting.verification.books import verify_books
from customers.models import Contract, Customer
from customers.owners import change_owner
from desk.merging import merge_customers
from heatbilling.core.errors import Refused
from heatbilling.core.periods import Month
from invoicing.issuing.cancelling import cancel_document
from invoicing.issuing.succession import pass_to_successor
from invoicing.receivables.accounts import balance, open_items
from invoicing.receivables.models import Entry
from invoicing.runs.wrong_payer import mend_payer
from metering.moves import record_move, record_moving_in
from tests.stories.model import DAY, ZERO
from tests.stories.operations.cancelling import cancellable
from tests.stories.operations.months import Months
from tests.stories.telling import CLERK, WHICH, YES_OR_NO, operation
from tests.support.lock_order import around_many_operations

OTHER = st.sampled_from([1, 2])


def monthly_bills(story):
    return [paper for paper in story.standing_papers() if paper.purpose == "bill"]


class Payers(Months):
    def another_than(self, customer, other):
        customers = self.town.customers
        return customers[(customers.index(customer) + other) % len(customers)]

    @contextmanager
    def tried_out(self):
        with around_many_operations():
            yield
            assert not verify_books().problems
            transfers = Entry.objects.filter(kind__in=["passed_on", "taken_over"], reversal=None)
            assert transfers.aggregate(sum=Sum("amount", default=ZERO))["sum"] == 0, "a transfer made or lost money"
            transaction.set_rollback(True)

    def cancel_untold(self, customer):
        for paper in reversed(cancellable(self)):
            if paper.customer_id == customer.pk:
                with suppress(Refused):
                    cancel_document(self.document(paper), issue_date=self.today, reason="Wrong", by=CLERK)

    def mend_payer_of(self, which, other, **choices):
        bill = self.document(self.pick(monthly_bills(self), which))
        payer, month = self.another_than(bill.customer, other), Month.of(bill.month)
        mended = mend_payer(
            contract=bill.contract, payer=payer, month=month, issue_date=self.today, by=CLERK, **choices
        )
        assert bill in mended.cancelled, f"{bill} went to the wrong payer, and stands"
        billed = mended.contract.billed_months.filter(month=bill.month).exclude(document=None)
        assert {each.document.customer for each in billed} <= {payer}, f"{month} is billed to a third customer"

    @operation(when=monthly_bills, which=WHICH, other=OTHER, takes_contract=YES_OR_NO, owns=YES_OR_NO)
    def mend_a_wrong_payer(self, which, other, takes_contract, owns):
        self.mend_payer_of(which, other, takes_contract=takes_contract, owns=owns)

    @operation(when=monthly_bills, which=WHICH, other=OTHER)
    def try_moving_a_wrong_payers_payments(self, which, other):
        with self.tried_out():
            self.mend_payer_of(which, other, move_payments=True)

    @operation(when=cancellable, which=WHICH, other=OTHER, then_cancel=YES_OR_NO)
    def try_passing_to_an_heir(self, which, other, then_cancel):
        customer = self.some_customer(which)
        with self.tried_out():
            due = {(item.entry.due_date, item.amount) for item in open_items(customer)}
            made = pass_to_successor(
                customer=customer, successor=self.another_than(customer, other), on=self.today, reason="Heir"
            )
            assert open_items(customer) == []
            # Interest that is charged or returned first adds one item, and may settle others.
            if not customer.documents.filter(pk__gt=self.model.papers[-1].id).exists():
                assert {(each.incoming.due_date, each.incoming.amount) for each in made} == due
            if then_cancel:
                self.cancel_untold(customer)

    @operation(when=cancellable, which=WHICH, other=OTHER, then_cancel=YES_OR_NO)
    def try_merging(self, which, other, then_cancel):
        duplicate = self.some_customer(which)
        with self.tried_out():
            merge_customers(duplicate=duplicate, kept=self.another_than(duplicate, other), today=self.today)
            if then_cancel:
                self.cancel_untold(duplicate)
            assert (balance(duplicate), duplicate.contracts.count()) == (0, 0)

    @operation(which=WHICH, other=OTHER, days_ago=st.sampled_from([0, 10, 40]))
    def sell_premises(self, which, other, days_ago):
        contract = self.some_contract(which)
        owner = self.another_than(contract.customer, other)
        change_owner(premises=contract.premises, owner=owner, first_day=self.today - days_ago * DAY)

    @operation(which=WHICH, other=OTHER)
    def let_after_a_vacancy(self, which, other):
        contract = self.some_contract(which)
        with transaction.atomic():
            owners = record_move(contract=contract, last_day=self.today - 5 * DAY, today=self.today, readings={})
            if not owners:
                tenant = self.another_than(contract.customer, other)
                record_moving_in(
                    premises=contract.premises, tenant=tenant, first_day=self.today, today=self.today, readings={}
                )
        assert Contract.objects.filter(premises=contract.premises, end=None).exists()

    @operation(which=WHICH)
    def have_letters_sent_abroad(self, which):
        abroad = {"mailing_street": "Hauptplatz 1", "mailing_city": "Graz", "mailing_country": "Austria"}
        Customer.objects.filter(pk=self.some_customer(which).pk).update(recipient="Guardian", **abroad)

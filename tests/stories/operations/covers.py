"""Collective bills, standing orders with a customer's own reference, and invoices that staff write."""

from decimal import Decimal

from hypothesis import strategies as st

from customers.models import Customer
from invoicing.documents.references import Series
from invoicing.issuing.free_invoices import FreeLine, issue_free_invoice
from invoicing.receivables.covers import issue_cover
from tests.stories.operations.statements import Statements
from tests.stories.telling import CLERK, WHICH, operation, part


def uncovered(story):
    return [paper for paper in story.standing_papers() if paper.awaits_cover]


def covers_to_pay(story):
    return [cover for cover in story.model.covers if cover.amount]


class Covers(Statements):
    @operation(weight=2, which=WHICH, collective=st.sampled_from([True, True, True, False]))
    def choose_a_collective_bill(self, which, collective):
        Customer.objects.filter(pk=self.some_customer(which).pk).update(collective_bill=collective)

    @operation(weight=2, when=uncovered, which=WHICH)
    def issue_a_cover_now(self, which):
        customer = self.customer(self.pick(uncovered(self), which).customer_id)
        issue_cover(customer=customer, issue_date=self.today, by=CLERK)

    @operation(weight=4, when=covers_to_pay, which=WHICH, percent=st.sampled_from([100, 100, 50, 120]))
    def pay_a_cover(self, which, percent):
        cover = self.pick(covers_to_pay(self), which)
        details = self.payer(cover.customer_id) | {"reference": cover.reference}
        self.receive(part(cover.amount, percent), self.today, [cover.customer_id], **details)

    @operation(which=WHICH)
    def a_standing_order_comes(self, which):
        customer = self.some_customer(which)
        details = self.payer(customer.pk) | {"reference": Series.CUSTOMER.reference(customer.pk, country="SI")}
        self.receive(Decimal(80), self.today, [customer.pk], **details)

    @operation(which=WHICH)
    def write_an_invoice(self, which):
        lines = [
            FreeLine(text="Valve", price=Decimal("40.05"), vat_rate=Decimal(22)),
            FreeLine(text="Damage", price=Decimal(10), vat_rate=None),
        ]
        issue_free_invoice(customer=self.some_customer(which), lines=lines, issue_date=self.today, by=CLERK)

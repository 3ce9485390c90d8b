"""A town hall that pays part of some bills, and notices to customers."""

from datetime import date
from decimal import Decimal

from django.db.models import Sum
from hypothesis import strategies as st

from customers.models import Customer
from delivery.models import Notice
from delivery.notices import send_notice, withdraw_notice
from invoicing.documents.references import Series
from invoicing.issuing.payments import record_payment
from invoicing.models import Line
from invoicing.receivables.accounts import balance
from invoicing.receivables.claim_statements import issue_claim_statement, unstated_claims
from invoicing.receivables.models import Claim, Entry, Subsidy
from invoicing.receivables.subsidies import save_subsidy
from tests.stories.checks import WITH_VAT, always
from tests.stories.model import CENT, ZERO
from tests.stories.operations.months import Months
from tests.stories.telling import CLERK, WHICH, YES_OR_NO, operation, part
from tests.support.builders import a_customer

PERCENT = st.sampled_from([40, 100, 10, 0])


def town_hall():
    return Customer.objects.filter(code="HALL").first() or a_customer(code="HALL", name="Town hall")


class Subsidies(Months):
    @operation(weight=2, which=WHICH, percent=PERCENT, ceiling=st.sampled_from([None, Decimal(30)]))
    def grant_or_change_a_subsidy(self, which, percent, ceiling):
        """It reaches back over the months that are billed."""
        contract = self.some_contract(which)
        subsidy = contract.subsidies.first() or Subsidy(contract=contract, payer=town_hall(), charge="energy")
        subsidy.first_month, subsidy.percent, subsidy.ceiling = date(2025, 1, 1), percent, ceiling
        save_subsidy(subsidy=subsidy, on=self.today, by=CLERK)

    @operation(weight=2, when=lambda story: unstated_claims().exists(), is_paid=YES_OR_NO)
    def claim_from_the_town_hall(self, is_paid):
        statement = issue_claim_statement(payer=town_hall(), on=self.today, by=CLERK)
        assert statement.to_pay <= max(balance(town_hall()), ZERO), "a statement asks for more than is owed"
        if is_paid and statement.to_pay:
            reference = Series.CLAIM_STATEMENT.reference(statement.pk, country="SI")
            record_payment(customer=town_hall(), amount=statement.to_pay, date=self.today, reference=reference)

    @operation(which=WHICH, withdrawn=YES_OR_NO)
    def send_a_notice(self, which, withdrawn):
        point = self.some_contract(which).premises.point
        title = f"Outage {Notice.objects.count()}"
        notice = send_notice(title=title, text="No heat today.", point=point, on=self.today, by=CLERK)
        if withdrawn:
            withdraw_notice(notice=notice, on=self.today, by=CLERK)

    @always
    def the_town_hall_owes_its_percentage_of_the_heat_that_stands_billed(self):
        due = ZERO
        for subsidy in Subsidy.objects.all():
            heat = Line.objects.filter(document__contract=subsidy.contract_id, charge="energy").order_by()
            for _month, net in heat.exclude(workings__base="fee").values_list("month").annotate(Sum("net")):
                share = max(part(net * WITH_VAT, subsidy.percent), ZERO)
                due += share if subsidy.ceiling is None else min(share, subsidy.ceiling)
        if Subsidy.objects.exists():
            booked = Entry.objects.filter(customer=town_hall(), kind="taken_over").aggregate(
                sum=Sum("amount", default=0)
            )
            # `part` rounds half to even.
            assert abs(booked["sum"] - due) <= CENT * Claim.objects.count(), f"{booked['sum']} is claimed, not {due}"

"""A town hall that pays part of some bills, and notices to customers."""

from datetime import date
from decimal import ROUND_HALF_UP, Decimal

from django.db.models import Q, Sum
from hypothesis import strategies as st

from customers.models import Customer
from delivery.models import Notice
from delivery.notices import send_notice, withdraw_notice
from invoicing.documents.references import Series
from invoicing.issuing.payments import record_payment
from invoicing.models import Line
from invoicing.receivables.accounts import balance
from invoicing.receivables.claim_statements import issue_claim_statement, unstated_claims
from invoicing.receivables.models import Entry, Subsidy
from invoicing.receivables.subsidies import save_subsidy
from tests.stories.checks import WITH_VAT, always
from tests.stories.model import CENT, ZERO
from tests.stories.operations.months import Months
from tests.stories.telling import CLERK, WHICH, YES_OR_NO, operation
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
            # It is none of the three customers, whose payments other steps pick from, so it counts as bringing credit.
            credit, hall_id = self.model.brought_over, statement.payer_id
            credit[hall_id] = credit.get(hall_id, ZERO) - statement.to_pay

    @operation(which=WHICH, withdrawn=YES_OR_NO)
    def send_a_notice(self, which, withdrawn):
        point = self.some_contract(which).premises.point
        title = f"Outage {Notice.objects.count()}"
        notice = send_notice(title=title, text="No heat today.", point=point, on=self.today, by=CLERK)
        if withdrawn:
            withdraw_notice(notice=notice, on=self.today, by=CLERK)

    @always
    def the_town_hall_owes_its_percentage_of_the_heat_that_stands_billed(self):
        """After its reductions. Or less, once a complaint has been credited."""
        subsidies, due = list(Subsidy.objects.all()), ZERO
        if not subsidies:
            return
        lines = Line.objects.filter(document__contract__in=[each.contract_id for each in subsidies]).order_by()
        for subsidy in subsidies:
            is_heat = Q(charge="energy", workings__base="energy") | Q(workings__reduces__charge="energy")
            heat = lines.filter(is_heat, document__contract=subsidy.contract_id)
            for _month, net in heat.values_list("month").annotate(Sum("net")):
                share = max(net * WITH_VAT * subsidy.percent / 100, ZERO).quantize(CENT, ROUND_HALF_UP)
                due += share if subsidy.ceiling is None else min(share, subsidy.ceiling)
        booked = sum(Entry.objects.filter(customer=town_hall(), kind="taken_over").values_list("amount", flat=True))
        is_credited = lines.filter(document__purpose="fee", concerns__isnull=False).exists()
        assert 0 <= booked <= due if is_credited else booked == due, f"{booked} is claimed, not {due}"

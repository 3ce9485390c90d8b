"""Changes by date: a contract's group, payer and billing period, a point's tariff and a flat's substation."""

from hypothesis import strategies as st

from customers.contract_terms import change_terms
from customers.history import change_point, change_tariff
from heatbilling.core.periods import Month
from tariffs.definitions import get_tariff
from tests.stories.model import DAY
from tests.stories.operations.months import Months
from tests.stories.telling import CLERK, WHICH, operation
from tests.support.builders import a_price_list

MONTHS_AGO = st.sampled_from([0, 0, 1, 2])


class DatedChanges(Months):
    @operation(which=WHICH, group=st.sampled_from(["I", "II"]), days_ago=st.sampled_from([0, 20, 45]))
    def change_group(self, which, group, days_ago):
        change_terms(contract=self.some_contract(which), first_day=self.today - days_ago * DAY, group=group, by=CLERK)

    @operation(weight=2, which=WHICH, payer=st.sampled_from([0, 1, 2]), months_ago=MONTHS_AGO)
    def name_another_payer(self, which, payer, months_ago):
        first_day = (Month.of(self.today) - months_ago).first_day
        change_terms(
            contract=self.some_contract(which), first_day=first_day, payer=self.town.customers[payer], by=CLERK
        )

    @operation(which=WHICH, months=st.sampled_from([2, 3, 1]))
    def change_billing_period(self, which, months):
        first_day = Month.of(self.today).first_day
        change_terms(contract=self.some_contract(which), first_day=first_day, period_months=months, by=CLERK)

    @operation(which=WHICH, months_ago=MONTHS_AGO)
    def change_a_points_tariff(self, which, months_ago):
        tariff = get_tariff("sempeter")
        if not tariff.price_lists.exists():
            a_price_list("energy 90 MWh", "capacity 2 kW/month", "capacity_volume 0 m3/month", tariff="sempeter")
        point = self.some_contract(which).premises.point
        change_tariff(point=point, tariff=tariff, month=Month.of(self.today) - months_ago, by=CLERK)

    @operation(which=WHICH, months_ago=MONTHS_AGO)
    def join_premises_to_the_block(self, which, months_ago):
        premises, block = self.some_contract(which).premises, self.town.meters[-1].point
        change_point(premises=premises, point=block, month=Month.of(self.today) - months_ago, by=CLERK)

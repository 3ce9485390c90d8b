"""Time, readings and runs."""

from datetime import date

from hypothesis import strategies as st
from hypothesis.stateful import initialize

from customers.models import Contract
from heatbilling.core.errors import Refused
from heatbilling.core.periods import Month
from invoicing.runs.holds import current_holds
from invoicing.runs.single_bills import bill_held
from invoicing.runs.starting import next_month_to_bill, start_correction, start_month
from invoicing.runs.working import complete_run
from metering.readings import correct_reading, record_reading
from tests.stories.model import DAY
from tests.stories.telling import CLERK, WHICH, YES_OR_NO, Telling, operation

# The shipped interest rates end with 2026.
LAST_DAY = date(2026, 10, 31)
KWH = st.sampled_from([1000, 1000, 497, 1503, 0])


def has_time(story):
    return story.today < LAST_DAY


class Months(Telling):
    @initialize(hero=st.sampled_from([0, 1, 2]))
    def begin(self, hero):
        """March is billed. The story is mostly about one of the three customers."""
        self.hero = self.town.customers[hero]
        self.run_month(Month(2025, 3))
        self.read_new_documents()

    def run_month(self, month, review=False):
        complete_run(start_month(month=month, issue_date=self.today, review=review, render_pdfs=False))

    def run_corrections(self):
        complete_run(start_correction(issue_date=self.today, review=False, render_pdfs=False))

    def some_contract(self, which):
        return self.pick(Contract.objects.filter(end=None).order_by("pk"), which)

    def meter_of(self, contract):
        return contract.premises.point.meters.get(removed=None)

    def next_value(self, meter, kwh):
        return meter.readings.latest("date").value + kwh

    def read(self, meter, day, kwh):
        if meter.readings.latest("date").date < day:
            record_reading(meter=meter, day=day, value=self.next_value(meter, kwh), today=self.today)

    def change_last_reading(self, meter, percent):
        """Its advance becomes so many percent of what it was."""
        if meter.readings.count() < 2:
            raise Refused("A new meter has no advance yet.")
        last, before = meter.readings.order_by("-date")[:2]
        advance = round((last.value - before.value) * percent / 100)
        correct_reading(reading=last, value=before.value + advance, today=self.today)

    @operation()
    def a_day_passes(self):
        self.days_go_by(1)

    @operation(weight=2, when=has_time, days=st.sampled_from([4, 15, 16, 26]))
    def days_pass(self, days):
        self.days_go_by(days)

    def days_go_by(self, days):
        self.go_to(self.today + days * DAY)
        self.only_time_passed = True

    @operation(weight=5, when=has_time, kwh=KWH, unread=st.sampled_from([None, None, 0, 1, 2]), review=YES_OR_NO)
    def bill_next_month(self, kwh, unread, review):
        month = next_month_to_bill(self.today)
        self.go_to(max(self.today, month.last_day + 3 * DAY))
        for place, first in enumerate(self.town.meters):
            if place != unread:
                self.read(first.point.meters.get(removed=None), month.last_day, kwh)
        self.run_month(month, review)

    @operation()
    def run_last_month_again(self):
        self.run_month(next_month_to_bill(self.today) - 1)

    @operation(weight=3, when=lambda story: current_holds().exclude(fingerprint="").exists())
    def release_held_bills(self):
        holds = list(current_holds().exclude(fingerprint=""))
        bill_held(holds, releasing=True, issue_date=self.today, started_by=CLERK)

    @operation(which=WHICH, kwh=KWH)
    def take_a_reading(self, which, kwh):
        self.read(self.meter_of(self.some_contract(which)), self.today, kwh)

    @operation(
        weight=4, which=WHICH, percent=st.sampled_from([50, 0, 150]), at_once=st.sampled_from([True, True, False])
    )
    def correct_a_reading(self, which, percent, at_once):
        self.change_last_reading(self.meter_of(self.some_contract(which)), percent)
        if at_once:
            self.run_corrections()

    @operation(weight=2, which=WHICH)
    def make_the_billed_months_free(self, which):
        """With no bill left to hide behind, whatever corrections give back twice shows as credit."""
        for contract in self.some_customer(which).contracts.order_by("pk"):
            contract.price_lists.all().delete()
            free = contract.price_lists.create(valid_from=date(2025, 1, 1))
            free.prices.create(charge="energy", unit="MWh", price=0)
            free.prices.create(charge="capacity", unit="kW/month", price=0)
            contract.price_lists.create(valid_from=next_month_to_bill(self.today).first_day)
        self.run_corrections()

    @operation()
    def issue_corrections(self):
        self.run_corrections()

"""The old system's handover readings, and drafts of a month that is not issued."""

from hypothesis import strategies as st

from customers.models import Contract
from heatbilling.core.errors import Refused
from invoicing.models import Document
from invoicing.runs.handover import open_handover_changes, settle_handover
from invoicing.runs.parallel_run import compare_with_former
from invoicing.runs.rehearsing import rehearsal
from invoicing.runs.starting import next_month_to_bill
from metering.readings import correct_reading
from tests.stories.model import ZERO
from tests.stories.operations.months import Months
from tests.stories.telling import CLERK, WHICH, YES_OR_NO, operation


class Switching(Months):
    @operation(place=st.sampled_from([0, 1, 2]), kwh=st.sampled_from([-200, 100]), at_once=YES_OR_NO)
    def change_a_handover_reading(self, place, kwh, at_once):
        reading = self.town.meters[place].readings.get(date="2025-02-28")
        correct_reading(reading=reading, value=reading.value + kwh, today=self.today)
        if at_once:
            self.run_corrections()

    @operation(which=WHICH)
    def settle_a_handover(self, which):
        if not (changes := open_handover_changes()):
            raise Refused("There is nothing to act on.")
        change = changes[which % len(changes)]
        contract = Contract.objects.get(pk=change.contract_id)
        document = settle_handover(contract=contract, net=change.net, issue=True, today=self.today, by=CLERK)
        # It gives back what the old system charged, so it counts as credit that was brought over.
        brought = self.model.brought_over
        brought[document.customer_id] = brought.get(document.customer_id, ZERO) + min(document.total.amount, ZERO)

    @operation()
    def rehearse_the_next_month(self):
        month, documents = next_month_to_bill(self.today), Document.objects.count()
        compare_with_former(month)
        with rehearsal():
            self.run_month(month)
        assert Document.objects.count() == documents

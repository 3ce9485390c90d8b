"""Cancelling a whole run, and numbers that went out elsewhere."""

from hypothesis import strategies as st

from invoicing.issuing.numbering import continue_numbering, last_serial_here
from invoicing.runs.cancelling import start_cancelling, work_cancellation
from invoicing.runs.starting import latest_month_run
from tests.stories.operations.months import Months
from tests.stories.telling import CLERK, YES_OR_NO, operation


class Mistakes(Months):
    @operation(again=YES_OR_NO)
    def cancel_the_last_run(self, again):
        month = latest_month_run()
        work_cancellation(start_cancelling(month=month, issue_date=self.today, reason="Run too early", by=CLERK))
        self.read_new_documents()
        # The town's other stories need billing to begin where it did.
        if again or latest_month_run() is None:
            self.run_month(month)

    @operation(count=st.sampled_from([1, 1199]))
    def skip_numbers(self, count):
        continue_numbering(last_number=str(last_serial_here(self.today.year) + count), today=self.today, by=CLERK)

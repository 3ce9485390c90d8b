"""Reminders, their costs, and demands for interest."""

from hypothesis import strategies as st

from invoicing.issuing.interest_demands import demand_interest
from invoicing.receivables.models import Reminder
from invoicing.receivables.write_offs import waive_costs
from recovery.reminders import issue_reminders, propose_reminders
from tests.stories.model import DAY, ZERO, Letter
from tests.stories.operations.months import has_time
from tests.stories.telling import CLERK, WHICH, Telling, operation


def overdue(story):
    return [paper for paper in story.unpaid_bills() if paper.due + 4 * DAY < story.today]


def costly_reminders(story):
    return [letter for letter in story.model.reminders if letter.cost]


class Arrears(Telling):
    @operation(
        weight=3, when=lambda story: has_time(story) and story.unpaid_bills(), days_late=st.sampled_from([14, 0])
    )
    def remind(self, days_late):
        """Once the oldest unpaid bill is so many days late."""
        self.go_to(max(self.today, self.unpaid_bills()[0].due + days_late * DAY))
        keys = [proposal.key for proposal in propose_reminders(on=self.today)]
        for reminder in issue_reminders(keys, on=self.today, issued_by=CLERK):
            entry_ids = set(reminder.items.values_list("entry_id", flat=True))
            papers = [paper for paper in self.model.papers if paper.entry_id in entry_ids]
            self.model.reminders.append(Letter(reminder.pk, self.today, reminder.cost, papers))
            self.check_reminder(reminder, papers)

    @operation(when=costly_reminders, which=WHICH)
    def waive_a_reminders_costs(self, which):
        letter = self.pick(costly_reminders(self), which, owner=lambda each: each.papers and each.papers[0].customer_id)
        waive_costs(Reminder.objects.get(pk=letter.id))
        letter.cost = ZERO

    @operation(weight=2, when=overdue, which=WHICH)
    def charge_interest(self, which):
        demand_interest(self.customer(self.pick(overdue(self), which).customer_id), issue_date=self.today)

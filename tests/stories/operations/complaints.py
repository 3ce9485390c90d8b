"""Complaints, and their answers."""

from decimal import Decimal

from hypothesis import strategies as st

from invoicing.complaints.answering import close_complaint, take_late_complaint, uphold_by_correction, uphold_by_credit
from invoicing.complaints.filing import file_complaint
from invoicing.complaints.models import Complaint
from tests.stories.operations.months import Months
from tests.stories.telling import CLERK, PERCENT, WHICH, operation, part

ANSWERS = ["credit", "lower reading", "higher reading", "reject"]


def disputable(story):
    return [paper for paper in story.standing_papers() if paper.total > 0 and paper.purpose in ("bill", "correction")]


def unanswered(story):
    return Complaint.objects.filter(status__in=["late", "open"]).order_by("pk")


class Complaints(Months):
    @operation(
        weight=3,
        when=disputable,
        which=WHICH,
        percent=PERCENT,
        answer=st.sampled_from(["credit", None, None, *ANSWERS]),
    )
    def complain(self, which, percent, answer):
        paper = self.pick(disputable(self), which)
        complaint = file_complaint(
            document=self.document(paper),
            text="Too much.",
            disputed_amount=part(paper.total, percent),
            filed_on=self.today,
        )
        if complaint.is_late:
            take_late_complaint(complaint, on=self.today, by=CLERK)
        if answer:
            self.answer(complaint, answer)

    @operation(weight=2, when=lambda story: unanswered(story).exists(), which=WHICH, answer=st.sampled_from(ANSWERS))
    def answer_a_complaint(self, which, answer):
        self.answer(self.pick(unanswered(self), which), answer)

    def answer(self, complaint, answer):
        signed = {"answer": "We have looked into it.", "on": self.today, "by": CLERK}
        if answer == "reject":
            close_complaint(complaint, withdrawn=False, **signed)
        elif answer == "credit":
            uphold_by_credit(complaint, amount=complaint.disputed_amount, vat_rate=Decimal(22), **signed)
        else:
            meter = self.meter_of(complaint.document.contract)
            self.change_last_reading(meter, 50 if answer == "lower reading" else 150)
            self.check_remedy(complaint, uphold_by_correction(complaint, **signed))

"""Cancelling documents, and billing their months again."""

from contextlib import suppress

from heatbilling.core.errors import Refused
from invoicing.issuing.cancelling import cancel_document
from invoicing.runs.single_bills import start_bill_again
from invoicing.runs.working import complete_run
from tests.stories.telling import CLERK, WHICH, YES_OR_NO, Telling, operation


def cancellable(story):
    return [paper for paper in story.standing_papers() if paper.purpose != "prepayment"]


def cancelled_bills(story):
    return [paper for paper in story.model.papers if paper.cancelled and paper.purpose == "bill"]


class Cancelling(Telling):
    def cancel_paper(self, paper):
        cancel_document(self.document(paper), issue_date=self.today, reason="Wrong payer", by=CLERK)
        self.read_new_documents()

    def bill_paper_again(self, paper):
        contract = self.document(paper).contract
        complete_run(start_bill_again(contract=contract, issue_date=self.today, started_by=CLERK))

    @operation(weight=2, when=cancellable, which=WHICH, again=YES_OR_NO)
    def cancel(self, which, again):
        paper = self.pick(cancellable(self), which)
        self.cancel_paper(paper)
        if again and paper.purpose == "bill":
            self.bill_paper_again(paper)

    @operation(weight=2, when=cancelled_bills, which=WHICH)
    def bill_again(self, which):
        self.bill_paper_again(self.pick(cancelled_bills(self), which))

    @operation(when=cancellable, which=WHICH)
    def cancel_all_of_a_customer(self, which):
        """With no bill left to hide behind, whatever was given back twice shows as credit."""
        customer_id = self.pick(cancellable(self), which).customer_id
        for paper in reversed(cancellable(self)):
            if paper.customer_id == customer_id:
                # A document that only follows from another cancellation cannot itself be cancelled.
                with suppress(Refused):
                    self.cancel_paper(paper)

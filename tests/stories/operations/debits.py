"""Direct debit: files for the bank, what the bank collects, and what it returns."""

from hypothesis import strategies as st

from invoicing.banking.debit_files import create_debit_file, reject_debit, withdraw_debit_file
from invoicing.receivables.models import Collection, DebitFile
from tests.stories.model import DAY, Debit, settling_day
from tests.stories.operations.cancelling import Cancelling
from tests.stories.operations.statements import Statements
from tests.stories.telling import CLERK, WHICH, YES_OR_NO, operation
from tests.support.bank import entry


def anything_planned(story):
    return Collection.objects.filter(status="planned").exists()


def at_the_bank(story):
    return story.model.at_the_bank()


def standing_at_the_bank(story):
    return [debit for debit in at_the_bank(story) if not debit.paper.cancelled]


def collected(story):
    return [debit for debit in story.model.debits if debit.line and not debit.line.returned]


def debtor(debit):
    return debit.paper.customer_id


class Debits(Statements, Cancelling):
    def send_file(self, days_ahead=20):
        file = create_debit_file(due_by=self.today + days_ahead * DAY, now=self.now, version="08", created_by=CLERK)
        debits = [
            Debit(
                file.pk,
                self.model.paper(each.document_id),
                each.amount,
                each.collect_on,
                each.mandate.code,
                each.mandate.iban,
                (each.cover or each.document).reference,
            )
            for each in file.collections.select_related("mandate").order_by("pk")
        ]
        self.model.debits += debits
        self.check_new_debits(debits)

    @operation(weight=3, when=anything_planned, days_ahead=st.sampled_from([20, 20, 20, 20, 3]))
    def send_a_debit_file(self, days_ahead):
        self.send_file(days_ahead)

    @operation(weight=2, when=standing_at_the_bank, which=WHICH, next_file=YES_OR_NO)
    def reissue_a_bill_that_the_bank_has(self, which, next_file):
        paper = self.pick(standing_at_the_bank(self), which, owner=debtor).paper
        self.cancel_paper(paper)
        self.bill_paper_again(paper)
        self.read_new_documents()
        if next_file:
            self.send_file()

    @operation(when=at_the_bank, which=WHICH)
    def the_bank_rejects_a_debit(self, which):
        debit = self.pick(at_the_bank(self), which, owner=debtor)
        reject_debit(Collection.objects.get(document=debit.paper.id), on=self.today, reason="AC04", decided_by=CLERK)
        for each in self.model.joint_with(debit):
            each.rejected = True

    @operation(when=at_the_bank, which=WHICH)
    def withdraw_a_debit_file(self, which):
        file_id = self.pick(at_the_bank(self), which, owner=debtor).file_id
        withdraw_debit_file(DebitFile.objects.get(pk=file_id), today=self.today)
        self.model.debits = [debit for debit in self.model.debits if debit.file_id != file_id]

    @operation(weight=4, when=at_the_bank)
    def the_bank_collects(self):
        """The oldest file, whatever has become of its bills."""
        waiting = at_the_bank(self)
        for debit in [each for each in waiting if each.file_id == waiting[0].file_id]:
            if debit.line:
                continue
            day, reference, together = settling_day(debit.day), debit.reference, self.model.joint_with(debit)
            self.go_to(max(self.today, day))
            details = {"reference": reference, "end_to_end": reference, "mandate": debit.mandate}
            amount = sum(each.amount for each in together)
            line = self.receive(
                amount, day, [debtor(debit)], paper=debit.paper, debit=debit, account=debit.account, **details
            )
            for each in together:
                each.line = line

    @operation(weight=2, when=collected, which=WHICH)
    def the_bank_returns_a_debit(self, which):
        debit = self.pick(collected(self), which, owner=debtor)
        code, details = f"R{debit.line.code}", {"end_to_end": debit.reference, "mandate": debit.mandate}
        self.import_statement(
            code, entry(-debit.line.amount, on=str(self.today), bank=code, returned="AM04", **details)
        )
        debit.line.returned = True
        self.follow(debit.line)

"""Transfers on bank statements, and what staff do with the queue."""

from hypothesis import strategies as st

from invoicing.banking.deciding import assign, reopen, set_aside, unassigned
from invoicing.banking.importing import import_statements
from invoicing.banking.models import BankLine, Booking
from invoicing.banking.readers.files import read_statements
from invoicing.receivables.models import Entry
from tests.stories.model import DAY, Line, Payment
from tests.stories.operations.payments import Payments
from tests.stories.telling import CLERK, PERCENT, WHICH, YES_OR_NO, Telling, heeding_doubts, operation, part
from tests.support.bank import camt, entry


def lines_in(*statuses):
    def lines(story):
        codes = set(BankLine.objects.filter(status__in=statuses).values_list("entry_reference", flat=True))
        return [line for line in story.model.lines if line.code in codes and not line.returned]

    return lines


def booked_transfers(story):
    return [each for each in story.model.payments if each.line and not each.line.debit and each.paper]


def entered_by_hand(story):
    return [each for each in story.model.payments if each.by_hand and each.paper]


def first_payer(line):
    return min(line.payer_ids)


class Statements(Payments):
    def import_statement(self, code, *entries):
        statements = read_statements(camt(*entries, code=code))
        import_statements(statements, file_name=f"{code}.xml", today=self.today, imported_by=CLERK)

    def receive(self, amount, day, payer_ids, *, paper=None, debit=None, **details):
        """A statement shows money in. Whatever is booked without staff must be on its payer's account."""
        line = Line(f"B{len(self.model.lines) + 1}", amount, min(day, self.today), set(payer_ids), paper, debit)
        self.import_statement(line.code, entry(amount, on=day.isoformat(), bank=line.code, **details))
        self.model.lines.append(line)
        self.follow(line)
        return line

    def stored(self, line):
        return BankLine.objects.get(entry_reference=line.code)

    def follow(self, line):
        """Note which of the line's money stands on an account. `Checks` holds that against the line."""
        bookings = Booking.objects.filter(line__entry_reference=line.code, entry__reversal=None)
        self.model.payments = [payment for payment in self.model.payments if payment.line is not line]
        for booked in Entry.objects.filter(pk__in=bookings.values("entry")).order_by("pk"):
            paper = next((each for each in self.model.papers if [each.entry_id] == booked.target_entry_ids), None)
            self.model.payments.append(Payment(booked.customer_id, -booked.amount, line.day, paper, booked.pk, line))

    def payer(self, customer_id):
        return {"name": self.customer(customer_id).name, "account": self.town.accounts[customer_id]}

    @operation(
        weight=4,
        when=Telling.bills,
        which=WHICH,
        percent=st.sampled_from([100, 100, 100, 50, 120]),
        dated=st.sampled_from(["today", "on time", "ahead"]),
        named=st.sampled_from([True, True, False]),
    )
    def pay_by_transfer(self, which, percent, dated, named):
        """A transfer made on time may be on a statement that is imported long after."""
        paper = self.pick(self.bills(), which)
        day = {"today": self.today, "on time": min(paper.due, self.today), "ahead": self.today + 2 * DAY}[dated]
        details = self.payer(paper.customer_id) | {"reference": paper.reference if named else ""}
        self.receive(part(paper.to_pay, percent), day, [paper.customer_id], paper=paper, **details)

    @operation(when=lambda story: len(story.unpaid_bills()) > 1, which=WHICH, other=WHICH)
    def pay_two_bills_at_once(self, which, other):
        first = self.pick(self.unpaid_bills(), which)
        second = self.pick([paper for paper in self.unpaid_bills() if paper is not first], other)
        amount = self.open_amount(first) + self.open_amount(second)
        text = f"{first.number}, {second.number}"
        self.receive(amount, self.today, [first.customer_id, second.customer_id], text=text, name="A relative")

    @operation(when=Telling.bills, which=WHICH)
    def pay_with_a_neighbours_reference(self, which):
        paper = self.pick(self.bills(), which)
        payer = next(each for each in self.town.customers if each.pk != paper.customer_id)
        amount = paper.total + 7
        self.receive(amount, self.today, [payer.pk], reference=paper.reference, **self.payer(payer.pk))

    @operation(when=booked_transfers, which=WHICH, named=YES_OR_NO)
    def enter_a_statements_payment_by_hand(self, which, named):
        """It is the same money, so the model gains none."""
        payment = self.pick(booked_transfers(self), which)
        with heeding_doubts():
            reference = payment.paper.reference if named else ""
            self.book_by_hand(payment.customer_id, payment.amount, payment.day, reference)

    @operation(when=entered_by_hand, which=WHICH)
    def a_statement_shows_a_payment_entered_by_hand(self, which):
        """The same money again, the other way round."""
        payment = self.pick(entered_by_hand(self), which)
        code, details = f"H{self.model.payments.index(payment)}", self.payer(payment.customer_id)
        self.import_statement(
            code, entry(payment.amount, on=str(payment.day), bank=code, reference=payment.paper.reference, **details)
        )

    @operation(weight=3, when=lines_in("waiting"), which=WHICH, percent=PERCENT)
    def book_from_the_queue(self, which, percent):
        line = self.pick(lines_in("waiting")(self), which, owner=first_payer)
        stored = self.stored(line)
        assign(
            stored,
            customer=self.customer(first_payer(line)),
            debt=line.paper and Entry.objects.get(pk=line.paper.entry_id),
            amount=part(unassigned(stored), percent),
            decided_by=CLERK,
        )
        self.follow(line)

    @operation(when=lines_in("waiting"), which=WHICH)
    def set_a_line_aside(self, which):
        line = self.pick(lines_in("waiting")(self), which, owner=first_payer)
        set_aside(self.stored(line), note="Not for heat", decided_by=CLERK)

    @operation(when=lines_in("booked", "set_aside"), which=WHICH)
    def reopen_a_line(self, which):
        line = self.pick(lines_in("booked", "set_aside")(self), which, owner=first_payer)
        reopen(self.stored(line), decided_by=CLERK)
        self.follow(line)

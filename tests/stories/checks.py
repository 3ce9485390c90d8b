"""What must hold whatever is combined. Some checks run after each step, and the others when something goes out."""

from collections import defaultdict
from decimal import Decimal

from django.db.models import Case, Sum, When
from hypothesis.stateful import invariant

from accounting.verification.books import verify_books
from heatbilling.core.bulk import select
from invoicing.banking.models import BankLine
from invoicing.models import Line
from invoicing.receivables.accounts import balance
from invoicing.receivables.models import Entry
from tests.stories.model import CENT, ZERO, working_day
from tests.stories.telling import Telling

WITH_VAT = Decimal("1.22")

ALWAYS = []


def always(check):
    """Has a method checked after each step. They share one invariant, so that a failing story prints briefly."""
    ALWAYS.append(check)
    return check


def rows_written():
    """In this transaction, by PostgreSQL's own count. Rows that were rolled back count too."""
    counts = " + ".join(f"pg_stat_get_xact_tuples_{how}(oid)" for how in ("inserted", "updated", "deleted"))
    return select(f"SELECT sum({counts}) FROM pg_class WHERE relkind = 'r'")[0][0]


class Checks(Telling):
    last_verified = None

    @invariant()
    def check(self):
        if not self.only_time_passed:
            for check in ALWAYS:
                check(self)

    def owed(self, customer_id):
        return max(balance(self.customer(customer_id)), ZERO)

    @always
    def no_one_has_more_credit_than_they_paid_or_brought_over(self):
        balances = dict(Entry.objects.order_by().values_list("customer").annotate(Sum("amount")))
        prepayments = Line.objects.filter(charge="prepayment").order_by()
        prepaid = dict(prepayments.values_list("document__customer").annotate(Sum("net")))
        for customer_id, standing in balances.items():
            # A prepayment that was deducted and then reversed is added back only by the next bill.
            to_add_back = max(-prepaid.get(customer_id, ZERO), ZERO) * WITH_VAT
            # Each document rounds its own VAT.
            rounding = CENT * sum(paper.customer_id == customer_id for paper in self.model.papers)
            most = self.model.most_credit(customer_id)
            assert -standing <= most + to_add_back + rounding, f"credit of {-standing}, having paid {most}"

    @always
    def each_account_holds_the_money_that_came_and_no_more(self):
        money = Entry.objects.filter(kind__in=["payment", "refund"], reversal=None).order_by()
        booked = dict(money.values_list("customer").annotate(Sum("amount")))
        for customer in self.town.customers:
            paid, on_account = self.model.paid(customer.pk), -booked.get(customer.pk, ZERO)
            assert on_account == paid, f"{customer.name} paid {paid}, and has {on_account} booked"

    @always
    def every_bank_lines_money_is_on_its_payers_account_in_the_queue_or_set_aside(self):
        statuses = dict(BankLine.objects.values_list("entry_reference", "status"))
        for line in self.model.lines:
            parts = [payment for payment in self.model.payments if payment.line is line]
            booked, status = sum(payment.amount for payment in parts), statuses.get(line.code)
            assert {payment.customer_id for payment in parts} <= line.payer_ids, f"{line} is on a stranger's account"
            if line.returned:
                assert not booked or statuses[f"R{line.code}"] == "waiting", f"{line} was returned, and stays booked"
            elif status in ("waiting", "set_aside"):
                assert booked < line.amount, f"{line} is booked whole, and is {status}"
            else:
                assert booked == line.amount, f"{line} is {status}, with {booked} on accounts"

    @always
    def verify_passes(self):
        """Many steps are refused before they write, and the same books on the same day need no second proof."""
        if (self.today, rows_written()) != self.last_verified:
            verification = verify_books()
            assert not verification.problems, verification.problems
            self.last_verified = self.today, rows_written()

    def check_new_papers(self, papers):
        for paper in papers:
            own = [each for each in papers if each.customer_id == paper.customer_id]
            later = sum(each.total - each.subsidy for each in own if each.id > paper.id)
            owed = max(balance(self.customer(paper.customer_id)) - later, ZERO)
            if paper.level_amount is not None:
                assert paper.to_pay <= paper.level_amount, f"{paper} asks for more than its plan's amount"
                continue
            assert paper.to_pay <= max(paper.total, ZERO), f"{paper} asks for more than its total"
            # A prepayment's documents are issued together with money that moves the balance.
            if not any(each.purpose in ("prepayment", "cancellation") for each in papers):
                assert paper.to_pay <= owed, f"{paper} asks for more than the {owed} that is owed"
        self.check_only_lateness_is_charged(papers)

    def check_only_lateness_is_charged(self, papers):
        """Judged when it is charged: a statement that comes later may still show the debt paid on time."""
        lines = Line.objects.filter(charge__in=["interest", "costs"], concerns__isnull=False)
        charging = {paper.id for paper in papers if paper.purpose != "cancellation"}
        charged, raised = defaultdict(Decimal), set()
        # A cancellation's line concerns the cancelled document, and the line that it reverses names the debt.
        debt_id = Case(When(document__cancels=None, then="concerns"), default="reverses__concerns")
        for document_id, concerns_id, charge, net in lines.values_list("document", debt_id, "charge", "net"):
            charged[concerns_id, charge] += net
            if net > 0 and document_id in charging:
                raised.add((concerns_id, charge))
        for document_id, charge in raised:
            debt = self.model.paper(document_id)
            most = self.model.most_costs(debt) if charge == "costs" else self.model.most_interest(debt, on=self.today)
            most = ZERO if debt.cancelled and charge == "interest" else most
            assert charged[document_id, charge] <= most, f"{charge} of {charged[document_id, charge]} on {debt}"

    def check_new_cover(self, cover, *, is_replacement):
        assert cover.amount <= self.owed(cover.customer_id), f"a cover asks for {cover.amount}, which is not owed"
        for paper in cover.papers:
            assert paper.customer_id == cover.customer_id, f"{paper} is on a stranger's cover"
            assert not paper.cancelled, f"{paper} is cancelled, and is on a new cover"
            assert paper.awaits_cover or is_replacement, f"{paper} is asked for twice"

    def check_new_debits(self, debits):
        for debit in debits:
            customer_id = debit.paper.customer_id
            # A level amount may be more than is owed.
            ordinary = [each for each in self.model.at_the_bank(customer_id) if each.paper.level_amount is None]
            taken, owed = sum(each.amount for each in ordinary), self.owed(customer_id)
            assert not debit.paper.cancelled, f"{debit.paper} is cancelled, and is collected"
            assert debit.paper.by_debit, f"{debit.paper} asked for a transfer, and is collected"
            assert debit.amount <= debit.paper.to_pay, f"{debit} takes more than its bill announced"
            assert taken <= owed, f"the bank is to take {taken} from a customer who owes {owed}"

    def check_cash_taken(self, paper):
        debits = [debit for debit in self.model.at_the_bank() if debit.paper is paper]
        assert not debits, f"cash was taken without a word for {paper}, which the bank is to collect"

    def check_reminder(self, reminder, papers):
        assert reminder.amount <= self.owed(reminder.customer_id), f"a reminder asks for {reminder.amount}"
        asked = dict(reminder.items.values_list("entry_id", "amount"))
        for paper in papers:
            coming = sum(
                each.amount for each in self.model.at_the_bank() if each.paper is paper and each.day >= self.today
            )
            assert not paper.cancelled, f"a reminder asks for {paper}, which is cancelled"
            assert not paper.awaits_cover, f"a reminder asks for {paper}, which no cover has asked for"
            assert working_day(paper.due) < self.today, f"a reminder asks for {paper}, which is not late"
            if paper.level_amount is not None:
                # Its debit is for the plan, and may pay other bills.
                coming = ZERO
            assert asked[paper.entry_id] + coming <= self.open_amount(paper), f"a reminder asks for {paper}'s debit"

    def check_sent(self, papers):
        assert [paper for paper in papers if paper.cancelled] == [], "a cancelled document was sent"

    def check_remedy(self, complaint, remedy):
        lines = remedy.lines.filter(concerns=complaint.document).exclude(charge__in=["interest", "costs"])
        lowers = remedy.cancels_id or sum(line.net for line in lines) <= 0
        assert lowers, f"complaint {complaint} is upheld by {remedy}, which raises the bill"

"""What really happened in the town, kept in plain lists. Nothing here asks the product or its database."""

from dataclasses import dataclass, field
from datetime import date, timedelta
from decimal import ROUND_UP, Decimal

ZERO, CENT, DAY = Decimal(0), Decimal("0.01"), timedelta(days=1)
# The highest Slovenian rate of default interest in the years of the stories.
HIGHEST_RATE = Decimal("0.1115")
EASTERS = [date(2025, 4, 20), date(2026, 4, 5)]
HOLIDAYS = {(1, 1), (1, 2), (2, 8), (4, 27), (5, 1), (5, 2), (6, 25), (8, 15), (10, 31), (11, 1), (12, 25), (12, 26)}


def working_day(day):
    while day.weekday() > 4 or (day.month, day.day) in HOLIDAYS or day - DAY in EASTERS:
        day += DAY
    return day


def settling_day(day):
    """Banks settle nothing between them on Good Friday, though it is a working day in Slovenia."""
    day = working_day(day)
    return working_day(day + DAY) if day + 2 * DAY in EASTERS else day


@dataclass(eq=False)
class Paper:
    """An issued document, as its reader sees it."""

    id: int
    entry_id: int
    number: str
    reference: str
    customer_id: int
    purpose: str
    issued: date
    due: date
    total: Decimal
    to_pay: Decimal
    by_debit: bool
    # It said that a collective bill would ask for it, and none has yet.
    awaits_cover: bool = False
    cancelled: bool = False
    # What it may make overdue under level payments: the plan's amount, or nothing if it asks for nothing.
    level_amount: Decimal | None = None
    # What it said that someone else pays.
    subsidy: Decimal = ZERO

    def __repr__(self):
        return f"{self.purpose} {self.number} of {self.total}"


@dataclass(eq=False)
class Bundle:
    """A collective bill's cover."""

    id: int
    reference: str
    customer_id: int
    amount: Decimal
    papers: list[Paper]


@dataclass(eq=False)
class Payment:
    """Money that stands on a customer's account. A refund is negative."""

    customer_id: int
    amount: Decimal
    day: date
    paper: Paper | None = None
    entry_id: int | None = None
    line: "Line | None" = None
    # A transfer that staff entered from the payer's receipt.
    by_hand: bool = False


@dataclass(eq=False)
class Line:
    """Money that reached our bank account, and whose it is."""

    code: str
    amount: Decimal
    day: date
    payer_ids: set[int]
    paper: Paper | None = None
    debit: "Debit | None" = None
    returned: bool = False


@dataclass(eq=False)
class Debit:
    """One bill in a file that the bank has."""

    file_id: int
    paper: Paper
    amount: Decimal
    day: date
    mandate: str
    account: str
    # The bills of one collective bill share its reference, and are one debit for the bank.
    reference: str
    line: Line | None = None
    rejected: bool = False


@dataclass(eq=False)
class Letter:
    """A reminder."""

    id: int
    day: date
    cost: Decimal
    papers: list[Paper]


@dataclass
class Model:
    papers: list[Paper] = field(default_factory=list)
    payments: list[Payment] = field(default_factory=list)
    lines: list[Line] = field(default_factory=list)
    covers: list[Bundle] = field(default_factory=list)
    debits: list[Debit] = field(default_factory=list)
    reminders: list[Letter] = field(default_factory=list)
    # By customer, as on an account: a debt is positive.
    brought_over: dict[int, Decimal] = field(default_factory=dict)
    # The customers who have agreed instalments.
    with_plans: set[int] = field(default_factory=set)

    def paper(self, document_id):
        return next(paper for paper in self.papers if paper.id == document_id)

    def paid(self, customer_id):
        return sum((each.amount for each in self.payments if each.customer_id == customer_id), ZERO)

    def most_credit(self, customer_id):
        return self.paid(customer_id) + max(-self.brought_over.get(customer_id, ZERO), ZERO)

    def at_the_bank(self, customer_id=None):
        """The debits that no statement has shown yet."""
        awaited = [each for each in self.debits if not (each.line or each.rejected)]
        return [each for each in awaited if customer_id in (None, each.paper.customer_id)]

    def joint_with(self, debit):
        return [each for each in self.debits if (each.file_id, each.reference) == (debit.file_id, debit.reference)]

    def deadline(self, paper):
        """A bill that told its reader not to pay is not late before the bank has tried to collect it."""
        if paper.awaits_cover:
            return date.max
        return max([working_day(paper.due), *(settling_day(each.day) for each in self.debits if each.paper is paper)])

    def unpaid(self, paper, *, on):
        """The most that can have been left of a document at the end of a day."""
        own = [each for each in self.payments if each.customer_id == paper.customer_id]
        named = sum(each.amount for each in own if each.paper is paper and each.day <= on)
        if paper.level_amount is not None or paper.customer_id in self.with_plans:
            # Under a plan a payment goes to the oldest amount asked for, whatever it names.
            named = ZERO
        debts = sum(max(each.total, ZERO) for each in self.papers if each.customer_id == paper.customer_id)
        money = sum(each.amount for each in own if each.day <= on or each.amount < 0)
        return max(min(paper.total - named, debts + self.brought_over.get(paper.customer_id, ZERO) - money), ZERO)

    def most_interest(self, paper, *, on):
        deadline = self.deadline(paper)
        nights = (deadline + number * DAY for number in range((on - deadline).days))
        interest = sum((self.unpaid(paper, on=night) for night in nights), ZERO) * HIGHEST_RATE / 365
        return interest.quantize(CENT, ROUND_UP)

    def most_costs(self, paper):
        """A reminder may cost something only if one of its debts was still unpaid when its day began."""
        letters = [letter for letter in self.reminders if paper in letter.papers]
        earned = [each for each in letters if any(self.unpaid(debt, on=each.day - DAY) for debt in each.papers)]
        return sum((letter.cost for letter in earned), ZERO)

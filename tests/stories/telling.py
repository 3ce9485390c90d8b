"""What all operations share: how one is declared, how it picks what to act on, and the story's state."""

from collections import Counter
from collections.abc import Callable
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import UTC, datetime, time
from decimal import Decimal
from functools import cache, wraps

from django.db import transaction
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, rule

from heatbilling.core.doubts import collecting_doubts
from heatbilling.core.errors import Refused
from invoicing.models import Cover, Document
from invoicing.receivables.billing import open_amounts
from tests.stories.model import CENT, Bundle, Model, Paper
from tests.stories.town import FIRST_DAY
from tests.support.lock_order import around_many_operations

CLERK = "clerk"
# A place in a list that `pick` has sorted. Mostly the first, so that one bill meets many operations.
WHICH = st.sampled_from([0, 0, 0, 0, 1, 1, 2, 3, 5])
# Of an amount: mostly all of it.
PERCENT = st.sampled_from([100, 100, 100, 50, 33])
YES_OR_NO = st.booleans()


@dataclass(frozen=True)
class Operation:
    name: str
    when: Callable | None
    weight: int
    choices: dict


class Step:
    def __init__(self, name, chosen):
        self.name, self.chosen = name, chosen

    def _repr_pretty_(self, printer, _cycle):
        printer.text(f"story.{self.name}({', '.join(f'{name}={value!r}' for name, value in self.chosen.items())})")


OPERATIONS = []


def possible_steps(story):
    """Hypothesis's own choice among rules has no weights, and leaves out so many that long chains hardly occur."""
    holds = cache(lambda when: when is None or bool(when(story)))
    offered = [each for each in OPERATIONS if holds(each.when)]
    # The simplest story, with which Hypothesis begins, repeats the first step. That one is cheap.
    offered.sort(key=lambda each: (each.name != "a_day_passes", each.name))
    names = st.sampled_from([each.name for each in offered for _ in range(each.weight)])
    choices = {each.name: st.fixed_dictionaries(each.choices) for each in offered}
    return names.flatmap(lambda name: choices[name].map(lambda chosen: Step(name, chosen)))


def operation(*, when=None, weight=1, **choices):
    """Makes a method a step of the stories. It is offered while `when(story)` is true, and may be refused.

    Give a higher weight to a step that carries a chain on, and so is seldom on offer.
    """

    def declare(method):
        @wraps(method)
        def step(story, **chosen):
            story.only_time_passed = False
            try:
                method(story, **chosen)
            except Refused as refusal:
                story.refusal = refusal
            else:
                story.refusal = None
            story.tally[f"{method.__name__} {'refused' if story.refusal else 'acted'}"] += 1
            story.read_new_documents()

        OPERATIONS.append(Operation(method.__name__, when, weight, choices))
        return step

    return declare


def part(amount, percent):
    return (amount * percent / 100).quantize(CENT)


@contextmanager
def heeding_doubts():
    """A clerk who goes back when the form asks "are you sure?". Otherwise the stories' clerk confirms."""
    with transaction.atomic(), collecting_doubts() as doubts:
        yield
        if doubts:
            raise Refused(doubts[0].text, code=doubts[0].code)


class Telling(RuleBasedStateMachine):
    def __init__(self, *, town, clock, mailbox, tally=None):
        super().__init__()
        self.town, self.clock, self.mailbox = town, clock, mailbox
        self.tally = Counter() if tally is None else tally
        self.model = Model(brought_over=dict(town.brought_over))
        self.hero = town.customers[0]
        self.refusal, self.only_time_passed = None, False
        self.go_to(FIRST_DAY)
        self._savepoint = around_many_operations()
        self._savepoint.__enter__()

    def teardown(self):
        transaction.set_rollback(True)
        self._savepoint.__exit__(None, None, None)

    @rule(step=st.runner().flatmap(possible_steps))
    def take(self, step):
        getattr(self, step.name)(**step.chosen)

    def go_to(self, day):
        self.today, self.now = day, datetime.combine(day, time(9), UTC)
        self.clock.move_to(self.now, tick=False)

    def pick(self, things, which, owner=lambda thing: thing.customer_id):
        """Of things given oldest first, the hero's come first, and the newest of those."""
        newest_first = list(things)[::-1]
        ordered = sorted(newest_first, key=lambda thing: owner(thing) != self.hero.pk)
        if not ordered:
            raise Refused("There is nothing to act on.")
        return ordered[which % len(ordered)]

    def customer(self, customer_id):
        return next(each for each in self.town.customers if each.pk == customer_id)

    def some_customer(self, which):
        return self.pick(self.town.customers, which, owner=lambda customer: customer.pk)

    def document(self, paper):
        return Document.objects.get(pk=paper.id)

    def bills(self):
        """Cancelled ones too, as people pay those."""
        return [paper for paper in self.model.papers if paper.to_pay > 0 and paper.purpose != "cancellation"]

    def standing_papers(self):
        return [each for each in self.model.papers if not each.cancelled and each.purpose != "cancellation"]

    def open_amount(self, paper):
        return open_amounts([paper.id])[paper.id]

    def unpaid_bills(self):
        amounts = open_amounts([paper.id for paper in self.model.papers])
        return [paper for paper in self.model.papers if amounts[paper.id] > 0]

    def read_new_documents(self):
        """Add what was issued to the model, and check it while the account still stands as it did then."""
        last = self.model.papers[-1].id if self.model.papers else 0
        new = []
        for document in Document.objects.filter(pk__gt=last).select_related("entry").order_by("pk"):
            account = document.particulars["account"]
            paper = Paper(
                id=document.pk,
                entry_id=document.entry.pk,
                number=document.number,
                reference=document.reference,
                customer_id=document.customer_id,
                purpose=document.purpose,
                issued=document.issue_date,
                due=document.due_date,
                total=document.total.amount,
                to_pay=Decimal(account["to_pay"]),
                subsidy=sum(Decimal(share["amount"]) for share in account.get("subsidies", ())),
                by_debit=account.get("direct_debit", False),
                awaits_cover=account.get("collective", False),
            )
            if year := account.get("level"):
                paper.level_amount = {"bill": Decimal(year["amount"]), "closing": paper.to_pay}.get(
                    year["role"], Decimal(0)
                )
            self.model.papers.append(paper)
            new.append(paper)
            if document.cancels_id:
                self.model.paper(document.cancels_id).cancelled = True
        self.read_new_covers()
        if new:
            self.check_new_papers(new)

    def read_new_covers(self):
        for cover in Cover.objects.exclude(pk__in=[each.id for each in self.model.covers]).order_by("pk"):
            papers = [self.model.paper(row["id"]) for row in cover.particulars["rows"]]
            bundle = Bundle(cover.pk, cover.reference, cover.customer_id, cover.amount, papers)
            self.check_new_cover(bundle, is_replacement=bool(cover.replaces_id))
            self.model.covers.append(bundle)
            for paper in papers:
                paper.awaits_cover, paper.due = False, max(paper.due, cover.due_date)
                paper.by_debit = paper.by_debit or bool(cover.debit_on)

"""The bills that a doubtful payment may be for, the likeliest first. A page takes a fixed number of queries."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce
from operator import and_, or_

from django.db.models import Count, Q
from django.utils.translation import gettext as _

from customers.models import Customer
from invoicing.banking.clues import clues_of, near_numbers
from invoicing.banking.models import BankLine
from invoicing.banking.names import name_words
from invoicing.banking.payers import customers_of, open_debts
from invoicing.receivables.models import Entry, OpenItem

MAX_SUGGESTIONS = 5
MAX_NAMESAKES = 500


@dataclass(frozen=True)
class Suggestion:
    debt: Entry
    score: int
    reasons: list[str]


def _codes(line: BankLine) -> set[str]:
    return set(re.findall(r"[\w-]*\d[\w-]*", f"{line.reference} {line.text}"[:500]))


def suggest(lines: Sequence[BankLine]) -> dict[int, list[Suggestion]]:
    """By line, for lines of money in."""
    known = customers_of([line.account for line in lines])
    named = {line.pk: clues_of(line).numbers for line in lines}
    near = {line.pk: near_numbers(line) for line in lines}
    customer_ids = set().union(*known.values(), _namesakes(lines))
    codes = set().union(*map(_codes, lines))
    customer_ids.update(Customer.objects.filter(code__in=codes).values_list("pk", flat=True))
    # An amount that many bills share, such as a flat rate, points to none of them.
    amounts = OpenItem.objects.filter(amount__in={line.paid for line in lines}).values("amount")
    rare = amounts.annotate(bills=Count("pk")).filter(bills__lte=MAX_SUGGESTIONS).values("amount")
    numbered = Entry.objects.filter(document__number__in=set().union(*named.values(), *near.values()))
    related = OpenItem.objects.filter(Q(customer_id__in=customer_ids) | Q(amount__in=rare))
    ids = [*related.values_list("pk", flat=True), *numbered.values_list("pk", flat=True)]
    debts = list(open_debts().filter(pk__in=ids).select_related("customer"))
    names = {debt.customer_id: name_words(debt.customer.name) for debt in debts}

    suggestions = {}
    for line in lines:
        words, line_codes, ranked = name_words(line.name or line.text), _codes(line), []
        for debt in debts:
            name = names[debt.customer_id]
            signs = [
                (debt.code in named[line.pk], 50, _("the payment names it")),
                (debt.code in near[line.pk], 30, _("the reference differs by one digit")),
                (debt.customer_id in known.get(line.account, ()), 35, _("the customer's account")),
                (debt.open.amount == line.paid, 25, _("the same amount")),
                (len(words & name) >= min(2, len(name)) > 0, 28, _("the same name")),
                (debt.customer.code in line_codes, 20, _("the customer's number")),
            ]
            if found := [(points, reason) for holds, points, reason in signs if holds]:
                ranked.append(Suggestion(debt, sum(points for points, _reason in found), [sign[1] for sign in found]))
        suggestions[line.pk] = sorted(ranked, key=lambda suggestion: -suggestion.score)[:MAX_SUGGESTIONS]
    return suggestions


def _namesakes(lines: Sequence[BankLine]) -> list[int]:
    """Customers who have the two longest words of a payer's name, in any order and with or without diacritics."""
    longest = [sorted(name_words(line.name), key=lambda word: (-len(word), word))[:2] for line in lines]
    conditions = [reduce(and_, (Q(search_text__contains=word) for word in words)) for words in longest if words]
    customers = Customer.objects.filter(reduce(or_, conditions, Q(pk=None)))
    return list(customers.order_by().values_list("pk", flat=True)[:MAX_NAMESAKES])

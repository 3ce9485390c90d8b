"""Whose name a payment bears. Banks drop diacritics, change the order of words and add the address."""

import re
from collections import defaultdict
from collections.abc import Sequence

from customers.models import Customer
from heatbilling.core.search import fold
from invoicing.banking.models import BankLine

_LEGAL_FORMS = {"doo"}


def name_words(text: str) -> set[str]:
    return set(re.findall(r"[^\W\d]{3,}", fold(text))) - _LEGAL_FORMS


def customers_named(lines: Sequence[BankLine]) -> dict[int, set[int]]:
    """By line, the customers whose whole name it bears. MT940 often has the name only in the message."""
    if not any(line.name or line.text for line in lines):
        return {line.pk: set() for line in lines}
    by_longest_word = defaultdict(list)
    for pk, name in Customer.objects.order_by().values_list("pk", "name"):
        if words := name_words(name):
            by_longest_word[max(words, key=len)].append((pk, words))
    found = {}
    for line in lines:
        written = name_words(line.name or line.text)
        found[line.pk] = {
            pk
            for word in written
            for pk, words in by_longest_word.get(word, ())
            if words <= written and (len(words) > 1 or words == written)
        }
    return found

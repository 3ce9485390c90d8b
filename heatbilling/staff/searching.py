"""What a list's search box matches. It reads the short tables, and reaches the long ones through their indexes."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from django.db.models import Model, Q

from heatbilling.search import fold

# With more related records than this, matches lie close together and a plain subquery soon fills a page.
MOST_IDS = 2000


def words_in(text: str) -> list[str]:
    return text.replace("\0", " ").replace(",", " ").split()[:10]


def matching(text: str, *fields: str) -> Q:
    """Rows that hold every word in one of the fields."""
    return Q(*(Q(*(_holds(field, word) for field in fields), _connector=Q.OR) for word in words_in(text)))


def searched(model: type[Model], text: str, fields: Sequence[str]) -> Q:
    """Like `matching`, but a related record such as `customer__search_text` is looked up first."""
    if not words_in(text):
        return Q()
    own = [field for field in fields if "__" not in field]
    related = defaultdict(list)
    for field in fields:
        if "__" in field:
            relation, rest = field.removeprefix("=").split("__", 1)
            related[relation].append("=" * field.startswith("=") + rest)

    def anywhere(part: str) -> Q:
        places = [_pointing_at(model, relation, part, rest) for relation, rest in related.items()]
        return Q(*places, *([matching(part, *own)] if own else []), _connector=Q.OR)

    # A row with no text of its own, such as a document, is found by one record that holds all the words.
    return Q(*map(anywhere, words_in(text))) if own and related else anywhere(text)


def _pointing_at(model: type[Model], relation: str, text: str, fields: Sequence[str]) -> Q:
    target: Any = model._meta.get_field(relation).related_model
    found = target._default_manager.filter(searched(target, text, fields)).order_by().values_list("pk", flat=True)
    ids = list(found[: MOST_IDS + 1])
    # An id that no row has stands for none, so that the number of queries does not depend on what is found.
    return Q((f"{relation}__in", found if len(ids) > MOST_IDS else ids or [0]))


def _holds(field: str, word: str) -> Q:
    """`search_text` matches with or without diacritics, and `=field` only whole, which an index can answer."""
    if field.startswith("="):
        return Q((field[1:], word))
    if field.endswith("search_text"):
        return Q((f"{field}__contains", fold(word)))
    # Changing the case of every stored value is what takes the time, and digits have none.
    return Q((f"{field}__{'contains' if word.lower() == word.upper() else 'icontains'}", word))

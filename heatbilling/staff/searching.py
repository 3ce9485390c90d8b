"""What a list's search box matches. It reads the short tables, and reaches the long ones through their indexes."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

from django.db.models import Model, Q

from heatbilling.core.search import fold

# With more related records than this, matches lie close together and a plain subquery soon fills a page.
MOST_IDS = 2000


def words_in(text: str) -> list[str]:
    return text.replace("\0", " ").replace(",", " ").split()[:10]


def matching(text: str, *fields: str) -> Q:
    """Rows that hold every word in one of the fields."""
    return Q(*(Q(*(_holds(field, word) for field in fields), _connector=Q.OR) for word in words_in(text)))


def searched(model: type[Model], text: str, fields: Sequence[str]) -> Q:
    """Rows that hold all the words themselves, or point at one record that does, as by `customer__search_text`.

    Each table is read once, now, so that counting and paging the result go by ids.
    """
    return Q(*_places(model, text, fields), _connector=Q.OR) if words_in(text) else Q()


def _places(model: type[Model], text: str, fields: Sequence[str]) -> Iterator[Q]:
    related = defaultdict(list)
    for field in fields:
        relation, _, rest = field.removeprefix("=").partition("__")
        related[relation if rest else ""].append(("=" * field.startswith("=") + rest) if rest else field)
    for relation, names in related.items():
        target: Any = model._meta.get_field(relation).related_model if relation else model
        is_direct = not any("__" in name for name in names)
        wanted = matching(text, *names) if is_direct else searched(target, text, names)
        found = target._default_manager.filter(wanted).order_by().values_list("pk", flat=True)
        if len(ids := list(found[: MOST_IDS + 1])) <= MOST_IDS:
            # With no match, an id that no row has is used. Django would skip the query, and the count of queries would
            # vary.
            yield Q((f"{relation or 'pk'}__in", ids or [0]))
        else:
            yield Q((f"{relation}__in", found)) if relation else wanted


def _holds(field: str, word: str) -> Q:
    """`search_text` matches with or without diacritics, and `=field` only whole, which an index can answer."""
    if field.startswith("="):
        return Q((field[1:], word))
    if field.endswith("search_text"):
        return Q((f"{field}__contains", fold(word)))
    if field.endswith(("code", "number", "email")):
        # Three times as quick as changing the case of every stored value.
        return Q(*((f"{field}__contains", case) for case in {word, word.upper(), word.lower()}), _connector=Q.OR)
    return Q((f"{field}__icontains", word))

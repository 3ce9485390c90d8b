"""Matching text with or without diacritics, using nothing that the embedded PostgreSQL lacks."""

from django.db.models import F, Func, TextField, Value
from django.db.models.functions import Lower

_MARKED = "čćšžđäöüáéíóúČĆŠŽĐÄÖÜÁÉÍÓÚ"
_PLAIN = "ccszdaouaeiouccszdaouaeiou"
_FOLDING = str.maketrans(_MARKED, _PLAIN)


def fold(text: str) -> str:
    """What a search term looks like in a `folded` column."""
    return text.translate(_FOLDING).lower()


def folded(*field_names: str) -> Lower:
    """A database expression: the fields joined by spaces, in lower case and without diacritics."""
    joined = Func(*map(F, field_names), template="(%(expressions)s)", arg_joiner=" || ' ' || ")
    return Lower(Func(joined, Value(_MARKED), Value(_PLAIN), function="translate", output_field=TextField()))

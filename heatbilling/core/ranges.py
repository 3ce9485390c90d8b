"""Range expressions for exclusion constraints. The embedded PostgreSQL has no btree_gist, so equality is overlap."""

from django.contrib.postgres.fields import BigIntegerRangeField, DateRangeField
from django.db.models import BigIntegerField, Case, F, Func, Q, Value, When
from django.db.models.expressions import Combinable


def _only(value: Combinable) -> Func:
    return Func(value, value, Value("[]"), function="int8range", output_field=BigIntegerRangeField())


def same_row(foreign_key: str) -> Func:
    return _only(Func(F(foreign_key), template="(%(expressions)s)::bigint", output_field=BigIntegerField()))


def same_text(field: str) -> Func:
    return _only(Func(F(field), Value(0), function="hashtextextended", output_field=BigIntegerField()))


def days_between(first: str, last: str) -> Func:
    """Both days included. A reversed pair gives an empty range, so that its own check can name the mistake."""
    reversed_pair = Q(**{f"{last}__lt": F(first)})
    return Func(
        F(first),
        Case(When(reversed_pair, then=F(first)), default=F(last)),
        Case(When(reversed_pair, then=Value("[)")), default=Value("[]")),
        function="daterange",
        output_field=DateRangeField(),
    )

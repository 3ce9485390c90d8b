"""What a table's columns hold."""

from collections.abc import Collection
from dataclasses import dataclass
from enum import Enum, auto
from functools import cached_property
from typing import Any

from django.db import models

from heatbilling.tables.vocabulary import fold, spellings


class Kind(Enum):
    TEXT = auto()
    # Text in which every character counts, such as a meter's number.
    CODE = auto()
    NUMBER = auto()
    WHOLE = auto()
    DATE = auto()
    # A date that may carry the time of a reading. Its value is a `Moment`.
    MOMENT = auto()
    TIME = auto()
    # Its value is the month's first day.
    MONTH = auto()
    FLAG = auto()
    CHOICE = auto()


@dataclass(frozen=True)
class Column:
    name: str
    kind: Kind = Kind.TEXT
    required: bool = False
    # The heading is needed, though a cell may be empty.
    heading_required: bool = False
    # What an empty cell means.
    default: Any = None
    choices: Collection[str] = ()
    # Headings beyond those in the vocabulary.
    aliases: tuple[str, ...] = ()
    # Further decimals are rounded off. Without it they are kept, for the model to refuse.
    rounded_to: int | None = None
    # The column that a unit in this one's heading fills, as in `Stanje (kWh)`.
    unit_column: str = ""

    @cached_property
    def headings(self) -> set[str]:
        return spellings("columns", self.name) | {fold(alias) for alias in self.aliases}


_KIND_OF_FIELD = [
    (models.BooleanField, Kind.FLAG),
    (models.DecimalField, Kind.NUMBER),
    (models.IntegerField, Kind.WHOLE),
    (models.DateField, Kind.DATE),
    (models.ForeignKey, Kind.CODE),
]


def column_for(model: type[models.Model], field_name: str, name: str = "", **overrides: Any) -> Column:
    """The column that fills a model's field. A foreign key's column holds the other record's code."""
    field: Any = model._meta.get_field(field_name)
    kind = next((kind for field_type, kind in _KIND_OF_FIELD if isinstance(field, field_type)), Kind.TEXT)
    settings = {
        "kind": Kind.CHOICE if field.choices else Kind.CODE if field_name == "code" else kind,
        "required": not (field.blank or field.has_default()),
        "default": field.get_default(),
        "choices": tuple(value for value, _label in field.choices or ()),
    }
    return Column(name or field_name, **(settings | overrides))


def columns_for(model: type[models.Model], *field_names: str) -> list[Column]:
    return [column_for(model, name) for name in field_names]

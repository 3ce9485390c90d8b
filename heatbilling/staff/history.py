"""The change log as people read it: labels for columns, names for choices, codes for the records pointed at."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import cache
from typing import Any

from django.apps import apps
from django.contrib.auth.models import User
from django.db import models
from django.db.models import Q, QuerySet
from django.utils import formats, timezone
from django.utils.text import capfirst
from django.utils.translation import gettext as _

from heatbilling.core import formatting
from heatbilling.models import Change, Fact
from heatbilling.staff.roles import Role

Codes = dict[tuple[Any, Any], str]


@dataclass(frozen=True)
class FieldChange:
    label: str
    old: str
    new: str


@dataclass(frozen=True)
class ReadableChange:
    change: Change
    who: str
    action: str
    record: str
    fields: list[FieldChange]


@cache
def logged_models() -> dict[str, type[models.Model]]:
    logged = [model for model in apps.get_models() if issubclass(model, Fact | User) and not model._meta.proxy]
    return {model._meta.db_table: model for model in logged}


def changes_of(record: models.Model, part_models: Iterable[type[models.Model]] = ()) -> QuerySet[Change]:
    """Newest first, with those of its parts, such as a price list's prices, the deleted ones too."""
    wanted = Q(table_name=record._meta.db_table, row_id=record.pk)
    for model in part_models:
        for link in model._meta.concrete_fields:
            if link.related_model is record._meta.concrete_model:
                wanted |= Q(table_name=model._meta.db_table, row_id__in=row_ids(model, link.name, [record.pk]))
    return Change.objects.filter(wanted).order_by("-id")


def row_ids(model: type[models.Model], foreign_key: str, targets: Sequence[int]) -> list[int]:
    """The rows that point at these records, and those that did so until they were deleted."""
    present = model._base_manager.filter(**{f"{foreign_key}__in": targets})
    deletions = Change.objects.filter(table_name=model._meta.db_table, after__isnull=True)
    deleted = deletions.filter(**{f"before__{foreign_key}_id__in": targets})
    return [*present.values_list("pk", flat=True), *deleted.values_list("row_id", flat=True)]


def readable(changes: Sequence[Change]) -> list[ReadableChange]:
    codes = _codes(changes)
    return [_readable(change, codes) for change in changes]


def _fields(change: Change) -> list[Any]:
    model = logged_models().get(change.table_name)
    fields = [*model._meta.concrete_fields, *model._meta.many_to_many] if model else []
    return [field for field in fields if not (field.generated or field.auto_created or field.name == "id")]


def _codes(changes: Sequence[Change]) -> Codes:
    """One query for each kind of record that the changes point at."""
    wanted: dict[Any, set[Any]] = defaultdict(set)
    for change in changes:
        for field in _fields(change):
            if field.many_to_one or field.one_to_one:
                wanted[field.related_model] |= {(row or {}).get(field.attname) for row in (change.before, change.after)}
    codes: Codes = {}
    for model, ids in wanted.items():
        names = {field.name for field in model._meta.concrete_fields}
        if known_by := next((name for name in ("code", "number", "username", "valid_from") if name in names), None):
            found = model._base_manager.filter(pk__in=ids - {None}).values_list("pk", known_by)
            codes |= {(model, pk): str(code) for pk, code in found}
    return codes


def _readable(change: Change, codes: Codes) -> ReadableChange:
    before, after = change.before or {}, change.after or {}
    fields = []
    for field in _fields(change):
        old, new = (_shown(field, row.get(field.attname), codes) for row in (before, after))
        if old != new:
            label = _("roles") if field.name == "groups" else field.verbose_name
            fields.append(FieldChange(str(capfirst(label)), old, new))
    model = logged_models().get(change.table_name)
    values = before | after
    name = values.get("code") or values.get("username") or f"#{change.row_id}"
    return ReadableChange(
        change=change,
        who=change.actor or _("the system"),
        action=_("added") if change.before is None else _("deleted") if change.after is None else _("changed"),
        record=f"{capfirst(model._meta.verbose_name) if model else change.table_name} {name}",
        fields=fields,
    )


def _shown(field: Any, value: Any, codes: Codes) -> str:
    if value in (None, "", []):
        return ""
    if isinstance(value, list):
        names = dict(Role.choices) if field.name == "groups" else {}
        return ", ".join(str(names.get(item, item) if isinstance(item, str) else item) for item in value)
    if field.is_relation:
        return codes.get((field.related_model, value), f"#{value}")
    if isinstance(value, bool):
        return _("yes") if value else _("no")
    if field.choices:
        return str(dict(field.flatchoices).get(value, value))
    if isinstance(field, models.DateTimeField):
        return formats.date_format(timezone.localtime(datetime.fromisoformat(value)), "DATETIME_FORMAT")
    if isinstance(field, models.DateField):
        return formatting.day(value)
    if isinstance(field, models.DecimalField):
        return formatting.number(str(value), max_places=field.decimal_places)
    return str(value)

"""A building manager's file of keys or allocator readings. It passes the same rules as their forms, all or nothing."""

from collections import defaultdict
from dataclasses import replace
from datetime import date
from decimal import Decimal

from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import Model
from django.utils.translation import gettext as _

from customers.models import DeliveryPoint, KeyShare, Premises
from heatbilling.core.errors import Refused
from heatbilling.core.periods import Month
from heatbilling.tables.jobs import Options, Row
from heatbilling.tables.parsing import read_table
from heatbilling.tables.registry import table_named
from heatbilling.tables.sheets import SourceFile
from metering.models import AllocatorReading
from portal.buildings import Allocation, check_allocator_month, premises_of, submit_allocations, submit_key


@transaction.atomic
def submit_file(*, point: DeliveryPoint, table: str, file: SourceFile, decimal_mark: str, today: date) -> int:
    """The table is `keys` or `allocators`. Returns the number of rows."""
    columns = [
        replace(column, required=False) if column.name == "delivery_point" else column
        for column in table_named(table).columns
    ]
    rows = read_table(file, columns, Options(decimal_mark=decimal_mark), name=table)
    if not rows:
        raise Refused(_("The file has no rows."), code="empty_file", field="file")
    own = {premises.code: premises for premises in premises_of(point)}
    seen = set()
    for row in rows:
        # One reply for another building's code and for an unknown one.
        if row["premises"] not in own or row.get("delivery_point") not in (None, "", point.code):
            raise _refusal(row, _("This row is not about premises of this building."))
        identity = tuple(row.get(name) for name in ("premises", "month", "purpose", "valid_from"))
        if identity in seen:
            raise _refusal(row, _("An earlier row is about the same premises."), "premises")
        seen.add(identity)
    if table == "keys":
        _submit_keys(point, rows, own)
    else:
        submit_allocations(allocations=[_allocation(row, own, today) for row in rows], today=today)
    return len(rows)


def _submit_keys(point: DeliveryPoint, rows: list[Row], own: dict[str, Premises]) -> None:
    keys: dict[tuple[str, date], list[Row]] = defaultdict(list)
    for row in rows:
        _check(row, KeyShare, "percent")
        keys[row["purpose"], row["valid_from"]].append(row)
    for (purpose, valid_from), shares in keys.items():
        valid_to = shares[0].get("valid_to")
        percents: dict[Premises, Decimal] = {}
        for row in shares:
            if row.get("valid_to") != valid_to:
                raise _refusal(row, _("All rows of a key must have the same last day."), "valid_to")
            if row["percent"] < 0:
                raise _refusal(row, _("A share cannot be negative."), "percent")
            percents[own[row["premises"]]] = row["percent"]
        try:
            submit_key(point=point, purpose=purpose, valid_from=valid_from, valid_to=valid_to, percents=percents)
        except Refused as refusal:
            raise _refusal(shares[0], str(refusal)) from refusal


def _allocation(row: Row, own: dict[str, Premises], today: date) -> Allocation:
    _check(row, AllocatorReading, "units")
    status, month = row.get("status") or AllocatorReading.Status.OK, Month.of(row["month"])
    if status == AllocatorReading.Status.OK and row.get("units") is None:
        raise _refusal(row, _("Enter the units, or say that the allocators were not read."), "units")
    try:
        check_allocator_month(month, today=today)
    except Refused as refusal:
        raise _refusal(row, str(refusal), "month") from refusal
    return Allocation(own[row["premises"]], month, row.get("units"), status)


def _check(row: Row, model: type[Model], column: str) -> None:
    others = [field.name for field in model._meta.fields if field.name != column]
    try:
        model(**{column: row.get(column)}).clean_fields(exclude=others)
    except ValidationError as error:
        raise _refusal(row, " ".join(error.messages), column) from error


def _refusal(row: Row, text: str, column: str = "") -> Refused:
    return Refused(str(row.remark(text, column)), code="row_refused")

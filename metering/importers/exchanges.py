"""The fitters' results. Each row goes through the one exchange operation."""

from typing import Any

from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from heatbilling.core.errors import Refused
from heatbilling.tables.columns import Column, Kind, column_for
from heatbilling.tables.jobs import Job, Row
from heatbilling.tables.registry import Table, register
from heatbilling.tables.reports import Outcome
from heatbilling.tables.showing import shown
from metering.devices import load_device, padded_twin
from metering.importers.installations import NO_SIZE
from metering.importers.matching import MeterIndex
from metering.meters import exchange_meter
from metering.models import Meter, Reading
from metering.units import PLACES

NEEDED = ("exchanged_on", "new_meter", "first_reading")
OF_NEW_METER = ("verified_until", "unit", "size", "digits", "factor")
# The column of each field that the operation may name.
COLUMNS = {"day": "exchanged_on", "date": "exchanged_on", "removed": "exchanged_on", "code": "new_meter", "value": ""}


@register
class ExchangesTable(Table):
    name = "meter_exchanges"
    title = _("Meter exchanges")
    position = 76
    models = [Meter, Reading]
    columns = [
        # These two are for the fitter's eyes, and are not read.
        Column("place"),
        Column("old_meter_details"),
        Column("old_meter", Kind.CODE, required=True),
        Column("exchanged_on", Kind.DATE, heading_required=True),
        Column("final_reading", Kind.NUMBER, heading_required=True, rounded_to=PLACES),
        Column("new_meter", Kind.CODE, heading_required=True),
        Column("first_reading", Kind.NUMBER, heading_required=True, rounded_to=PLACES),
        *(column_for(Meter, name, required=False, default=None) for name in OF_NEW_METER),
    ]
    key = ("old_meter", "exchanged_on")

    def permissions(self, action: str) -> list[str]:
        """An exchange ends the old meter, which is a change."""
        return [*super().permissions(action), *(["metering.change_meter"] if action == "add" else [])]

    def store(self, rows: list[Row], job: Job) -> None:
        filled = [row for row in rows if _is_to_be_done(row, job)]
        # By date, since a meter that is taken out in May can be another row's new meter in June.
        for count, row in enumerate(sorted(filled, key=lambda row: row["exchanged_on"])):
            job.show_progress(str(self.title), count, len(filled))
            with job.checking(row, COLUMNS):
                _exchange(row, job)


def _is_to_be_done(row: Row, job: Job) -> bool:
    """The list may come back with meters that the fitter has not reached yet."""
    missing = [name for name in NEEDED if row[name] in (None, "")]
    if len(missing) == len(NEEDED) and row["final_reading"] is None:
        row.mark(Outcome.SKIPPED)
        return False
    for name in missing:
        job.refuse(row, name, gettext("A value is needed here."))
    return not missing


def _exchange(row: Row, job: Job) -> None:
    day, index = row["exchanged_on"], MeterIndex([row["old_meter"], row["new_meter"]])
    try:
        old = Meter.objects.get(pk=index.installation(index.find(row["old_meter"]), day).id)
    except Refused as refusal:
        job.refuse_unknown(row, "old_meter", table="meters", text=str(refusal))
        return
    code = index.known_number(row["new_meter"])
    if old.removed == day:
        _check_same_as_stored(row, old, code)
        return
    exchange_meter(
        old=old,
        day=day,
        final_reading=row["final_reading"],
        new=_new_meter(row, old, code),
        first_reading=row["first_reading"],
        today=job.options.today or timezone.localdate(),
    )
    row.mark(Outcome.ADDED)


def _new_meter(row: Row, old: Meter, code: str) -> Meter:
    """What the row leaves open is taken from the device, if it is known, or else from the old meter."""
    device = load_device(code)
    if not device.is_known and (twin := padded_twin(code)):
        message = gettext("There is a meter %s. If this is the same one, write its number with the zeros.")
        raise Refused(message % twin, code="lost_zeros", field="new_meter")
    given = {name: row.get(name) or device.known(name) or getattr(old, name) for name in ("unit", "size", "digits")}
    # The size decides the meter fee, so a place that paid none does not begin to unasked.
    if given["size"] == NO_SIZE or not (old.size or row.get("size")):
        given["size"] = ""
    factor = old.factor if row.get("factor") is None else row["factor"]
    return Meter(code=code, factor=factor, verified_until=row.get("verified_until"), **given)


def _check_same_as_stored(row: Row, old: Meter, code: str) -> None:
    """The same file may be imported again. One that says otherwise cannot undo an exchange."""
    day = row["exchanged_on"]
    successors = Meter.objects.filter(point=old.point_id, premises=old.premises_id, kind=old.kind, installed=day)
    new = successors.filter(code=code).first() or successors.exclude(pk=old.pk).first()
    stored: dict[str, Any] = {"new_meter": new and new.code}
    given = row.values | {"new_meter": code} | ({"size": ""} if row.get("size") == NO_SIZE else {})
    for name, meter in (("final_reading", old), ("first_reading", new)):
        stored[name] = Reading.objects.filter(meter=meter, date=day).values_list("value", flat=True).first()
    stored |= {name: getattr(new, name) for name in OF_NEW_METER if new and row.get(name) not in (None, "")}
    for name, value in stored.items():
        # A faulty meter's final reading may be left out, and a meter may have been verified again since.
        if given[name] is None or (name == "verified_until" and value and value > given[name]):
            continue
        if value != given[name]:
            message = gettext("This removal is already recorded, with %(stored)s here. Correct it on the meter's page.")
            raise Refused(message % {"stored": shown(value)}, code="exchange_differs", field=name)

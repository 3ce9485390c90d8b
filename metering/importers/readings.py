from collections.abc import Iterable, Iterator
from datetime import datetime
from itertools import chain, islice

from django.utils.translation import gettext_lazy as _

from heatbilling.tables import limits
from heatbilling.tables.columns import Column, Kind, column_for
from heatbilling.tables.dates import Moment, as_local
from heatbilling.tables.jobs import Job, Row
from heatbilling.tables.registry import Table, register
from heatbilling.tables.reports import Outcome, Tally, Unreadable
from metering.importers.matching import MeterIndex
from metering.importers.staging import Given, record_readings
from metering.models import Meter, Reading
from metering.units import PLACES, convert

# For a longer file it is quicker to load every meter than to ask for those that it names.
FEW_ROWS = 2_000


@register
class ReadingsTable(Table):
    name = "readings"
    title = _("Readings")
    position = 80
    models = [Reading]
    columns = [
        column_for(Reading, "meter"),
        column_for(Reading, "date", kind=Kind.MOMENT),
        column_for(Reading, "value", rounded_to=PLACES, unit_column="unit"),
        Column("unit", Kind.CHOICE, choices=[*Meter.Unit.values, "Wh", "l"]),
        Column("time", Kind.TIME),
    ]
    key = ("meter", "date")
    lookups = {"meter": "meter__code", "unit": None, "time": None}

    def load(self, stream: Iterator[Row], job: Job) -> None:
        first = list(islice(stream, FEW_ROWS))
        index = MeterIndex({row.get("meter", "") for row in first} if len(first) < FEW_ROWS else None)
        tally = job.tally(self.name, self.title)
        record_readings(_readings(chain(first, stream), index, job, tally), job=job, tally=tally, from_system=False)


def _readings(rows: Iterable[Row], index: MeterIndex, job: Job, tally: Tally) -> Iterator[Given]:
    for count, row in enumerate(rows):
        if count == limits.STREAMED_ROWS:
            raise limits.too_many_rows(limits.STREAMED_ROWS)
        if reading := _reading(row, index, job):
            yield reading
        else:
            tally.counts[Outcome.REFUSED] += 1


def _reading(row: Row, index: MeterIndex, job: Job) -> Given | None:
    values = row.values
    try:
        meter = index.find(values["meter"]) if "meter" in values else None
    except Unreadable as error:
        job.refuse_unknown(row, "meter", table="meters", text=str(error))
        return None
    if meter is None or row.refused:
        return None
    moment, value = values["date"], values["value"]
    if clock := values.get("time"):
        moment = Moment(moment.day, as_local(datetime.combine(moment.day, clock)))
    meter = index.installation(meter, moment.day)
    try:
        if unit := values.get("unit"):
            value = convert(value, unit, to=meter.unit)
    except Unreadable as error:
        job.refuse(row, "unit", str(error))
    return None if row.refused else (row, meter, moment, value)

"""Imports what meter systems write. What cannot be used is listed, and does not block the rest."""

from collections.abc import Iterator
from datetime import date, datetime, time
from decimal import Decimal
from types import ModuleType

from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from heatbilling.core.periods import DAY
from heatbilling.tables import dates, limits, numbers
from heatbilling.tables.dates import Moment
from heatbilling.tables.importing import refusals_noted
from heatbilling.tables.jobs import Job, Origin, Row
from heatbilling.tables.reading import PROGRESS_ROWS
from heatbilling.tables.registry import FileFormat, register
from heatbilling.tables.reports import Outcome, Tally, Unreadable
from heatbilling.tables.sheets import SourceFile
from heatbilling.tables.showing import shown
from heatbilling.tables.workbooks import is_workbook
from metering.feeds import elvaco, libmbus, wmbusmeters
from metering.feeds.telegrams import Quantity, Register, Telegram
from metering.importers.matching import KnownMeter, MeterIndex
from metering.importers.staging import Given, record_readings
from metering.models import Reading
from metering.reading_checks import value_problem
from metering.units import convert

# A meter with two registers is entered as two: its number, and its number with this after it.
COOLING_SUFFIX = "-cooling"


def _reader_of(file: SourceFile) -> ModuleType | None:
    return next((reader for reader in (libmbus, wmbusmeters, elvaco) if reader.recognises(file)), None)


@register
class MeterSystemFile(FileFormat):
    name = "meter_systems"
    title = _("Readings from meter systems")
    position = 85
    models = [Reading]
    suffixes = (".jsonl", ".ndjson", ".json", ".xml")

    def recognises(self, file: SourceFile) -> bool:
        return not is_workbook(file) and _reader_of(file) is not None

    def load(self, files: list[SourceFile], job: Job) -> None:
        tally = job.tally(self.name, self.title)
        feed = Feed(job, tally)
        readings = (reading for file in files for reading in feed.readings(file))
        record_readings(readings, job=job, tally=tally, from_system=True)


class Feed:
    def __init__(self, job: Job, tally: Tally) -> None:
        self.job, self.tally = job, tally
        self.index = MeterIndex()
        self.listed: set[tuple[Origin, str]] = set()
        filled = set(dates.meanings(job.options.fill.get("date", "")).values())
        self.filled_moment = Moment(filled.pop().date()) if len(filled) == 1 else None

    def readings(self, file: SourceFile) -> Iterator[Given]:
        origin, reader, lines = Origin(file.name), _reader_of(file), file.content.count(b"\n")
        assert reader is not None
        with refusals_noted(self.job, file.name):
            if lines > limits.STREAMED_ROWS:
                raise limits.too_many_rows(limits.STREAMED_ROWS)
            for count, telegram in enumerate(reader.read(file)):
                if count % PROGRESS_ROWS == 0:
                    self.job.show_progress(file.name, count, lines)
                row = Row(origin, telegram.row, {})
                for meter in self._meters(row, telegram):
                    yield from self._of_meter(row, telegram, meter)

    def _skip(self, row: Row, text: str) -> None:
        """A meter repeats its telegram all day, so each cause is listed once in a file."""
        self.tally.counts[Outcome.SKIPPED] += 1
        if (row.origin, text) not in self.listed:
            self.listed.add((row.origin, text))
            self.job.warn(row, "", text)

    def _meters(self, row: Row, telegram: Telegram) -> list[KnownMeter]:
        if telegram.problem or not (telegram.meter and telegram.meter.isprintable()):
            self._skip(row, telegram.problem or gettext("The record does not say which meter it is from."))
            return []
        meters, causes = [], []
        for code in (telegram.meter, telegram.meter + COOLING_SUFFIX):
            try:
                meters.append(self.index.find(code, padded=True))
            except Unreadable as error:
                causes.append(str(error))
        if not meters:
            self._skip(row, causes[0])
        return meters

    def _of_meter(self, row: Row, telegram: Telegram, meter: KnownMeter) -> Iterator[Given]:
        wanted = _quantity(meter, telegram)
        registers = [entry for entry in telegram.registers if entry.quantity == wanted]
        if not registers:
            self._skip(row, gettext("Meter %s: the record has no register of what this meter measures.") % meter.code)
        moment = telegram.moment or self.filled_moment
        for entry in registers:
            day = entry.billing_date
            # A meter's memory reaches back to the factory.
            if day and not meter.installed <= day <= (meter.removed or date.max):
                continue
            try:
                yield row, meter, self._moment(entry, moment), _value(entry, meter)
            except Unreadable as error:
                self._skip(row, gettext("Meter %(meter)s: %(cause)s") % {"meter": meter.code, "cause": error})

    def _moment(self, entry: Register, sent: Moment | None) -> Moment:
        latest = self.job.options.today or date.max
        if entry.billing_date:
            # After anything stamped on that day, midnight included: the meter's own value for it counts.
            closed = datetime.combine(entry.billing_date + DAY, time(microsecond=1))
            moment = Moment(entry.billing_date, dates.as_local(closed))
            latest = min(latest, (sent.at.date() if sent.at else sent.day) if sent else latest)
        elif sent:
            moment = sent
        else:
            raise Unreadable(gettext("The value has no usable date."))
        if moment.day > latest:
            raise Unreadable(gettext("The date %s has not come yet.") % shown(moment.day))
        return moment


def _quantity(meter: KnownMeter, telegram: Telegram) -> Quantity | None:
    if meter.unit == "m3":
        return Quantity.VOLUME
    if meter.kind != "cooling":
        return None if telegram.is_cooling_only else Quantity.ENERGY
    has_own_register = any(entry.quantity == Quantity.COOLING for entry in telegram.registers)
    return Quantity.ENERGY if telegram.is_cooling_only and not has_own_register else Quantity.COOLING


def _value(entry: Register, meter: KnownMeter) -> Decimal:
    if entry.value is None or abs(entry.value.adjusted()) > numbers.LONGEST:
        raise Unreadable(gettext("The value is not a number."))
    value = convert(entry.value, entry.unit, to=meter.unit)
    if problem := value_problem(value):
        raise Unreadable(problem)
    return value

"""Imports what meter systems write. What cannot be used is listed, and does not block the rest."""

from collections.abc import Iterator
from datetime import date, datetime
from decimal import Decimal
from functools import partial
from types import ModuleType

from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from heatbilling.core.errors import Refused
from heatbilling.core.periods import DAY
from heatbilling.tables import dates, limits, numbers
from heatbilling.tables.dates import Moment
from heatbilling.tables.headers import HeaderFinder
from heatbilling.tables.importing import refusals_noted
from heatbilling.tables.jobs import Job, Options, Origin, Row
from heatbilling.tables.reading import PROGRESS_ROWS
from heatbilling.tables.registry import FileFormat, register
from heatbilling.tables.reports import Outcome, Remark, Tally, Unreadable
from heatbilling.tables.sheets import SourceFile, text_sheet
from heatbilling.tables.showing import shown
from heatbilling.tables.workbooks import is_workbook
from metering.allocators import bare_code
from metering.feeds import elvaco, libmbus, wmbusmeters
from metering.feeds.telegrams import Quantity, Register, Telegram
from metering.importers.allocators import AllocatorValues, SentUnits
from metering.importers.matching import KnownMeter, MeterIndex
from metering.importers.staging import REMEMBERED_AT, Given, record_readings
from metering.importers.statuses import LatestStatuses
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
    suffixes = (*wmbusmeters.SUFFIXES, ".xml")

    def recognises(self, file: SourceFile) -> bool:
        if is_workbook(file) or (_is_log_by_name_only(file) and _is_table(file)):
            return False
        return _reader_of(file) is not None

    def load(self, files: list[SourceFile], job: Job) -> None:
        tally = job.tally(self.name, self.title)
        feed = Feed(job, tally)
        readings = (reading for file in files for reading in feed.readings(file))
        record_readings(readings, job=job, tally=tally, from_system=True)
        feed.statuses.store()
        feed.allocators.store()
        for remark in feed.barren_files:
            job.add_warning(remark)
        # An empty or damaged JSON or XML file is one quiet hour of a meter system, and must not fail its nightly job.
        if not feed.has_telegrams and all(map(_is_log_by_name_only, files)):
            job.finishers[self.name] = partial(self._refuse_if_alone, feed.barren_files, job)

    def _refuse_if_alone(self, remarks: list[Remark], job: Job) -> None:
        if list(job.report.tallies) == [self.name]:
            for remark in remarks:
                job.add_problem(remark)


def _is_log_by_name_only(file: SourceFile) -> bool:
    return file.suffix == ".log" and not wmbusmeters.has_json(file)


def _is_table(file: SourceFile) -> bool:
    finder = HeaderFinder(Options())
    try:
        return finder.find(text_sheet(file, encoding="", is_heading=finder.is_heading)) is not None
    except Refused:
        return False


class Feed:
    def __init__(self, job: Job, tally: Tally) -> None:
        self.job, self.tally = job, tally
        self.index = MeterIndex()
        self.statuses, self.allocators = LatestStatuses(), AllocatorValues(job)
        self.may_add_units = job.options.may is None or job.options.may("metering.add_allocatorreading")
        self.has_telegrams, self.values_found = False, 0
        self.barren_files: list[Remark] = []
        self.listed: set[tuple[Origin, str]] = set()
        filled = set(dates.meanings(job.options.fill.get("date", "")).values())
        self.filled_moment = Moment(filled.pop().date()) if len(filled) == 1 else None

    def readings(self, file: SourceFile) -> Iterator[Given]:
        origin, reader, lines = Origin(file.name), _reader_of(file), file.content.count(b"\n")
        assert reader is not None
        found_before = self.values_found
        with refusals_noted(self.job, file.name):
            if lines > limits.STREAMED_ROWS:
                raise limits.too_many_rows(limits.STREAMED_ROWS)
            for count, telegram in enumerate(reader.read(file)):
                if count % PROGRESS_ROWS == 0:
                    self.job.show_progress(file.name, count, lines)
                row = Row(origin, telegram.row, {})
                self.has_telegrams |= bool(telegram.meter)
                if code := self._allocator(telegram):
                    self._of_allocator(row, telegram, code)
                    continue
                row.values["error"] = telegram.status.error
                for meter in self._meters(row, telegram):
                    self._note_status(row, telegram, meter)
                    yield from self._of_meter(row, telegram, meter)
            if self.values_found == found_before:
                self.barren_files.append(Remark(gettext("This file gives no reading at all."), file.name))

    def _skip(self, row: Row, text: str) -> None:
        self.tally.counts[Outcome.SKIPPED] += 1
        self._warn_once(row, text)

    def _warn_once(self, row: Row, text: str) -> None:
        """A meter repeats its telegram all day, so each cause is listed once in a file."""
        if (row.origin, text) not in self.listed:
            self.listed.add((row.origin, text))
            self.job.warn(row, "", text)

    def _note_status(self, row: Row, telegram: Telegram, meter: KnownMeter) -> None:
        self._list_flags(row, telegram, meter.code)
        sent = telegram.moment or self.filled_moment
        meter = self.index.installation(meter, sent.day) if sent else meter
        if sent and meter.installed <= sent.day <= (self.job.options.today or date.max):
            self.statuses.add(meter.id, at=_time_of(sent), day=sent.day, status=telegram.status)

    def _list_flags(self, row: Row, telegram: Telegram, code: str) -> None:
        error, warning = telegram.status
        if error:
            message = gettext("%(device)s reports an error of measurement: %(flags)s. See Meter health.")
            self._warn_once(row, message % {"device": code, "flags": error})
        elif warning:
            message = gettext("%(device)s reports %(flags)s. Its values are used.")
            self._warn_once(row, message % {"device": code, "flags": warning})

    def _allocator(self, telegram: Telegram) -> str:
        """The number of the assigned allocator that sent this, if one did."""
        return self.allocators.codes.get(bare_code(telegram.meter), "") if telegram.is_from_allocator else ""

    def _of_allocator(self, row: Row, telegram: Telegram, code: str) -> None:
        if not self.may_add_units:
            self._skip(row, gettext("Your role may not add allocators' units."))
            return
        self._list_flags(row, telegram, code)
        registers = [entry for entry in telegram.registers if entry.quantity == Quantity.UNITS]
        undated = [entry for entry in registers if entry.ends_year and not entry.billing_date]
        for entry in (entry for entry in registers if entry not in undated):
            try:
                moment = self._moment(entry, telegram.moment or self.filled_moment)
                last_year = _value(undated[0], "hca") if undated and not entry.billing_date else None
                value, error = _value(entry, "hca"), telegram.status.error
            except Unreadable as cause:
                self._skip(row, f"{code}: {cause}")
            else:
                self.values_found += 1
                sent = SentUnits(code, moment.day, value, _time_of(moment), entry.ends_year, last_year, error)
                self.allocators.add(sent)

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
        if not meters and telegram.is_from_allocator:
            self._skip(row, gettext("The allocator %s is not assigned to any premises.") % telegram.meter[:60])
        elif not meters:
            self._skip(row, causes[0])
        return meters

    def _of_meter(self, row: Row, telegram: Telegram, first: KnownMeter) -> Iterator[Given]:
        moment = telegram.moment or self.filled_moment
        meter = self.index.installation(first, moment.day if moment else date.max)
        wanted = _quantity(meter, telegram)
        registers = [entry for entry in telegram.registers if entry.quantity == wanted]
        if not registers:
            self._skip(row, gettext("Meter %s: the record has no register of what this meter measures.") % meter.code)
        for entry in registers:
            day = entry.billing_date
            then = self.index.installation(first, day) if day else meter
            # A meter's memory reaches back to the factory.
            if day and not then.installed <= day <= (then.removed or date.max):
                continue
            try:
                yield row, then, self._moment(entry, moment), _value(entry, then.unit)
                self.values_found += 1
            except Unreadable as error:
                self._skip(row, gettext("Meter %(meter)s: %(cause)s") % {"meter": meter.code, "cause": error})

    def _moment(self, entry: Register, sent: Moment | None) -> Moment:
        latest = self.job.options.today or date.max
        if entry.billing_date:
            closed = datetime.combine(entry.billing_date + DAY, REMEMBERED_AT)
            moment = Moment(entry.billing_date, dates.as_local(closed))
            latest = min(latest, (sent.at.date() if sent.at else sent.day) if sent else latest)
        elif sent:
            moment = sent
        else:
            raise Unreadable(gettext("The value has no usable date."), code="no_date")
        if moment.day > latest:
            raise Unreadable(gettext("The date %s has not come yet.") % shown(moment.day), code="future_date")
        return moment


def _time_of(moment: Moment) -> datetime:
    return moment.at or dates.as_local(datetime.combine(moment.day, dates.MIDNIGHT))


def _quantity(meter: KnownMeter, telegram: Telegram) -> Quantity | None:
    if meter.unit == "m3":
        return Quantity.VOLUME
    if meter.kind != "cooling":
        return None if telegram.is_cooling_only else Quantity.ENERGY
    has_own_register = any(entry.quantity == Quantity.COOLING and entry.value for entry in telegram.registers)
    has_main_register = any(entry.quantity == Quantity.ENERGY for entry in telegram.registers)
    return (
        Quantity.ENERGY if telegram.is_cooling_only and has_main_register and not has_own_register else Quantity.COOLING
    )


def _value(entry: Register, unit: str) -> Decimal:
    if entry.value is None or abs(entry.value.adjusted()) > numbers.LONGEST:
        raise Unreadable(gettext("The value is not a number."), code="not_a_number")
    value = entry.value if unit == "hca" else convert(entry.value, entry.unit, to=unit)
    if problem := value_problem(value):
        raise Unreadable(problem)
    return value

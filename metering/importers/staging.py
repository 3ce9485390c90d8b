"""Stores readings by way of a temporary table, so that a million of them need neither memory nor many queries."""

from collections.abc import Iterable, Iterator
from decimal import Decimal
from typing import Any

from django.db import connection
from django.utils import timezone
from django.utils.translation import gettext as _

from heatbilling.core.bulk import id_array, select
from heatbilling.core.doubts import collecting_doubts
from heatbilling.core.errors import Refused
from heatbilling.tables import limits
from heatbilling.tables.dates import Moment
from heatbilling.tables.jobs import Job, Origin, Row
from heatbilling.tables.registry import contradiction
from heatbilling.tables.reports import EXAMPLES, Outcome, Tally
from heatbilling.tables.showing import shown
from metering.feeds.telegrams import END_OF_MIDNIGHT_ROUND
from metering.importers.holding import judge_at_the_end, usual_use_of
from metering.importers.matching import KnownMeter
from metering.models import HeldReading, Reading
from metering.reading_checks import check_reading

Given = tuple[Row, KnownMeter, Moment, Decimal]

# A value from a meter's memory is stamped so, on the next morning. That puts it after every poll of its day, and the
# microsecond tells it from a poll.
REMEMBERED_AT = END_OF_MIDNIGHT_ROUND.replace(microsecond=1)

_CREATE = """
    DROP TABLE IF EXISTS pg_temp.given_readings, pg_temp.{days};
    CREATE TEMPORARY TABLE given_readings (
        origin int, number int, meter_id bigint, date date, read_at timestamptz, value numeric, error text
    ) ON COMMIT DROP
"""
# A repaired meter still remembers the wrong value of a day on which it was faulty, and now sends it without an error.
_INHERIT_ERRORS = """
    UPDATE given_readings AS given SET error = faulty.error
    FROM (
        SELECT meter_id, date, error, origin, number, extract(microseconds FROM read_at) <> 1 AS is_poll
        FROM given_readings WHERE error <> ''
        UNION ALL
        SELECT meter_id, date, error, -1, 0, true FROM metering_reading WHERE decision = 'pending' AND error <> ''
    ) AS faulty
    WHERE (given.meter_id, given.date) = (faulty.meter_id, faulty.date) AND given.error = ''
        AND extract(microseconds FROM given.read_at) = 1
        AND (faulty.is_poll OR (faulty.origin, faulty.number) < (given.origin, given.number))
"""
# One row for each meter and day: its best value, beside any that contradicts it and the one that is stored.
# Among timed values a zero is the worst, then one sent with an error. Of equally good ones, the last counts.
_PICK = """
    CREATE TEMPORARY TABLE {days} ON COMMIT DROP AS
    SELECT given.*, stored.id AS stored_id, stored.value AS stored_value, CASE
        WHEN given.rival_value <> given.value THEN 'contradicted'
        WHEN stored.id IS NULL THEN 'new'
        WHEN given.flaws < kept.flaws AND stored.source = 'meter_system' AND %(from_system)s
            AND stored.decision <> 'accepted' AND (stored.value <> given.value OR stored.decision = 'pending')
            THEN 'replaces'
        WHEN stored.value = given.value THEN 'same'
        WHEN given.flaws > kept.flaws OR stored.read_at > given.read_at THEN 'earlier'
        WHEN stored.read_at < given.read_at AND stored.source = 'meter_system' AND %(from_system)s THEN 'replaces'
        WHEN %(update)s THEN 'replaces'
        ELSE 'differs' END AS verdict
    FROM (
        SELECT DISTINCT ON (meter_id, date) *, first_value(origin) OVER same AS rival_origin,
            first_value(number) OVER same AS rival_number, first_value(value) OVER same AS rival_value
        FROM (
            SELECT *, 2 * (value = 0 AND (read_at IS NOT NULL OR %(from_system)s))::int + (error <> '')::int AS flaws
            FROM given_readings
        ) AS ranked
        WINDOW same AS (PARTITION BY meter_id, date, flaws, read_at ORDER BY value)
        ORDER BY meter_id, date, flaws, read_at DESC NULLS LAST, value DESC
    ) AS given LEFT JOIN metering_reading AS stored USING (meter_id, date), LATERAL (
        SELECT 2 * (stored.value = 0)::int + (stored.error <> '' AND stored.decision IN ('pending', 'rejected'))::int
    ) AS kept (flaws);
    DROP TABLE given_readings;
    ANALYZE {days}
"""
_WRITE = """
    INSERT INTO metering_reading (meter_id, date, value, read_at, error, decision, source)
    SELECT meter_id, date, value, read_at, error, CASE error WHEN '' THEN '' ELSE 'pending' END, %(source)s
    FROM {days} WHERE verdict = 'new';
    UPDATE metering_reading AS stored
    SET value = given.value, read_at = given.read_at, error = given.error, source = %(source)s,
        decision = CASE given.error WHEN '' THEN '' ELSE 'pending' END
    FROM {days} AS given WHERE stored.id = given.stored_id AND verdict = 'replaces';
    UPDATE metering_reading AS stored SET read_at = given.read_at
    FROM {days} AS given
    WHERE stored.id = given.stored_id AND verdict = 'same' AND stored.read_at < given.read_at AND given.error = ''
"""
_LIST = """
    SELECT origin, number, meter.code, given.date, given.value, {details}, count(*) OVER ()
    FROM {days} AS given JOIN metering_meter AS meter ON meter.id = given.meter_id {joins}
    WHERE {condition} ORDER BY origin, number, given.date LIMIT %s
"""
_WRITTEN = "verdict IN ('new', 'replaces')"
_AMONG = "JOIN unnest(%s::bigint[], %s::date[]) AS chosen (id, day) ON (chosen.id, day) = (given.meter_id, given.date)"
_HELD = """
    JOIN metering_reading AS reading ON (reading.meter_id, reading.date) = (given.meter_id, given.date)
    JOIN metering_heldreading AS held ON held.reading_id = reading.id
"""


def record_readings(readings: Iterable[Given], *, job: Job, tally: Tally, from_system: bool) -> None:
    """The bulk twin of `metering.readings.record_reading`. What it refuses or doubts goes into the job's report."""
    Staging(job, tally, from_system=from_system).store(readings)


class Staging:
    """A meter system's readings never refuse an import: what cannot be stored is listed and skipped."""

    def __init__(self, job: Job, tally: Tally, *, from_system: bool) -> None:
        self.job, self.tally, self.from_system = job, tally, from_system
        self.days = "system_days" if from_system else "table_days"
        self.origins: dict[Origin, int] = {}
        self.verdicts: dict[str, int] = {}

    def store(self, readings: Iterable[Given]) -> None:
        """No query may run while `readings` is being read."""
        options = self.job.options
        source = Reading.Source.METER_SYSTEM.value if self.from_system else options.source
        with connection.cursor() as cursor:
            cursor.execute(_CREATE.format(days=self.days))
            with connection.wrap_database_errors, cursor.copy("COPY given_readings FROM STDIN") as copy:
                for values in self._values(readings):
                    copy.write_row(values)
            self.job.show_progress(_("Storing the readings"))
            if self.from_system:
                cursor.execute(_INHERIT_ERRORS)
            cursor.execute(_PICK.format(days=self.days), {"from_system": self.from_system, "update": options.update})
            self.verdicts = dict(select(f"SELECT verdict, count(*) FROM {self.days} GROUP BY verdict"))
            self._report_conflicts()
            cursor.execute(_WRITE.format(days=self.days), {"source": source})
        self._report_outcomes()
        touched = select(f"SELECT meter_id, max(date) FROM {self.days} WHERE {_WRITTEN} GROUP BY meter_id")
        usual = usual_use_of(self.job)
        for meter_id, day in touched:
            usual.note(meter_id, day)
        judge_at_the_end(self.job, (meter_id for meter_id, _day in touched))
        self.job.finishers[self.days] = self._report_held
        self.job.finishers[f"{self.days}_unusual"] = self._report_unusual

    def _values(self, readings: Iterable[Given]) -> Iterator[tuple[Any, ...]]:
        origins, job, today = self.origins, self.job, self.job.options.today or timezone.localdate()
        with collecting_doubts() as doubts:
            for row, meter, (day, at), value in readings:
                try:
                    check_reading(meter=meter, day=day, value=value, today=today)
                except Refused as refusal:
                    self.tally.counts[Outcome.SKIPPED if self.from_system else Outcome.REFUSED] += 1
                    (job.warn if self.from_system else job.refuse)(row, refusal.field, str(refusal))
                else:
                    origin = origins.setdefault(row.origin, len(origins))
                    yield origin, row.number, meter.id, day, at, value, row.get("error", "")
                while doubts:
                    doubt = doubts.pop(0)
                    job.warn(row, doubt.field, doubt.text)

    def _list(self, condition: str, details: str, limit: int, joins: str = "", *given: Any) -> tuple[list[Any], int]:
        """The first rows that meet a condition, each as its row, its reading in words and the details; and how many."""
        origins = list(self.origins)
        found = select(_LIST.format(days=self.days, condition=condition, details=details, joins=joins), [*given, limit])
        listed = [
            (Row(origins[origin], number, {}), f"{code}, {shown(day)}", value, *rest)
            for origin, number, code, day, value, *rest, _count in found
        ]
        return listed, found[0][-1] if found else 0

    def _with_verdict(self, verdict: str, details: str, limit: int) -> list[Any]:
        return self._list(f"verdict = '{verdict}'", details, limit)[0] if verdict in self.verdicts else []

    def _report_conflicts(self) -> None:
        job, origins = self.job, list(self.origins)
        rivals = "rival_origin, rival_number, rival_value"
        for row, what, _value, origin, number, rival in self._with_verdict("contradicted", rivals, limits.PROBLEMS):
            text = f"{what}: {contradiction(Row(origins[origin], number, {}), rival)}"
            (job.warn if self.from_system else job.refuse)(row, "value", text)
        for row, what, value, stored in self._with_verdict("differs", "stored_value", limits.PROBLEMS):
            if self.from_system:
                message = _("%(reading)s: the stored reading %(stored)s is kept, and %(given)s is left out.")
                job.warn(row, "", message % {"reading": what, "stored": shown(stored), "given": shown(value)})
            else:
                job.refuse_difference(row, "value", stored=shown(stored), given=shown(value))

    def _report_outcomes(self) -> None:
        tally = self.tally
        outcomes = {"new": Outcome.ADDED, "replaces": Outcome.CHANGED}
        outcomes |= dict.fromkeys(("same", "earlier"), Outcome.UNCHANGED)
        for verdict, count in self.verdicts.items():
            tally.counts[outcomes.get(verdict, Outcome.SKIPPED if self.from_system else Outcome.REFUSED)] += count
        for row, what, value, unit in self._with_verdict("new", "unit", EXAMPLES):
            tally.additions.append(row.remark(f"{what}: {shown(value)} {unit}"))
        for row, what, value, stored in self._with_verdict("replaces", "stored_value", EXAMPLES):
            tally.changes.append(row.remark(f"{what}: {shown(stored)} → {shown(value)}"))
        outside = f"{_WRITTEN} AND (given.date < installed OR given.date > removed)"
        listed, count = self._list(outside, "installed", EXAMPLES)
        for row, what, _value, _installed in listed:
            self.job.warn(row, "date", _("%s: the meter was not in place then, so the reading is not used.") % what)
        self.job.report.unlisted_warnings += count - len(listed)

    def _report_held(self) -> None:
        listed, self.tally.held = self._list(_WRITTEN, "held.reason, reading.error", EXAMPLES, _HELD)
        for row, what, value, reason, error in listed:
            held = HeldReading(reading=Reading(error=error), reason=reason)
            details = {"reading": what, "value": shown(value), "reason": held}
            self.tally.holds.append(row.remark(_("%(reading)s: %(value)s is held: %(reason)s.") % details))

    def _report_unusual(self) -> None:
        doubts, newest = self.job.state["unusual_use"], usual_use_of(self.job).newest
        if not doubts:
            return
        days = [newest[meter_id] for meter_id in doubts]
        listed, _count = self._list(_WRITTEN, "given.meter_id", len(days), _AMONG, id_array(doubts), days)
        for row, what, _value, meter_id in listed:
            self.job.warn(row, "value", f"{what}: {doubts[meter_id]}")

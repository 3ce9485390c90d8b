"""Keeps what each meter last said about itself, for the page on meters' health."""

from datetime import date, datetime
from typing import NamedTuple

from django.db import connection

from metering.feeds.statuses import Status
from metering.health import LONGEST_SILENCE, SHORTEST_SILENCE

# A meter is missed after twice the time between its last two days of sending, within the two limits.
_STORE = f"""
    INSERT INTO metering_meterstatus AS stored (meter_id, heard_at, heard_on, silent_after, error, warning)
    SELECT meter_id, heard_at, heard_on,
        heard_on + LEAST(GREATEST(2 * coalesce(heard_on - heard_before, {LONGEST_SILENCE.days}),
            {SHORTEST_SILENCE.days}), {LONGEST_SILENCE.days}), error, warning
    FROM (
        SELECT given.meter_id, given.heard_at, given.heard_on, given.error, given.warning,
            GREATEST(given.heard_before, old.heard_on) AS heard_before
        FROM unnest(%s::bigint[], %s::timestamptz[], %s::date[], %s::date[], %s::text[], %s::text[])
            AS given (meter_id, heard_at, heard_on, heard_before, error, warning)
        LEFT JOIN metering_meterstatus AS old ON old.meter_id = given.meter_id AND old.heard_on < given.heard_on
    ) AS heard
    ON CONFLICT (meter_id) DO UPDATE SET heard_at = excluded.heard_at, heard_on = excluded.heard_on,
        error = excluded.error, warning = excluded.warning,
        silent_after = CASE WHEN excluded.heard_on = stored.heard_on THEN stored.silent_after
            ELSE excluded.silent_after END
    WHERE excluded.heard_at > stored.heard_at
"""


class _Heard(NamedTuple):
    meter_id: int
    at: datetime
    day: date
    day_before: date | None
    error: str
    warning: str


class LatestStatuses:
    def __init__(self) -> None:
        self.latest: dict[int, _Heard] = {}

    def add(self, meter_id: int, *, at: datetime, day: date, status: Status) -> None:
        heard = _Heard(meter_id, at, day, None, *status)
        if known := self.latest.get(meter_id):
            heard = heard if at > known.at else known
            earlier = [other for other in (day, known.day, known.day_before) if other and other < heard.day]
            heard = heard._replace(day_before=max(earlier, default=None))
        self.latest[meter_id] = heard

    def store(self) -> None:
        if self.latest:
            with connection.cursor() as cursor:
                cursor.execute(_STORE, [list(column) for column in zip(*self.latest.values(), strict=True)])

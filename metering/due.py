"""The meters that are due for exchange, and the list that the fitters fill in."""

from collections.abc import Iterable
from datetime import date

from django.db.models import Q, QuerySet

from heatbilling.core import formatting
from heatbilling.tables.columns import Kind
from heatbilling.tables.registry import table_named
from heatbilling.tables.vocabulary import local_name
from heatbilling.tables.writing import OutputSheet
from metering.models import Meter
from metering.unread import in_walking_order, with_last_reading


def due_for_exchange(*, until: date, with_undated: bool = False) -> QuerySet[Meter]:
    """Meters in place whose verification ends by that day, street by street, each with its last reading."""
    due = Q(verified_until__lte=until) | (Q(verified_until=None) if with_undated else Q())
    meters = Meter.objects.filter(due, removed=None).select_related("point", "premises")
    return in_walking_order(with_last_reading(meters))


def fitters_sheet(meters: Iterable[Meter]) -> OutputSheet:
    """The table `meter_exchanges` in the active language, with the fitter's cells empty."""
    table, language = table_named("meter_exchanges"), formatting.language()
    headings = [local_name("columns", column.name, language) for column in table.columns]
    known = (
        {"place": _place(meter), "old_meter_details": _details(meter), "old_meter": meter.code} for meter in meters
    )
    rows = ([cells.get(column.name) for column in table.columns] for cells in known)
    texts = [place for place, column in enumerate(table.columns) if column.kind in (Kind.TEXT, Kind.CODE)]
    return OutputSheet(local_name("tables", table.name, language), headings, rows, texts)


def _place(meter: Meter) -> str:
    return ", ".join(str(part) for part in (meter.point.street, meter.premises, meter.point.city) if part)


def _details(meter: Meter) -> str:
    return ", ".join(filter(None, (meter.get_kind_display(), meter.get_unit_display(), meter.size)))

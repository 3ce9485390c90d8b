"""Loads what the calculation and the comparison need, in a fixed number of queries for any number of points."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from datetime import date
from decimal import Decimal
from typing import Any, NamedTuple

from django.db import connection, transaction
from django.db.models import QuerySet

from customers.loading import load_points
from heatbilling.core.bulk import id_array, select
from heatbilling.core.dated import Dated
from heatbilling.core.periods import Month
from heatbilling.models import Distributor, VatRate
from invoicing.calculation.facts import BillingContext, SiteFacts
from invoicing.calculation.lines import IssuedLine
from invoicing.calculation.site import Site
from invoicing.documents.drafts import as_issued_line
from invoicing.models import Line, Run
from metering.loading import load_allocators, load_meters, load_yardsticks
from tariffs.models.tariff import RESERVED_CHARGES

# The bill's chart and the check for unusual bills look back this far.
RECENT_MONTHS = 13


class Billed(NamedTuple):
    """A row of `BilledMonth`."""

    id: int
    document_id: int | None
    kwh: int
    net: Decimal
    estimated: bool
    digest: str
    horizon: date | None


class StandingLine(NamedTuple):
    issued: IssuedLine
    customer_id: int
    # It went to a payer other than the contract's customer of that time.
    to_payer: bool


_BILLED = """
    SELECT contract.id, recent.* FROM unnest(%s::bigint[]) AS contract (id), LATERAL (
        SELECT month, id, document_id, kwh, net, estimated, digest, horizon FROM invoicing_billedmonth
        WHERE contract_id = contract.id ORDER BY month DESC LIMIT %s
    ) AS recent
"""

# A cancelled document and its cancellation both count as never issued.
_STANDING = """
    SELECT line.*, document.contract_id, document.customer_id, document.particulars ? 'to_payer' AS to_payer
    FROM unnest(%s::bigint[], %s::date[]) AS wanted (contract_id, since)
    JOIN invoicing_document AS document USING (contract_id)
    JOIN invoicing_line AS line ON line.document_id = document.id
    WHERE document.run_id IS NOT NULL
      AND line.month >= wanted.since AND line.reverses_id IS NULL AND line.charge <> ALL (%s)
      AND line.workings -> 'takes_back' IS NULL
      AND NOT EXISTS (
          SELECT FROM invoicing_line AS reversal WHERE reversal.reverses_id = line.id
          AND NOT EXISTS (SELECT FROM invoicing_document WHERE cancels_id = reversal.document_id)
      )
    ORDER BY line.id
"""


@contextmanager
def snapshot() -> Iterator[None]:
    """Reads inside see the facts of one moment, so a move is either wholly recorded or not at all."""
    outermost = not connection.in_atomic_block
    with transaction.atomic():
        if outermost:
            with connection.cursor() as cursor:
                cursor.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ READ ONLY")
        yield


def months_run() -> QuerySet[Run]:
    """The runs that count as having run a month, whatever they issued."""
    return Run.objects.filter(kind=Run.Kind.MONTH, is_preview=False, contracts=None, is_void=False)


def load_context(*, run: Run | None = None, first_month: Month | None = None) -> BillingContext:
    """A preview passes its `run`, to see things as they will be once that run is made for real."""
    runs = list(months_run().order_by("id").values_list("month", "issue_date"))
    previewing = False
    if run and run.kind == Run.Kind.MONTH and run.is_preview:
        previewing = run.issue_date >= Month.of(run.month).last_day and not run.contracts.exists()
        runs.append((run.month, run.issue_date))
    # A December run made before the year is over bills flat rates in advance, and closes nothing.
    closed = (day.year if day.month == 12 and on >= Month.of(day).last_day else day.year - 1 for day, on in runs)
    rates = VatRate.objects.filter(country=Distributor.get().country).values_list("kind", "valid_from", "percent")
    return BillingContext(
        first_month=first_month or Month.of(runs[0][0] if runs else date.max),
        closed_year=max(closed, default=0),
        energy_vat=Dated((start, percent) for kind, start, percent in rates if kind == VatRate.Kind.ENERGY),
        standard_vat=Dated((start, percent) for kind, start, percent in rates if kind == VatRate.Kind.STANDARD),
        previewing=previewing,
    )


def load_sites(point_ids: Collection[int], context: BillingContext) -> list[Site]:
    sites = _load_sites(point_ids, context)
    if needed := {pk for site in sites for unit in site.point.premises for pk in unit.points.values}:
        related = {site.point.id: site for site in sites}
        if missing := needed - related.keys():
            related.update((site.point.id, site) for site in _load_sites(missing, context))
        for site in related.values():
            site.related = related
    return sites


def _load_sites(point_ids: Collection[int], context: BillingContext) -> list[Site]:
    points = load_points(point_ids)
    meters = load_meters(point_ids)
    allocators = load_allocators([unit.id for point in points if len(point.premises) > 1 for unit in point.premises])
    yardsticks = load_yardsticks(points, previewing=context.previewing)
    return [
        Site(
            SiteFacts(
                point=point,
                meters=meters[point.id],
                allocators={unit.id: allocators[unit.id] for unit in point.premises if unit.id in allocators},
                yardsticks=yardsticks[point.id],
            ),
            context,
        )
        for point in points
    ]


def load_billed(contract_ids: Collection[int], *, latest: int | None = None) -> dict[int, dict[Month, Billed]]:
    """Each contract's billed months, newest first: all of them, or so many of the latest."""
    billed: dict[int, dict[Month, Billed]] = defaultdict(dict)
    for row in select(_BILLED, [id_array(contract_ids), latest]):
        billed[row[0]][Month.of(row[1])] = Billed._make(row[2:])
    return billed


def load_standing(since: Mapping[int, Month]) -> dict[int, dict[Month, list[StandingLine]]]:
    """For each contract, the lines that stand billed from a month on: issued by a run, and not reversed since."""
    standing: dict[int, dict[Month, list[StandingLine]]] = defaultdict(lambda: defaultdict(list))
    if since:
        parameters = [id_array(since), [month.first_day for month in since.values()], list(RESERVED_CHARGES)]
        lines: Iterable[Any] = Line.objects.raw(_STANDING, parameters)
        for line in lines:
            issued = as_issued_line(line)
            standing[line.contract_id][issued.line.month].append(StandingLine(issued, line.customer_id, line.to_payer))
    return standing

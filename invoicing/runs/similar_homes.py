"""What a home's consumption is compared with: similar homes, and last year's weather."""

from collections.abc import Iterable
from datetime import date
from decimal import Decimal
from fractions import Fraction

from django.db import connection, transaction

from customers.facts import ContractFacts, PointFacts
from customers.history import premises_ever_at
from customers.models import Contract, Premises
from heatbilling.core.dated import Dated
from heatbilling.core.money import round_to
from heatbilling.core.periods import Month
from invoicing.calculation.site import Site
from invoicing.documents.particulars import UsageBenchmarks
from invoicing.models import HomeAverage
from metering.models import DegreeDays

# An average of fewer homes, or of fewer buildings, could give a neighbour away.
LEAST_HOMES = 10
LEAST_POINTS = 3
# In a month warmer than this, what is used is mostly hot water, which the weather does not change.
LEAST_DEGREE_DAYS = 100

_AVERAGES = """
    INSERT INTO invoicing_homeaverage (tariff_id, month, is_flat, homes, kwh_per_m2)
    WITH terms AS (
        SELECT DISTINCT ON (premises_id) premises_id, area_m2 FROM customers_premisesterms
        WHERE valid_from IS NULL OR valid_from <= %(last)s ORDER BY premises_id, valid_from DESC NULLS LAST
    ), points_then AS (
        SELECT DISTINCT ON (premises_id) premises_id, point_id FROM customers_formerpoint
        WHERE changed_on > %(last)s ORDER BY premises_id, changed_on
    ), tariffs_then AS (
        SELECT DISTINCT ON (point_id) point_id, tariff_id FROM customers_formertariff
        WHERE changed_on > %(last)s ORDER BY point_id, changed_on
    ), billing_then AS (
        SELECT DISTINCT ON (contract_id) contract_id, nullif(billing, '') AS billing FROM customers_contractterms
        WHERE valid_from <= %(first)s ORDER BY contract_id, valid_from DESC
    ), placed AS (
        SELECT premises.id, coalesce(points_then.point_id, premises.point_id) AS point_id, area_m2
        FROM customers_premises AS premises JOIN terms ON terms.premises_id = premises.id
        LEFT JOIN points_then ON points_then.premises_id = premises.id
    ), homes AS (
        SELECT id, point_id, area_m2, count(*) OVER (PARTITION BY point_id) > 1 AS is_flat FROM placed
    ), points AS (
        SELECT point.id, coalesce(tariffs_then.tariff_id, point.tariff_id) AS tariff_id
        FROM customers_deliverypoint AS point LEFT JOIN tariffs_then ON point_id = point.id
    ), billed AS (
        SELECT contract_id, kwh FROM invoicing_billedmonth WHERE month = %(first)s
        UNION ALL
        SELECT contract_id, kwh FROM invoicing_formerbill WHERE month = %(first)s AND kwh IS NOT NULL
            AND NOT EXISTS (SELECT FROM invoicing_billedmonth WHERE month = %(first)s)
    )
    SELECT tariff_id, %(first)s, is_flat, count(*), sum(kwh) / sum(area_m2)
    FROM billed
    JOIN customers_contract AS contract ON contract.id = billed.contract_id
    JOIN customers_customer AS customer ON customer.id = contract.customer_id
    JOIN homes ON homes.id = contract.premises_id
    JOIN points AS point ON point.id = homes.point_id
    LEFT JOIN billing_then ON billing_then.contract_id = contract.id
    WHERE customer.kind = 'person' AND area_m2 > 0
      AND coalesce(billing_then.billing, contract.billing) = 'metered'
      AND contract.id NOT IN (
          SELECT contract_id FROM customers_contractterms
          WHERE valid_from > %(first)s AND valid_from <= %(last)s AND billing IN ('flat', 'disconnected')
      )
      AND contract.start <= %(first)s AND (contract."end" IS NULL OR contract."end" >= %(last)s)
    GROUP BY tariff_id, is_flat
    HAVING count(*) >= %(homes)s AND count(DISTINCT point.id) >= %(points)s
    ON CONFLICT DO NOTHING
"""


@transaction.atomic
def refresh_home_averages(month: Month) -> None:
    """From the month's bills, or from the old system's if it is not billed here."""
    HomeAverage.objects.filter(month=month.first_day).delete()
    with connection.cursor() as cursor:
        # PostgreSQL has no statistics on the month just billed. It would expect one row and choose slow nested loops.
        cursor.execute("SET LOCAL enable_nestloop = off; SET LOCAL jit = off")
        limits = {"homes": LEAST_HOMES, "points": LEAST_POINTS}
        cursor.execute(_AVERAGES, {"first": month.first_day, "last": month.last_day, **limits})
        # An import goes on in this transaction, and its queries need nested loops.
        cursor.execute("SET LOCAL enable_nestloop = DEFAULT")


def weather_corrected(kwh: int, *, then: Decimal | None, now: Decimal | None) -> int | None:
    """The kWh of a month with `then` degree days, converted to a month with `now` degree days."""
    if then is None or now is None or min(then, now) < LEAST_DEGREE_DAYS:
        return None
    return int(round_to(kwh * Fraction(now) / Fraction(then), 0))


class Benchmarks:
    """The averages and degree days on record, loaded once for many contracts."""

    def __init__(self) -> None:
        rows = HomeAverage.objects.values_list("tariff__code", "month", "is_flat", "kwh_per_m2")
        self._averages = {(tariff, month, is_flat): average for tariff, month, is_flat, average in rows}
        self._degree_days: dict[date, Decimal] = dict(DegreeDays.objects.values_list("month", "degree_days"))

    def similar_kwh(self, point: PointFacts, contract: ContractFacts, month: Month) -> int | None:
        """What similar homes used in a month, at this home's area."""
        if not self._averages:
            return None
        terms = contract.premises.terms.on(month.last_day)
        is_flat = len(point.premises_on(month.last_day)) > 1
        average = self._averages.get((point.tariff.on(month.last_day).code, month.first_day, is_flat))
        return int(round_to(average * terms.area_m2, 0)) if average is not None and terms and terms.area_m2 else None

    def comparison(
        self, site: Site, contract: ContractFacts, month: Month, last_year_kwh: int | None
    ) -> UsageBenchmarks:
        """The comparison that a bill prints.

        It uses last year's average, as this month's is known only after the run.
        """
        figures: UsageBenchmarks = {}
        then, now = self._degree_days.get((month - 12).first_day), self._degree_days.get(month.first_day)
        if last_year_kwh and (corrected := weather_corrected(last_year_kwh, then=then, now=now)) is not None:
            figures["last_year_corrected_kwh"] = corrected
        if (similar := self.similar_kwh(site.point, contract, month - 12)) is not None:
            figures["similar_kwh"] = similar
        return figures


def similar_homes_kwh(contract: Contract, months: Iterable[Month]) -> dict[Month, int]:
    """What similar homes used at this contract's area, in those of the months that have an average."""
    history = ("terms", "point__former_tariffs", "former_points__point__former_tariffs")
    home = Premises.objects.select_related("point__tariff").prefetch_related(*history).get(pk=contract.premises_id)
    areas = Dated((terms.valid_from, terms.area_m2) for terms in home.terms.all())
    points = {month: home.point_on(month.last_day) for month in months}
    others = Premises.objects.filter(pk__in=premises_ever_at({point.pk for point in points.values()}))
    neighbours = others.exclude(pk=home.pk).select_related("point").prefetch_related("terms", "former_points__point")
    rows = HomeAverage.objects.values_list("tariff", "month", "is_flat", "kwh_per_m2")
    averages = {(tariff_id, day, is_flat): average for tariff_id, day, is_flat, average in rows}
    similar = {}
    for month, point in points.items():
        day = month.last_day
        is_flat = any(
            each.point_on(day) == point and any((terms.valid_from or day) <= day for terms in each.terms.all())
            for each in neighbours
        )
        average = averages.get((point.tariff_on(day).pk, month.first_day, is_flat))
        if average is not None and (area := areas.on(day)):
            similar[month] = int(round_to(average * area, 0))
    return similar

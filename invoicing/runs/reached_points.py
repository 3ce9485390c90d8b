"""Which billed delivery points a transaction has reached. The change log tells, for every kind of fact."""

from django.db.models import Q

from customers.models import DeliveryPoint, FormerPoint, Premises
from heatbilling.core.bulk import select
from heatbilling.tables.storing import among
from invoicing.models import BilledMonth
from invoicing.runs.starting import latest_month_run

# A fact's column that names another record, and the way from a point to that record. The narrowest comes first.
_WAYS = {
    "meter_id": "meters",
    "key_id": "keys",
    "contract_id": "premises__contracts",
    "contract_price_list_id": "premises__contracts__price_lists",
    "premises_id": "premises",
    "point_id": "pk",
    "price_list_id": "tariff__price_lists",
    "charge_id": "tariff__charges",
    "network_id": "network",
    "tariff_id": "tariff",
}
# Tables whose facts bear on every point.
_EVERYWHERE = ["heatbilling_vatrate", "metering_degreedays"]

_COLUMN = "CASE " + " ".join(f"WHEN fact ->> '{name}' IS NOT NULL THEN '{name}'" for name in _WAYS) + " END"
# A new reading after the last month run can only settle an estimate, which is a run's ordinary work.
_NAMED = f"""
    SELECT name, array_agg(DISTINCT (fact ->> name)::bigint)
    FROM heatbilling_change,
        LATERAL (VALUES (before), (after)) AS versions (stored),
        LATERAL (SELECT CASE table_name
            WHEN %(points)s THEN jsonb_build_object('point_id', row_id)
            WHEN 'tariffs_tariff' THEN jsonb_build_object('tariff_id', row_id)
            WHEN 'customers_contractprice' THEN jsonb_build_object('contract_price_list_id', stored -> 'price_list_id')
            ELSE stored END AS fact) AS facts,
        LATERAL (SELECT CASE WHEN table_name = ANY(%(everywhere)s) THEN table_name ELSE {_COLUMN} END AS name) AS names
    WHERE id > %(after)s AND at = now() AND name IS NOT NULL
        AND table_name ~ '^(customers|metering|tariffs|heatbilling)_'
        AND NOT (table_name = 'metering_reading' AND before IS NULL AND after ->> 'date' > %(billed_to)s)
    GROUP BY name
"""


def points_reached(*, after_change: int) -> list[int]:
    latest = latest_month_run()
    if latest is None:
        return []
    named = select(
        _NAMED,
        {  # type: ignore[arg-type]
            "after": after_change,
            "billed_to": latest.last_day.isoformat(),
            "points": DeliveryPoint._meta.db_table,
            "everywhere": _EVERYWHERE,
        },
    )
    points: set[int] = set()
    for name, ids in named:
        for way in [""] if name in _EVERYWHERE else _ways(name):
            reached = DeliveryPoint.objects.filter(Q((f"{way}__in", ids)) if way else Q())
            points.update(reached.order_by().values_list("pk", flat=True).distinct())
    billed = Premises.objects.filter(contracts__in=BilledMonth.objects.values("contract")).order_by()
    supplying = billed.filter(point__in=among(points, "bigint")).values_list("point_id", flat=True).distinct()
    formerly = FormerPoint.objects.filter(point__in=among(points, "bigint"), premises__in=billed)
    return sorted({*supplying, *formerly.values_list("point_id", flat=True)})


def _ways(name: str) -> list[str]:
    """Also through a point's earlier tariffs and the premises that have left it."""
    way = _WAYS[name]
    earlier = {"tariff": "former_tariffs__", "premises": "former_premises__"}.get(way.partition("__")[0])
    return [way, earlier + way] if earlier else [way]

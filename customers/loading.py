"""From stored delivery points to `customers.facts`, in a fixed number of queries."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from datetime import date
from typing import Any

from customers.facts import (
    ContractFacts,
    KeyFacts,
    PointFacts,
    PointValues,
    PremisesFacts,
    PremisesValues,
    ServiceFacts,
)
from customers.models import (
    Contract,
    ContractPrice,
    ContractPriceList,
    DeliveryPoint,
    Key,
    KeyShare,
    PointTerms,
    Premises,
    PremisesTerms,
    Service,
)
from heatbilling.core.bulk import grouped, rows_of
from heatbilling.core.dated import Dated
from tariffs.loading import load_rules
from tariffs.rules import PriceCase, PriceTable, UnitPrice


def load_points(point_ids: Collection[int]) -> list[PointFacts]:
    points = rows_of(DeliveryPoint, "id", point_ids, "code", "street", "postcode", "city", "network_id", "tariff_id")
    tariffs = load_rules({row[-1] for row in points})
    terms = grouped(rows_of(PointTerms, "point_id", point_ids, "valid_from", *PointValues._fields))
    premises = _premises(point_ids)
    contracts = _contracts([unit for units in premises.values() for unit in units])
    keys = _keys(point_ids)
    return [
        PointFacts(
            id=pk,
            code=code,
            address=f"{street}, {postcode} {city}",
            tariff=tariffs[tariff_id],
            network_id=network_id,
            terms=Dated((row[0], PointValues(*row[1:])) for row in terms[pk]),
            premises=premises[pk],
            contracts=[contract for unit in premises[pk] for contract in contracts[unit.id]],
            keys=keys[pk],
        )
        for pk, code, street, postcode, city, network_id, tariff_id in points
    ]


def _premises(point_ids: Collection[int]) -> dict[int, list[PremisesFacts]]:
    rows = rows_of(Premises, "point_id", point_ids, "id", "code", "label")
    ids = [row[1] for row in rows]
    terms = grouped(rows_of(PremisesTerms, "premises_id", ids, "valid_from", *PremisesValues._fields))
    premises = defaultdict(list)
    for point_id, pk, code, label in rows:
        dated = Dated((row[0], PremisesValues(*row[1:])) for row in terms[pk])
        premises[point_id].append(PremisesFacts(id=pk, code=code, label=label, terms=dated))
    return premises


def _contracts(premises: Iterable[PremisesFacts]) -> dict[int, list[ContractFacts]]:
    units = {unit.id: unit for unit in premises}
    fields = ("id", "code", "customer_id", "group", "start", "end", "billing", "due_days", "order_reference")
    rows = rows_of(Contract, "premises_id", units, *fields)
    ids = [row[1] for row in rows]
    prices = _contract_prices(ids)
    services = grouped(rows_of(Service, "contract_id", ids, "date", "code", "charge", "quantity"))
    contracts = defaultdict(list)
    for premises_id, *values in rows:
        pk = values[0]
        contracts[premises_id].append(
            ContractFacts(
                premises=units[premises_id],
                prices=Dated(prices[pk]),
                services=sorted(ServiceFacts(*row) for row in services[pk]),
                **dict(zip(fields, values, strict=True)),
            )
        )
    return contracts


def _contract_prices(contract_ids: Collection[int]) -> dict[int, list[tuple[date, PriceTable]]]:
    lists = rows_of(ContractPriceList, "contract_id", contract_ids, "id", "valid_from")
    fields = ("charge", "season", "size", "unit", "price")
    rows = grouped(rows_of(ContractPrice, "price_list_id", [row[1] for row in lists], *fields))
    tables: dict[int, list[Any]] = defaultdict(list)
    for contract_id, pk, valid_from in lists:
        table = {
            PriceCase(charge, "", season, size): UnitPrice(price, unit, valid_from, "contract")
            for charge, season, size, unit, price in rows[pk]
        }
        tables[contract_id].append((valid_from, table))
    return tables


def _keys(point_ids: Collection[int]) -> dict[int, list[KeyFacts]]:
    rows = rows_of(Key, "point_id", point_ids, "id", "purpose", "valid_from", "valid_to", "rejection")
    shares = grouped(rows_of(KeyShare, "key_id", [row[1] for row in rows], "premises_id", "percent"))
    keys = defaultdict(list)
    for point_id, pk, purpose, valid_from, valid_to, rejection in sorted(rows, key=lambda row: row[3]):
        keys[point_id].append(KeyFacts(pk, purpose, valid_from, valid_to, rejection, dict(shares[pk])))
    return keys

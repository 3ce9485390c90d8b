"""From stored delivery points to `customers.facts`, in a fixed number of queries."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from datetime import date
from typing import Any

from customers.facts import (
    ContractFacts,
    ContractValues,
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
    ContractTerms,
    DeliveryPoint,
    FormerPoint,
    FormerTariff,
    Key,
    KeyShare,
    PointTerms,
    Premises,
    PremisesTerms,
    Service,
)
from customers.reductions import load_reductions
from heatbilling.core.bulk import grouped, rows_of
from heatbilling.core.dated import Dated
from heatbilling.core.periods import DAY
from tariffs.loading import load_rules
from tariffs.rules import PriceCase, PriceTable, TariffRules, UnitPrice, in_succession

_UNDATED: Dated[Any] = Dated()


def load_points(point_ids: Collection[int]) -> list[PointFacts]:
    fields = ("street_name", "code", "street", "postcode", "city", "network_id", "tariff_id")
    points = rows_of(DeliveryPoint, "id", point_ids, *fields)
    former = grouped(rows_of(FormerTariff, "point_id", point_ids, "changed_on", "tariff_id"))
    tariffs = load_rules({row[-1] for rows in (points, *former.values()) for row in rows})
    terms = grouped(rows_of(PointTerms, "point_id", point_ids, "valid_from", *PointValues._fields))
    premises = _premises(point_ids)
    contracts = _contracts([unit for units in premises.values() for unit in units])
    keys = _keys(point_ids)
    reductions = load_reductions({row[0]: row[1] for row in points}, list(tariffs))
    return [
        PointFacts(
            id=pk,
            code=code,
            address=f"{street}, {postcode} {city}",
            tariff=_tariff(tariff_id, former[pk], tariffs),
            network_id=network_id,
            terms=Dated((row[0], PointValues(*row[1:])) for row in terms[pk]),
            premises=premises[pk],
            contracts=[
                contract for unit in premises[pk] if unit.is_at(pk, date.max) for contract in contracts[unit.id]
            ],
            former_contracts=[
                contract for unit in premises[pk] if not unit.is_at(pk, date.max) for contract in contracts[unit.id]
            ],
            keys=keys[pk],
            reductions=reductions[pk],
        )
        for pk, _street_name, code, street, postcode, city, network_id, tariff_id in points
    ]


def _tariff(latest_id: int, former: Collection[Any], tariffs: Mapping[int, TariffRules]) -> TariffRules:
    if not former:
        return tariffs[latest_id]
    return in_succession(Dated.ending_in(tariffs[latest_id], ((day, tariffs[pk]) for day, pk in former)))


def _premises(point_ids: Collection[int]) -> dict[int, list[PremisesFacts]]:
    """For each point, all that have ever belonged to it."""
    rows = {row[1]: row for row in rows_of(Premises, "point_id", point_ids, "id", "code", "label")}
    if gone := {pk for _, pk in rows_of(FormerPoint, "point_id", point_ids, "premises_id")} - rows.keys():
        for pk, point_id, code, label in rows_of(Premises, "id", gone, "point_id", "code", "label"):
            rows[pk] = (point_id, pk, code, label)
    terms = grouped(rows_of(PremisesTerms, "premises_id", rows, "valid_from", *PremisesValues._fields))
    former = grouped(rows_of(FormerPoint, "premises_id", rows, "changed_on", "point_id"))
    premises = defaultdict(list)
    for latest_id, pk, code, label in rows.values():
        dated = Dated((row[0], PremisesValues(*row[1:])) for row in terms[pk])
        points = Dated.ending_in(latest_id, former[pk]) if pk in former else _UNDATED
        unit = PremisesFacts(id=pk, code=code, label=label, terms=dated, points=points)
        for point_id in {latest_id, *points.values}:
            premises[point_id].append(unit)
    return premises


def _contracts(premises: Iterable[PremisesFacts]) -> dict[int, list[ContractFacts]]:
    units = {unit.id: unit for unit in premises}
    fields = ("id", "code", "customer_id", "group", "start", "end", "billing", "due_days", "order_reference")
    rows = rows_of(Contract, "premises_id", units, *fields)
    ids = [row[1] for row in rows]
    prices = _contract_prices(ids)
    services = grouped(rows_of(Service, "contract_id", ids, "date", "code", "charge", "quantity"))
    terms = grouped(
        rows_of(ContractTerms, "contract_id", ids, "valid_from", "group", "billing", "payer_id", "period_months")
    )
    contracts = defaultdict(list)
    for premises_id, *values in rows:
        pk, own = values[0], dict(zip(fields, values, strict=True))
        contracts[premises_id].append(
            ContractFacts(
                premises=units[premises_id],
                terms=_contract_terms(own, terms[pk]) if pk in terms else _UNDATED,
                prices=Dated(prices[pk]),
                services=sorted(ServiceFacts(*row) for row in services[pk]),
                **own,
            )
        )
    return contracts


def _contract_terms(own: Mapping[str, Any], rows: Iterable[Any]) -> Dated[ContractValues]:
    terms, group_before, since = [], "", date.min
    for day, group, billing, payer_id, months in sorted(rows, key=lambda row: row[0]):
        if group != group_before:
            group_before, since = group, day
        filled = group or own["group"], billing or own["billing"], payer_id or own["customer_id"], months or 1
        terms.append((day, ContractValues(*filled, since)))
    return Dated(terms)


def _contract_prices(contract_ids: Collection[int]) -> dict[int, list[tuple[date, PriceTable]]]:
    lists = rows_of(ContractPriceList, "contract_id", contract_ids, "id", "valid_from", "valid_to")
    fields = ("charge", "season", "size", "unit", "price")
    rows = grouped(rows_of(ContractPrice, "price_list_id", [row[1] for row in lists], *fields))
    tables: dict[int, list[Any]] = defaultdict(list)
    for contract_id, pk, valid_from, valid_to in sorted(lists, key=lambda row: row[2]):
        # A list replaces the one before it, whatever last day that one names.
        tables[contract_id] = [entry for entry in tables[contract_id] if entry[0] < valid_from]
        table = {
            PriceCase(charge, "", season, size): UnitPrice(price, unit, valid_from, "contract")
            for charge, season, size, unit, price in rows[pk]
        }
        tables[contract_id].append((valid_from, table))
        if valid_to and valid_to < date.max:
            tables[contract_id].append((valid_to + DAY, {}))
    return tables


def _keys(point_ids: Collection[int]) -> dict[int, list[KeyFacts]]:
    rows = rows_of(Key, "point_id", point_ids, "id", "purpose", "valid_from", "valid_to", "rejection")
    shares = grouped(rows_of(KeyShare, "key_id", [row[1] for row in rows], "premises_id", "percent"))
    keys = defaultdict(list)
    for point_id, pk, purpose, valid_from, valid_to, rejection in sorted(rows, key=lambda row: row[3]):
        keys[point_id].append(KeyFacts(pk, purpose, valid_from, valid_to, rejection, dict(shares[pk])))
    return keys

"""Contracts, their own prices, and services rendered."""

from functools import cache

from django.db import connection
from django.db.models import Prefetch, QuerySet
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from customers.models import Contract, ContractPrice, ContractPriceList, Customer, Premises, Service
from customers.own_prices import check_reach, with_own_prices
from heatbilling.core.bulk import id_array, select
from heatbilling.tables.columns import Column, Kind, column_for, columns_for
from heatbilling.tables.jobs import Job, Row
from heatbilling.tables.registry import Table, register
from heatbilling.tables.storing import Merge, by_code, ids_of, resolve, same_names, standing
from tariffs.importers import respell, respell_price
from tariffs.loading import rules_of
from tariffs.models import Tariff

_OVERLAPS = """
    SELECT given.id, min(other.code) FROM customers_contract AS given
    JOIN customers_contract AS other ON other.premises_id = given.premises_id AND other.id <> given.id
        AND daterange(other.start, other."end", '[]') && daterange(given.start, given."end", '[]')
    WHERE given.id = ANY(%s::bigint[]) GROUP BY given.id
"""


def _tariff_at(path: str) -> Prefetch:
    return Prefetch(path, Tariff.objects.prefetch_related("charges", "seasons"))


def _contracts() -> QuerySet[Contract]:
    history = ("premises__former_points", "premises__point__former_tariffs")
    return Contract.objects.select_related("premises__point").prefetch_related(
        _tariff_at("premises__point__tariff"), *history
    )


@register
class ContractsTable(Table):
    name = "contracts"
    title = _("Contracts")
    position = 60
    models = [Contract]
    fields = ("customer", "premises", "group", "start", "end", "billing", "due_days", "order_reference")
    columns = [
        column_for(Contract, "code", "contract"),
        *columns_for(Contract, "customer", "premises"),
        column_for(Contract, "group", required=False),
        *columns_for(Contract, *fields[3:]),
        Column("expected_kwh", Kind.NUMBER),
    ]
    key = ("contract",)
    lookups = {"contract": "code", "customer": "customer__code", "premises": "premises__code", "expected_kwh": None}

    def store(self, rows: list[Row], job: Job) -> None:
        premises = Premises.objects.select_related("point").prefetch_related(
            _tariff_at("point__tariff"), "former_points", "point__former_tariffs"
        )
        resolve(rows, "customer", Customer.objects.only("code"), job, table="customers")
        resolve(rows, "premises", premises, job, table="premises")
        stored = by_code(Contract.objects.all(), (row["contract"] for row in rows))
        merge = Merge(job, self, Contract, stored, {"contract": "code"} | same_names(*self.fields))
        rules = cache(rules_of)
        for row in standing(rows):
            tariff, expected = row["premises"].tariff_on(row["start"]), row.get("expected_kwh")
            respell(row, "group", tariff.groups)
            if expected is not None and expected >= 0 and not row.get("group"):
                # A contract may be older than the first limits on record.
                limits = rules(tariff).group_limits
                on = max(row["start"], min(limits.starts, default=row["start"]))
                row.values["group"] = rules(tariff).group_for(yearly_kwh=expected, on=on) or ""
            if row.get("group") or ("group" not in row.values and row["contract"] in stored):
                merge.put(row, row["contract"])
            else:
                message = gettext("Give the group (%s), or expected_kwh if the tariff has yearly limits.")
                job.refuse(row, "group", message % ", ".join(tariff.groups))
        self._keep_reach_of_own_prices(merge, job)
        self._save_without_overlaps(merge, job)

    def _keep_reach_of_own_prices(self, merge: Merge[Contract], job: Job) -> None:
        if not job.options.may:
            return
        priced = with_own_prices([contract.pk for _row, contract in merge.changed])
        for row, contract in merge.changed:
            if contract.pk in priced:
                with job.checking(row):
                    check_reach(stored=priced[contract.pk], changed=contract, may=job.options.may)

    def _save_without_overlaps(self, merge: Merge[Contract], job: Job) -> None:
        with connection.cursor() as cursor:
            cursor.execute("SET CONSTRAINTS one_contract_at_a_time DEFERRED")
            row_of = {contract.pk: row for row, contract in merge.save()}
            overlaps = select(_OVERLAPS, [id_array(row_of)])
            for pk, other in overlaps:
                message = gettext("The contract %s covers these premises on some of these days.")
                job.refuse(row_of[pk], "start", message % other)
            if not overlaps:
                cursor.execute("SET CONSTRAINTS one_contract_at_a_time IMMEDIATE")


@register
class ContractPricesTable(Table):
    name = "contract_prices"
    title = _("Contracts' prices")
    position = 65
    models = [ContractPriceList, ContractPrice]
    fields = ("charge", "season", "size", "unit", "price")
    columns = [
        *columns_for(ContractPriceList, "contract", "valid_from"),
        *columns_for(ContractPrice, *fields),
        column_for(ContractPriceList, "valid_to"),
    ]
    key = ("contract", "valid_from", "charge", "season", "size")
    lookups = {
        "contract": "price_list__contract__code",
        "valid_from": "price_list__valid_from",
        "valid_to": "price_list__valid_to",
    }

    def store(self, rows: list[Row], job: Job) -> None:
        resolve(rows, "contract", _contracts(), job, table="contracts")
        rows = standing(rows)
        stored_lists = ContractPriceList.objects.filter(contract__in=ids_of(row["contract"] for row in rows))
        by_day = {(old.contract_id, old.valid_from): old for old in stored_lists}
        lists = Merge(job, self, ContractPriceList, by_day, same_names("contract", "valid_from", "valid_to"))
        listed = [(row, lists.put(row, (row["contract"].pk, row["valid_from"]))) for row in rows]
        lists.save()
        stored = ContractPrice.objects.filter(price_list__in=ids_of(by_day.values()))
        by_case = {(old.price_list_id, old.charge, old.season, old.size): old for old in stored}
        prices = Merge(job, self, ContractPrice, by_case, same_names(*self.fields))
        for row, price_list in listed:
            respell_price(row, row["contract"].tariff_on(row["valid_from"]))
            prices.put(row, (price_list.pk, *(row.get(name, "") for name in self.key[2:])), price_list=price_list)
        prices.save()


@register
class ServicesTable(Table):
    name = "services"
    title = _("Services rendered")
    position = 120
    models = [Service]
    fields = ("contract", "date", "charge", "quantity")
    columns = [column_for(Service, "code", "service"), *columns_for(Service, *fields)]
    key = ("service",)
    lookups = {"service": "code", "contract": "contract__code"}

    def store(self, rows: list[Row], job: Job) -> None:
        resolve(rows, "contract", _contracts(), job, table="contracts")
        stored = by_code(Service.objects.all(), (row["service"] for row in rows))
        merge = Merge(job, self, Service, stored, {"service": "code"} | same_names(*self.fields))
        for row in standing(rows):
            respell_price(row, row["contract"].tariff_on(row["date"]))
            merge.put(row, row["service"])
        merge.save()

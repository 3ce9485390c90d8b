from django.db import connection
from django.test.utils import CaptureQueriesContext

from customers.models import ContractPriceList, Key, KeyShare, Service
from heatbilling.staff.admin import list_url, page_url
from invoicing.models import Document, Run
from metering.judging import refresh_held_readings
from metering.models import AllocatorReading, MeterFault
from tests.support.accounts import pay
from tests.support.builders import a_contract, a_customer, a_house, a_meter, a_point, bill, meter_of, some_premises

LISTS = [
    *(f"customers_{name}" for name in ("customer", "contract", "deliverypoint", "premises", "key", "service")),
    *(f"metering_{name}" for name in ("meter", "reading", "meterfault", "allocatorreading")),
    *("customers_contractpricelist", "invoicing_document", "invoicing_run"),
]


def grow(customer, building):
    """One more of everything that the pages list."""
    house = a_house({"2025-12-31": 0, "2026-01-31": 1000, "2026-02-10": 5}, customer)
    refresh_held_readings([meter_of(house).pk])
    a_meter(a_house(customer=customer).premises.point)
    MeterFault.objects.create(meter=a_meter(a_point(), {"2026-01-31": 0}), last_good="2026-01-31")
    flat = some_premises(building, area_m2=50)
    contract = a_contract(flat, customer)
    AllocatorReading.objects.create(premises=flat, month="2026-01-01", units=5)
    key = Key.objects.create(point=house.premises.point, purpose="heat", valid_from="2026-01-01")
    KeyShare.objects.create(key=key, premises=house.premises, percent=100)
    ContractPriceList.objects.create(contract=contract, valid_from="2027-01-01")
    Service.objects.create(code=contract.code, contract=contract, date="2026-03-01", charge="supervision", quantity=1)
    customer.notes.create(text="A note", author="clerk")
    bill("2026-01", on="2026-02-03")
    pay(house, 10, "2026-02-03")


def counts(client, customer, building):
    urls = {
        "home": "/admin/",
        "customer": page_url("customer", customer.pk),
        "document": page_url("document", Document.objects.first().pk),
        "run": page_url("run", Run.objects.first().pk),
        "split": page_url("split", point=building.pk, month="2026-01"),
        "search": page_url("search", q="cesnjica"),
        "sheet": page_url("reading_sheet", street="Češnjica", city="Železniki"),
        **{name: page_url(name) for name in ("streets", "missing_readings", "held_readings", "held_bills")},
        **{name: list_url(name) for name in LISTS},
    }
    found = {}
    for name, url in urls.items():
        with CaptureQueriesContext(connection) as queries:
            assert client.get(url).status_code == 200, name
        # The cache's own queries depend on what it already holds.
        found[name] = sum("cache" not in query["sql"] and "SAVEPOINT" not in query["sql"] for query in queries)
    return found


def test_no_page_asks_more_of_the_database_for_more_rows(clerk):
    customer, building = a_customer(), a_point()
    a_meter(building, {"2025-12-31": 0, "2026-01-31": 1000})
    grow(customer, building)
    grow(customer, building)
    few = counts(clerk, customer, building)

    for _ in range(3):
        grow(customer, building)

    many = counts(clerk, customer, building)
    assert {name: count for name, count in many.items() if count > few[name]} == {}

"""The made-up town that every story starts from: three customers, so that whatever happens meets something else."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from customers.models import Customer
from heatbilling.tables.importing import import_rows
from invoicing.receivables.models import ReminderStep
from metering.models import Meter
from tests.support.bank import a_mandate
from tests.support.builders import (
    a_contract,
    a_customer,
    a_distributor,
    a_house,
    a_meter,
    a_point,
    a_price_list,
    some_premises,
)

# Bills of this day fall due on Good Friday.
FIRST_DAY = date(2025, 4, 3)
FIRST_READINGS = {"2025-01-31": 9000, "2025-02-28": 10000, "2025-03-31": 11000}
NAMES = ["Ana Novak", "Boris Kralj", "Cvetka Zupan"]
ACCOUNTS = ["SI56263300012039086", "DE89370400440532013000", "AT611904300234573201"]


@dataclass(frozen=True)
class Town:
    customers: list[Customer]
    meters: list[Meter]
    accounts: dict[int, str]
    brought_over: dict[int, Decimal]


def a_town():
    """Ana pays for heat alone, by transfer. Boris's house and Cvetka's two flats are paid by direct debit."""
    a_distributor(creditor_id="DE98ZZZ09999999999", language="en", email="office@example.org")
    a_price_list("energy 100 MWh", "capacity 2 kW/month", "labour 15 hour")
    ReminderStep.objects.update(cost=Decimal("2.50"))
    by_email = {"email": "customer@example.org", "email_consent_on": date(2025, 1, 1)}
    ana, boris, cvetka = customers = [
        a_customer(name=name, **({} if name == "Boris Kralj" else by_email)) for name in NAMES
    ]
    a_house(FIRST_READINGS, ana)
    house = a_house(FIRST_READINGS, boris, billing_kw=11)
    block = a_point(billing_kw=17)
    a_meter(block, FIRST_READINGS)
    for area in (47, 71):
        a_contract(some_premises(block, area_m2=area), cvetka)
    a_mandate(boris, "2025-01-01", contract=house, iban=ACCOUNTS[1])
    a_mandate(cvetka, "2025-01-01", iban=ACCOUNTS[2])
    credit = {"debt": "OLD-1", "customer": cvetka.code, "due_date": "2025-02-18", "amount": "-20"}
    import_rows("opening_debts", [credit])
    accounts = {customer.pk: account for customer, account in zip(customers, ACCOUNTS, strict=True)}
    return Town(customers, list(Meter.objects.order_by("pk")), accounts, {cvetka.pk: Decimal(-20)})

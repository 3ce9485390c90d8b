from datetime import date
from decimal import Decimal

import pytest

from heatbilling.core.errors import Refused
from heatbilling.tables.importing import import_rows
from invoicing.banking.models import BankLine
from invoicing.documents.references import Series, number_in
from invoicing.issuing.cash import find_payer
from invoicing.issuing.payments import record_payment
from invoicing.receivables.references import FINDERS, resolve_references
from tests.support.accounts import invoice, still_open
from tests.support.bank import camt, entry, load
from tests.support.builders import a_customer, a_distributor, a_house

pytestmark = pytest.mark.django_db


@pytest.fixture
def bills():
    a_distributor()
    contract = a_house()
    return [invoice(contract, 100, on="2026-01-05"), invoice(contract, 100, on="2026-02-03")]


def permanent(customer):
    return Series.CUSTOMER.reference(customer.pk, country="SI")


def test_every_series_has_a_finder_and_lies_beyond_any_year():
    assert set(FINDERS) == set(Series)
    assert min(Series) >= 9000


@pytest.mark.parametrize("country", ["SI", "BA"])
@pytest.mark.parametrize("record_id", [1, 999_999, 12_345_678])
def test_a_reference_is_read_back_as_its_own_series_only(country, record_id):
    for series in Series:
        number = number_in(series.reference(record_id, country=country))
        assert {each: each.id_in(number) for each in Series} == dict.fromkeys(Series) | {series: record_id}


@pytest.mark.parametrize("way", ["statement", "message", "table", "by hand"])
def test_a_standing_order_pays_the_oldest_debts_by_every_way_in(bills, way):
    reference = permanent(bills[0].customer)

    if way == "table":
        import_rows("payments", [{"payment": "1", "date": "2026-02-10", "amount": "130", "reference": reference}])
    elif way == "by hand":
        record_payment(date=date(2026, 2, 10), amount=Decimal(130), reference=reference)
    else:
        load(camt(entry("130", **{"reference" if way == "statement" else "text": reference})))

    assert still_open(*bills) == [0, 70]


def test_the_cash_desk_offers_the_whole_debt_for_a_customers_reference(bills):
    assert find_payer(customer=None, reference=permanent(bills[0].customer)).to_pay == 200


def test_a_bill_named_beside_the_customers_reference_is_paid_first(bills):
    load(camt(entry("100", reference=permanent(bills[0].customer), text=bills[1].reference)))

    assert still_open(*bills) == [100, 0]


def test_a_payment_with_another_customers_reference_is_not_booked_to_them(bills):
    other = a_customer(name="Ana Kos")

    load(camt(entry("55", reference=permanent(bills[0].customer), name="ANA KOS")))
    with pytest.raises(Refused):
        record_payment(
            date=date(2026, 2, 10), amount=Decimal(5), customer=other, reference=permanent(bills[0].customer)
        )

    assert (BankLine.objects.get().doubt, still_open(*bills)) == ("other_payer", [100, 100])


def test_a_reference_of_nobody_names_nothing():
    unknown = [Series.CUSTOMER.reference(99_999_999, country="SI"), "9001-" + "9" * 40]

    assert resolve_references(unknown) == {reference: [] for reference in unknown}

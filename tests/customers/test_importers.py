from decimal import Decimal

import pytest

from customers.models import Contract, Customer, DeliveryPoint, Key, PointTerms, Premises
from tariffs.definitions import SHIPPED_DIR
from tariffs.models import PriceList, Tariff
from tests.support.builders import a_distributor, a_price_list
from tests.support.importing import import_town, load, places, problems

pytestmark = pytest.mark.django_db

POINTS = "delivery_point,valid_from,tariff,street,postcode,city,connected_kw,billing_kw\n"
CONTRACTS = "contract,customer,premises,group,start,end\n"
PRICES = "tariff,valid_from,charge,group,unit,price\n"
KEYS = "delivery_point,purpose,valid_from,premises,percent\n"


@pytest.fixture
def town():
    import_town()


def test_an_absent_column_keeps_its_stored_value_and_an_empty_cell_clears_it(town):
    load(customers="customer,name,street,postcode,city,phone\n001,Nova,a,1,b,", update=True)

    customer = Customer.objects.get(code="001")
    assert (customer.name, customer.email, customer.phone) == ("Nova", "durda@example.org", "")


def test_the_models_own_rules_name_their_column(town):
    found = problems(
        delivery_points=POINTS + "P8,,zelezniki,a,1,b,10,11\nP9,,zelezniki,a,1,b,-1,",
        contracts=CONTRACTS + "K8,001,U3,VII,2027-01-01,\nK9,001,U3,I,2027-01-01,2026-12-31",
        meters="meter,delivery_point,kind,unit,installed\nM9,P1,heat,m3,2026-01-01",
        allocators="premises,month\nU2,2026-05",
        prices=PRICES + "zelezniki,2027-01-01,energy,,month,1\nzelezniki,2027-01-01,capacity,,kW/month,0.1234567",
    )

    columns = ["unit", "price", "billing_kw", "connected_kw", "group", "end", "unit", "status"]
    assert [problem.column for problem in found] == columns


def test_one_file_ends_a_contract_and_begins_the_next_in_either_order(town):
    load(contracts=CONTRACTS + "K4,002,U1,I,2026-03-01,\nK1,001,U1,I,2020-01-01,2026-02-28", update=True)
    load(contracts=CONTRACTS + "K1,001,U1,I,2020-01-01,2026-03-09\nK4,002,U1,I,2026-03-10,", update=True)

    assert str(Contract.objects.get(code="K4").start) == "2026-03-10"


def test_an_overlap_names_the_other_contract(town):
    [problem] = problems(contracts=CONTRACTS + "K4,002,U3,I,2026-02-15,")

    assert (problem.row, problem.text) == (2, "The contract K3 covers these premises on some of these days.")


def test_a_points_address_is_that_of_its_latest_row(town):
    load(delivery_points=POINTS + "P1,2026-06-01,zelezniki,Nova 1,1,b,40,9\nP1,2026-04-01,zelezniki,Stara 1,1,b,40,8")
    load(delivery_points=POINTS + "P1,2026-05-01,zelezniki,Vmesna 1,1,b,40,7")

    assert DeliveryPoint.objects.get(code="P1").street == "Nova 1"
    assert PointTerms.objects.filter(point__code="P1").count() == 5


def test_a_dated_row_that_lacks_a_column_warns_that_its_value_ends(town):
    report = load(premises="premises,valid_from,delivery_point,label\nU3,2026-09-01,P2,")

    assert places(report.warnings) == [(2, "area_m2")]
    assert Premises.objects.get(code="U3").label == "Stanovanje 3"


def test_a_tariff_or_a_delivery_point_cannot_change_inside_a_month(town):
    found = problems(
        delivery_points=POINTS
        + "P1,2026-06-02,sempeter,a,1,b,,\nP9,,zelezniki,a,1,b,,\nP9,2026-06-02,sempeter,a,1,b,,",
        premises="premises,valid_from,delivery_point\nU1,2026-06-02,P2",
        update=True,
    )

    assert places(found) == [(2, "tariff"), (4, "tariff"), (2, "delivery_point")]
    assert all("first day of a month" in problem.text for problem in found)


def test_a_corrected_tariff_must_suit_the_points_contracts(town):
    found = problems(delivery_points=POINTS + "P2,,mestni-plinovodi,a,1,b,,", update=True)

    assert [problem.text[:34] for problem in found] == [
        f"contract {code}: The tariff's groups a" for code in ("K2", "K3")
    ]


def test_a_tariff_of_another_country_is_refused_whichever_comes_first():
    load(delivery_points=POINTS + "P1,,travnik,a,1,b,,")
    slovenian = "name,street,postcode,city,country,tax_number,iban\na,b,1,c,SI,50223054,SI56191000000123438"
    assert places(problems(distributor=slovenian)) == [(2, "country")]

    a_distributor("BA")
    assert places(problems(prices=PRICES + "zelezniki,2026-01-01,energy,,MWh,1")) == [(2, "tariff")]


def test_an_imported_list_is_approved_leaves_a_draft_alone_and_warns_of_a_ratio():
    draft = a_price_list("energy 1 MWh", tariff="sempeter", valid_from="2026-01-01", approved=False)

    report = load(prices=PRICES + "Šempeter,2026-01-01,energy,I,MWh,100\nsempeter,2026-01-01,energy,II,MWh,110")

    assert PriceList.objects.get(approved=True).prices.count() == 2
    assert draft.prices.get().price == 1
    assert "ratio gives 120" in report.warnings[0].text


def test_an_empty_gas_group_follows_from_the_expected_use(town):
    load(
        delivery_points=POINTS + "G,,mestni-plinovodi,a,1,b,,",
        premises="premises,delivery_point\nG1,G\nG2,G",
        contracts="contract,customer,premises,group,start,expected_kwh\nG1,001,G1,,2001-01-01,5385\nG2,001,G2,,2026-01-01,5386",
    )

    assert [contract.group for contract in Contract.objects.filter(code__startswith="G")] == ["CDK2", "CDK3"]
    assert places(problems(contracts=CONTRACTS + "K9,001,U3,,2027-01-01,")) == [(2, "group")]


@pytest.mark.parametrize(
    ("shares", "fault"),
    [({"U2": 60, "U3": 30}, "add up to 90"), ({"U2": 100}, "U3"), ({"U2": 101, "U3": -1}, "negative")],
)
def test_a_key_that_does_not_comply_is_stored_with_a_warning(town, shares, fault):
    report = load(keys=KEYS + "\n".join(f"P2,heat,2026-01-01,{code},{share}" for code, share in shares.items()))

    assert fault in report.warnings[0].text
    assert Key.objects.get(purpose="heat").shares.first().percent in map(Decimal, shares.values())


def test_a_key_cannot_name_another_buildings_premises(town):
    assert places(problems(keys=KEYS + "P2,heat,2026-01-01,U1,100")) == [(2, "premises")]


def test_an_implausible_jib_is_a_warning():
    a_distributor("BA")

    report = load(customers="Kupac;Naziv;Ulica;Poštanski broj;Grad;Vrsta;JIB\n1;a;b;1;c;pravno lice;4200000000001")

    assert places(report.warnings) == [(2, "JIB")]
    assert Customer.objects.get().kind == "company"


def test_an_old_file_does_not_bring_back_an_erased_customer(town):
    Customer.objects.filter(code="001").update(name="-", erased_on="2026-01-01")

    report = load(customers="customer,name,street,postcode,city\n001,Đurđa,a,1,b", update=True)

    assert (report.tallies["customers"].skipped, Customer.objects.get(code="001").name) == (1, "-")


def test_a_code_that_may_have_lost_its_zeros_is_warned_of(town):
    report = load(customers="customer,name,street,postcode,city\n1,a,b,1,c")

    assert "001 exists" in report.warnings[0].text


def test_a_tariff_file_is_imported_with_the_tables_that_name_it():
    own = (SHIPPED_DIR / "zelezniki.toml").read_text(encoding="utf-8").replace('code = "zelezniki"', 'code = "own"')

    load({"own.toml": own}, prices=PRICES + "own,2026-01-01,energy,,MWh,1")

    assert Tariff.objects.get().price_lists.get().approved
    assert load({"own.toml": own}).tallies["tariffs"].unchanged == 1
    assert "differs" in problems({"own.toml": "due_days = 9\n" + own.replace("due_days = 15\n", "")})[0].text

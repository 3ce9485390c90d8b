from datetime import date
from decimal import Decimal

import pytest

from customers.models import Contract, Customer, DeliveryPoint, Premises
from heatbilling.core.numbering import next_code
from heatbilling.staff.admin import page_url
from metering.models import Meter
from metering.moves import record_move
from tariffs.definitions import get_tariff
from tests.support.builders import a_contract, a_customer, a_meter, a_point, bill, meter_of, read, some_premises
from tests.support.desk import changes, confirm, nets, post, said

RECORD = {"record_number": "Z-4", "record_date": "30.1.2026", "record_set_by": "Novak"}
ADDRESS = {"street": "Trnje 2", "postcode": "4228", "city": "Železniki", "first_day": "1.2.2026"}
METER = {"meter": "M-NEW", "first_reading": "0", "kind": "heat", "unit": "MWh", "factor": "1"}


def february():
    return {document.customer.name: nets(document) for document in bill("2026-02", on="2026-03-03")}


def move(clerk, house, reading="6400", **values):
    data = {"last_day": "14.2.2026", f"meter_{meter_of(house).pk}": reading} | values
    return post(clerk, "move", data, contract=house.pk)


def new_place(clerk, data, tariff="zelezniki", flats=1):
    return post(clerk, "new_place", ADDRESS | METER | data, tariff=get_tariff(tariff).pk, flats=flats)


@pytest.mark.parametrize(
    ("codes", "following"), [([], "00001"), (["K-009", "K-007"], "K-010"), (["100", "99"], "101"), (["7", "x"], "8")]
)
def test_a_new_record_gets_the_next_free_code_of_the_pattern_in_use(db, codes, following):
    for code in codes:
        a_customer(code=code)

    assert next_code(Customer) == following


def test_a_new_house_is_billed_from_its_first_day(clerk):
    new_place(
        clerk, RECORD | {"billing_kw": "7,5", "flat0-new_name": "Ana Kos", "flat0-group": "I", "flat0-owns": "on"}
    )
    read(Meter.objects.get(), {"2026-02-28": "1.2"})

    assert february() == {"Ana Kos": {"energy": Decimal("120.00"), "capacity": Decimal("15.00")}}
    assert Premises.objects.get().owner.street == "Trnje 2"


def test_a_new_building_splits_by_area_and_leaves_an_empty_flat_unbilled(clerk):
    flats = {"flat0-area_m2": "30", "flat0-new_name": "Ana Kos", "flat0-group": "I", "flat1-area_m2": "70"}
    new_place(clerk, flats, flats=2)
    read(Meter.objects.get(), {"2026-02-28": 1})

    assert february() == {"Ana Kos": {"energy": Decimal("30.00")}}


def test_a_new_building_takes_its_flats_occupants(clerk):
    flats = {"flat0-area_m2": "30", "flat0-occupants": "3", "flat1-area_m2": "70", "flat1-occupants": "0"}
    new_place(clerk, flats, flats=2)

    assert [each.terms.get().occupants for each in Premises.objects.order_by("pk")] == [3, 0]


@pytest.mark.parametrize(("kwh", "group"), [("16154", "CDK3"), ("16155", "CDK4")])
def test_a_gas_customers_group_follows_from_the_expected_use(clerk, kwh, group):
    new_place(clerk, {"kind": "gas", "unit": "m3", "expected_kwh": kwh, "flat0-new_name": "Ana"}, "mestni-plinovodi")

    assert Contract.objects.get().group == group


@pytest.mark.parametrize(
    ("mistake", "cause"),
    [
        ({"billing_kw": "7"}, "needs its record"),
        (RECORD | {"billing_kw": "7", "connected_kw": "5"}, "cannot exceed"),
        ({"meter": "", "first_reading": ""}, "needs a meter"),
        ({"first_reading": ""}, "first reading"),
        ({"flat0-group": ""}, "Choose the tariff group"),
    ],
)
def test_a_new_place_with_a_mistake_is_refused_whole(clerk, mistake, cause):
    response = new_place(clerk, {"flat0-new_name": "Ana Kos", "flat0-group": "I"} | mistake)

    assert cause in response.context["form"].non_field_errors()[0]
    assert not DeliveryPoint.objects.exists()
    assert not Customer.objects.exists()


def test_a_move_divides_the_month_at_the_closing_reading(clerk, house):
    move(clerk, house, new_name="Ana Kos", street="Trnje 9", postcode="4000", city="Kranj")
    read(meter_of(house), {"2026-02-28": 7000})

    assert february() == {
        house.customer.name: {"energy": Decimal("40.00"), "capacity": Decimal("10.00")},
        "Ana Kos": {"energy": Decimal("60.00"), "capacity": Decimal("10.00")},
    }
    assert house.documents.first().particulars["buyer"]["city"] == "Kranj"


@pytest.mark.parametrize(
    ("tenant", "following"),
    [
        ({}, [("Owner", date(2026, 2, 15), None)]),
        ({"new_name": "Ana"}, [("Ana", date(2026, 2, 15), None)]),
        (
            {"new_name": "Ana", "tenant_from": "1.3.2026"},
            [("Owner", date(2026, 2, 15), date(2026, 2, 28)), ("Ana", date(2026, 3, 1), None)],
        ),
    ],
)
def test_the_recorded_owner_gets_the_days_that_no_tenant_has(clerk, house, tenant, following):
    Premises.objects.update(owner=a_customer(name="Owner"))

    move(clerk, house, **tenant)

    later = Contract.objects.exclude(pk=house.pk).order_by("start")
    assert list(later.values_list("customer__name", "start", "end")) == following


def test_an_owner_who_leaves_gets_no_new_contract(clerk, house):
    Premises.objects.update(owner=house.customer)

    assert "billed to no one" in said(move(clerk, house))
    assert Contract.objects.get().end == date(2026, 2, 14)


def test_the_owners_contract_stops_before_one_that_is_already_agreed(town):
    premises = some_premises(a_point())
    Premises.objects.update(owner=a_customer())
    leaving = a_contract(premises, end="2026-03-31")
    a_contract(premises, start="2026-04-01")

    [between] = record_move(contract=leaving, last_day=date(2026, 2, 28), today=date(2026, 3, 3), readings={})

    assert (between.start, between.end) == (date(2026, 3, 1), date(2026, 3, 31))


@pytest.mark.parametrize(
    ("mistake", "cause"),
    [
        ({"reading": "5400"}, "lower than the reading before it"),
        ({"reading": ""}, "Enter the closing reading"),
        ({"last_day": "14.3.2026"}, "has not come yet"),
        ({"last_day": "14.2.2019"}, "before the first"),
        ({"tenant_from": "14.2.2026"}, "must come after"),
    ],
)
def test_a_move_with_a_mistake_changes_nothing(clerk, house, mistake, cause):
    assert cause in move(clerk, house, new_name="Ana Kos", **mistake).text
    assert (Contract.objects.get().end, Customer.objects.count(), meter_of(house).readings.count()) == (None, 1, 2)


def test_a_move_in_a_billed_month_shows_the_credit_first(clerk, house):
    question = move(clerk, house, last_day="15.1.2026", reading="5400")

    assert changes(question) == [
        ("2026-01", "capacity", Decimal("20.00"), Decimal("9.68")),  # 20.00 x 15/31
        ("2026-01", "energy", Decimal("100.00"), Decimal("40.00")),
    ]
    assert Contract.objects.get().end is None
    confirm(clerk, question)
    assert Contract.objects.get().end == date(2026, 1, 15)


EXCHANGE = {
    "action": "exchange",
    "day": "14.2.2026",
    "code": "M-NEW",
    "first_reading": "10",
    "unit": "kWh",
    "factor": 1,
}


def test_an_exchange_bills_both_meters_advances(clerk, house):
    post(clerk, "meter_job", EXCHANGE | {"final_reading": "6300"}, meter=meter_of(house).pk)
    read(meter_of(house), {"2026-02-28": 510})

    assert february()[house.customer.name]["energy"] == Decimal("80.00")


def test_only_a_faulty_meter_is_exchanged_without_a_final_reading(clerk, house):
    old = meter_of(house)
    assert "record its fault first" in post(clerk, "meter_job", EXCHANGE, meter=old.pk).text

    post(clerk, "meter_job", {"action": "fault", "last_good": old.readings.latest("date").pk}, meter=old.pk)
    post(clerk, "meter_job", EXCHANGE, meter=old.pk)
    read(meter_of(house), {"2026-02-28": 510})

    assert february()[house.customer.name]["energy"] == Decimal("95.20")  # 1,000 x 14/31 estimated, and 500 read


def test_a_repaired_meter_counts_on_from_its_reading_after_the_repair(clerk, house):
    meter = meter_of(house)
    post(clerk, "meter_job", {"action": "fault", "last_good": meter.readings.latest("date").pk}, meter=meter.pk)
    post(clerk, "meter_job", {"action": "repair", "repaired": "14.2.2026", "reading": "3"}, meter=meter.pk)
    read(meter, {"2026-02-28": 503})

    assert february()[house.customer.name]["energy"] == Decimal("95.20")


def test_a_new_billing_power_counts_from_its_day_and_keeps_the_other_terms(clerk, house):
    point = house.premises.point
    assert (
        "cannot exceed"
        in post(clerk, "billing_power", RECORD | {"first_day": "15.2.2026", "billing_kw": 21}, point=point.pk).text
    )

    post(clerk, "billing_power", RECORD | {"first_day": "15.2.2026", "billing_kw": 20}, point=point.pk)

    assert list(point.terms.values_list("connected_kw", "billing_kw", "record_number")) == [
        (20, 10, ""),
        (20, 20, "Z-4"),
    ]
    assert february()[house.customer.name]["capacity"] == Decimal("30.00")


@pytest.fixture
def flats(town):
    point = a_point()
    a_meter(point, {"2026-01-31": 0, "2026-02-28": 1000})
    return [some_premises(point, code=code, area_m2=50) for code in ("A", "B")]


def heat_split(clerk, flats, sheet, data):
    url = page_url("split", point=flats[0].point_id, month="2026-02", sheet=sheet)
    split, _rule = clerk.post(url, data, follow=True).context["splits"][0]
    return split.rule, [share.kwh for share in split.shares], split.key_passed_over


@pytest.mark.parametrize(
    ("second", "split"),
    [("70", ("key", [300, 700], "")), ("60", ("area", [500, 500], "The key's shares add up to 90 %, not 100 %."))],
)
def test_a_key_sheet_shows_its_split_or_why_it_is_passed_over(clerk, flats, second, split):
    assert heat_split(clerk, flats, "heat", {f"percent_{flats[0].pk}": "30", f"percent_{flats[1].pk}": second}) == split


def test_an_allocator_sheet_splits_seven_tenths_by_units(clerk, flats):
    data = {f"status_{flat.pk}": "ok" for flat in flats} | {f"units_{flats[0].pk}": "30", f"units_{flats[1].pk}": "70"}

    assert heat_split(clerk, flats, "allocators", data) == ("allocators", [360, 640], "")

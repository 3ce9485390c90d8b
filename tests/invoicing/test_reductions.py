import pytest
from django.urls import reverse

from customers.models import DeliveryPoint, Reduction, Service
from heatbilling.staff.admin import admin_url
from tariffs.definitions import get_tariff
from tests.support.bills import nets
from tests.support.builders import a_contract, a_meter, a_point, bill, correct, day, some_premises
from tests.support.clients import agree, filled
from tests.support.importing import problems
from tests.support.other_towns import HEAT, REDUCTIONS, a_tariff, reduce
from tests.support.staff_pages import signed_in, words_of


@pytest.fixture(autouse=True)
def homes(db):
    """Each pays 2.00 a day. The first uses 100 kWh a day up to the 10th, and the others nothing."""
    a_tariff(HEAT, {"code": "fixed", "base": "point"}, prices=["energy,MWh,100", "fixed,month,62", "labour,hour,15"])
    contracts = []
    for code, street, group in [("P1", "Češnjica 1", "I"), ("P2", "Češnjica 12a", "II"), ("P3", "Trg 1", "I")]:
        point, kwh = a_point("town", code), 1000 if code == "P1" else 0
        DeliveryPoint.objects.filter(pk=point.pk).update(street=street)
        a_meter(point, {"2025-12-31": 0, "2026-01-10": kwh, "2026-01-31": kwh, "2026-02-28": kwh})
        contracts.append(a_contract(some_premises(point), group=group))
    return contracts


def january():
    documents = bill("2026-01", on="2026-02-03")
    return [[str(line.net) for line in each.lines.filter(charge="reduction")] for each in documents]


@pytest.mark.parametrize(
    ("part", "taken"),
    [
        (",,", [["-6.00"], ["-6.00"], ["-6.00"]]),
        ("II,,", [[], ["-6.00"], []]),
        (",cesnjica,", [["-6.00"], ["-6.00"], []]),
        ("I,Češnjica,", [["-6.00"], [], []]),
        (",,P3", [[], [], ["-6.00"]]),
    ],
)
def test_a_reduction_reaches_its_group_street_or_point(part, taken):
    reduce(f"R1,fixed,2026-01-03,2026-01-05,100,{part}")

    assert january() == taken


def test_later_codes_give_way_so_that_no_more_than_the_charge_comes_off():
    reduce("B,fixed,2026-01-01,2026-01-04,70,,,P1", "A,fixed,2026-01-03,2026-01-06,50,,,P1")

    assert january()[0] == ["-4.00", "-4.80"]  # 4 days at 50%; 2 days at 70% and 2 at 50%


def test_energy_is_reduced_by_what_those_days_used_and_a_service_by_its_date(homes):
    for code, on in (("S1", "2026-01-09"), ("S2", "2026-01-25")):
        Service.objects.create(code=code, contract=homes[2], date=day(on), charge="labour", quantity=2)
    reduce("R1,energy,2026-01-09,2026-01-20,50", "R2,labour,2026-01-09,2026-01-20,10")

    assert january() == [["-10.00"], [], ["-3.00"]]


def test_a_late_reduction_reaches_the_next_bill_and_can_be_taken_back():
    january()
    reduce("R1,fixed,2026-01-30,2026-02-01,100,,,P3")

    february = bill("2026-02", on="2026-03-03")[2]
    reduce("R1,fixed,2026-01-30,2026-02-01,0,,,P3", update=True)

    assert nets(february) == {"2026-02 fixed": "62.00", "2026-01 reduction": "-4.00", "2026-02 reduction": "-2.21"}
    assert nets(correct(on="2026-03-05")[0]) == {"2026-01 reduction": "4.00", "2026-02 reduction": "2.21"}


@pytest.mark.parametrize("is_billed", [False, True])
def test_staff_see_the_cost_before_it_is_saved_and_afterwards(client, is_billed):
    if is_billed:
        january()
    manager = signed_in(client, "tariff_manager")
    typed = {"tariff": get_tariff("town").pk, "charge": "fixed", "percent": 100, "reason": "Pipe", "street": "Češnjica"}
    days = {"first_day": "2026-01-03", "last_day": "2026-01-05"}
    cost = "It costs 12.00 € without VAT. Contracts whose bills it reduces: 2."

    question = manager.post(*filled(manager, reverse("admin:customers_reduction_add"), "reason", **typed, **days))

    assert cost in words_of(question)
    assert ("already billed" in words_of(question)) == is_billed
    assert not Reduction.objects.exists()
    agree(manager, question)
    assert cost in words_of(manager.get(admin_url(Reduction.objects.get())))


@pytest.mark.parametrize(
    ("row", "column"),
    [
        ("R1,town,fixd,2026-01-01,2026-01-02,10,Pipe,,,", "charge"),
        ("R1,town,fixed,2026-01-03,2026-01-02,10,Pipe,,,", "last_day"),
        ("R1,town,fixed,2026-01-01,2026-01-02,101,Pipe,,,", "percent"),
        ("R1,town,fixed,2026-01-01,2026-01-02,10,Pipe,IX,,", "group"),
        ("R1,town,fixed,2026-01-01,2026-01-02,10,Pipe,,Trg,P1", "street"),
        ("R1,sempeter,energy,2026-01-01,2026-01-02,10,Pipe,,,P1", "delivery_point"),
    ],
)
def test_a_reduction_that_cannot_be_meant_is_refused(row, column):
    assert [problem.column for problem in problems(reductions=REDUCTIONS + row)] == [column]


def test_a_street_that_no_point_has_is_warned_of():
    report = reduce("R1,fixed,2026-01-03,2026-01-05,100,,Češnica,")

    assert "Did you mean “Češnjica”?" in report.warnings[0].text

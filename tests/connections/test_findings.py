import pytest

from connections.models import UnauthorisedConnection, UnderheatingFinding
from invoicing.documents.explaining import explain
from tests.support.builders import ADDRESS, a_contract, a_customer, a_meter, a_point, bill, some_premises
from tests.support.connections import take
from tests.support.staff_pages import staff_url, words_of


def find_room(clerk, premises, area):
    record = {"record_number": "K-3/26", "record_date": "2026-06-20", "commission": "A, B and C"}
    fields = {"premises": premises.pk, "room": "north room", "area_m2": area, "valid_from": "2026-07-01"}
    return words_of(clerk.post(staff_url("finding_new"), fields | record, follow=True))


def test_an_underheated_room_leaves_the_heated_area_once(clerk, travnik):
    premises = a_contract(some_premises(a_point("travnik"), area_m2=60), billing="flat").premises

    assert "larger than the heated area of 60 m²" in find_room(clerk, premises, "61")
    assert "now 48 m²" in find_room(clerk, premises, "12")
    assert "already taken this room out" in find_room(clerk, premises, "12")

    assert UnderheatingFinding.objects.get().record_number == "K-3/26"
    assert [bill(month, on="2026-07-01")[0].net.amount for month in ("2026-06", "2026-07")] == [90, 72]


def find_connection(clerk, tariff, **source):
    fields = {"customer": a_customer().pk, "tariff": tariff.pk, "group": "I", "found_on": "2026-06-20"}
    return clerk.post(staff_url("unauthorised_new"), fields | ADDRESS | source)


@pytest.mark.parametrize(
    ("source", "net", "working"),
    [
        ("area_m2", 1080, "60 m² × 12 months"),
        ("kwh", 900, "Estimated at 9,000 kWh"),
        ("point", 1200, "12,000 kWh measured"),
    ],
)
def test_an_unauthorised_connection_pays_a_year_and_the_costs_at_once(clerk, travnik, source, net, working):
    point = a_point("travnik")
    a_meter(point, {"2025-05-31": 500, "2026-05-31": 12_500})
    find_connection(
        clerk, travnik, note="As next door", **{source: {"area_m2": 60, "kwh": 9000, "point": point.pk}[source]}
    )
    case = UnauthorisedConnection.objects.get()
    assert working in words_of(clerk.get(staff_url("unauthorised", case.pk)))

    take(clerk, case, "bill", draining=1, paperwork=1)
    take(clerk, case, "bill", draining=1, paperwork=1)

    document = case.fees.get()
    assert (document.net.amount, document.due_date) == (net + 45, document.issue_date)
    assert working in " ".join(explain(document.lines.first()))


def test_a_years_consumption_has_exactly_one_source(clerk, travnik):
    assert "exactly one" in words_of(find_connection(clerk, travnik, area_m2=60, kwh=9000))

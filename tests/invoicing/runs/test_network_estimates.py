"""Every house used its size times 2025's months. January 2025 was 700, and the read houses' January 2026 is 560."""

from decimal import Decimal
from io import StringIO
from itertools import accumulate

import pytest
from django.core.management import call_command

from customers.models import Network
from heatbilling.core.periods import Month
from invoicing.documents.explaining import explain
from invoicing.runs.differences import waiting_differences
from invoicing.runs.starting import discard_run, start_month
from invoicing.runs.working import complete_run
from metering.expected import expected_use, unusual_advance
from metering.models import DegreeDays, NetworkFigure
from tariffs.models import Tariff
from tests.support.builders import a_distributor, a_house, a_price_list, bill, day, meter_of, read
from tests.support.staff_pages import signed_in, staff_url, words_of

pytestmark = pytest.mark.django_db
YEAR = [700, 500, 400, 200, 0, 0, 0, 0, 0, 100, 400, 600]
JANUARY = Month(2026, 1)


@pytest.fixture(autouse=True)
def distributor():
    a_distributor(language="en")
    a_price_list("energy 100 MWh")
    Tariff.objects.update(estimate_method="network")


def house(*months_of_2026, size=1):
    states = accumulate([*YEAR, *months_of_2026], initial=0)
    return a_house({(Month(2024, 12) + index).last_day: size * kwh for index, kwh in enumerate(states)})


def neighbours(*months, count=3):
    return [house(*months) for _ in range(count)]


def energy(contract, documents):
    return next(each for each in documents if each.contract == contract).lines.filter(charge="energy").last()


def january(contract):
    return energy(contract, bill("2026-01", on="2026-02-03"))


def test_an_unread_house_follows_its_read_neighbours_and_the_bill_says_so():
    neighbours(560)

    line = january(house(size=2))

    assert (line.kwh, line.estimated) == (1120, True)
    assert "scaled by what the network's read meters used" in explain(line)[1]


def test_with_two_read_it_follows_degree_days_and_without_those_last_year():
    neighbours(560, count=2)
    unread = house()
    assert january(unread).kwh == 700

    for index, figure in enumerate([*YEAR, 630]):
        DegreeDays.objects.create(month=(Month(2025, 1) + index).first_day, degree_days=figure)

    assert [each.difference for each in waiting_differences([unread.premises.point_id])] == [-7]


def test_a_late_reading_never_moves_another_houses_bill():
    read_houses, late, unread = neighbours(560, 450), house(), house()
    assert january(unread).kwh == 560

    read(meter_of(late), {"2026-01-31": 2900 + 900})
    read(meter_of(read_houses[0]), {"2026-01-31": 2900 + 570})

    assert bill("2026-01", on="2026-02-04") == []
    assert waiting_differences([unread.premises.point_id]) == []
    call_command("verify", stdout=StringIO())


def test_a_second_unread_month_has_its_own_figure():
    neighbours(560, 450)
    unread = house()
    january(unread)

    assert energy(unread, bill("2026-02", on="2026-03-03")).kwh == 450


def test_a_preview_agrees_with_the_run_and_fixes_nothing():
    read_houses, unread = neighbours(560), house()
    preview = start_month(month=JANUARY, issue_date=day("2026-02-03"), preview=True, review=False)
    complete_run(preview)
    assert sum(preview.chunks.values_list("net", flat=True)) == 4 * 56

    for each in read_houses:
        read(meter_of(each), {"2026-01-31": 2900 + 600})

    assert january(unread).kwh == 600


def test_a_discarded_run_leaves_no_figure():
    neighbours(560)
    run = start_month(month=JANUARY, issue_date=day("2026-02-03"))
    assert NetworkFigure.objects.get(month=JANUARY.first_day).places == 3

    discard_run(run)

    assert not NetworkFigure.objects.exists()


def test_a_point_follows_the_network_that_it_names_and_others_the_whole_tariff():
    network, member, other = Network.objects.create(code="N", name="North"), house(), house()
    network.points.set([each.premises.point for each in [member, *neighbours(500)]])
    neighbours(700)

    documents = bill("2026-01", on="2026-02-03")

    assert (energy(member, documents).kwh, energy(other, documents).kwh) == (500, 600)


def test_a_fault_is_estimated_by_what_the_network_did_on_its_days():
    for each in neighbours(560):
        read(meter_of(each), {"2026-01-10": 2900 + 400})
    faulty = house()
    meter_of(faulty).faults.create(last_good=day("2025-12-31"), repaired=day("2026-01-10"))
    read(meter_of(faulty), {"2026-01-10": 0, "2026-01-31": 150})

    assert january(faulty).kwh == 400 + 150


def test_a_typed_reading_is_questioned_by_what_the_others_have_used():
    neighbours(140)
    meter, end = meter_of(house()), day("2026-01-31")

    assert expected_use(meter=meter, since=day("2025-12-31"), until=end) == 140
    assert unusual_advance(meter=meter, day=end, value=Decimal(2900 + 150)) == ""
    assert "about 140 kWh was expected" in unusual_advance(meter=meter, day=end, value=Decimal(2900 + 1900))


def test_a_meter_that_stood_still_in_winter_is_questioned():
    assert "about 700 kWh" in unusual_advance(meter=meter_of(house()), day=day("2026-01-31"), value=Decimal(2900))


def test_a_tariffs_page_shows_how_each_method_would_have_done(client):
    neighbours(560, count=4)

    words = words_of(signed_in(client, "tariff_manager").get(staff_url("tariff_estimates", Tariff.objects.get().pk)))

    # The average is December's 600.
    assert "(this tariff's method)0.0 % The same days last year25.0 % The recent daily average7.1 %" in words

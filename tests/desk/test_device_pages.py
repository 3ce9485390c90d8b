import io
from datetime import date

import pytest
from django.urls import reverse
from lxml import html
from openpyxl import load_workbook
from pypdf import PdfReader

from customers.models import DeliveryPoint
from heatbilling.staff.admin import admin_url, page_url
from metering.judging import refresh_held_readings
from metering.models import Meter, MeterEvent
from tests.support.builders import a_house, a_meter, a_point, a_staff_member, bill, meter_of, read
from tests.support.desk import post
from tests.support.staff_pages import filled_in, words_of

EXCHANGE = {"action": "exchange", "day": "14.2.2026", "code": "X", "first_reading": "10", "unit": "kWh", "factor": 1}


@pytest.fixture
def removed(town):
    return a_meter(a_point(), {"2025-12-31": 0, "2026-01-31": 1000}, code="X", removed="2026-01-31")


def typed(response, *names):
    page = html.fromstring(response.content.decode())
    return [page.xpath("//input[@name=$name]/@value", name=name) for name in names]


def test_a_removed_meter_is_verified_and_fitted_elsewhere_and_its_page_tells_it_all(clerk, house, removed):
    post(clerk, "meter_device", {"event": "verified", "date": "5.2.2026", "verified_until": "31.12.2031"}, number="X")
    assert "Last fitted at" in clerk.get(page_url("meter_stock")).text
    post(clerk, "meter_job", EXCHANGE | {"final_reading": "6300"}, meter=meter_of(house).pk)

    again = meter_of(house)
    assert (again.code, again.verified_until) == ("X", date(2031, 12, 31))
    assert clerk.get(page_url("search", q="X")).url == admin_url(again)
    for url in (admin_url(again), page_url("meter_device", number="X")):
        told = words_of(clerk.get(url))
        assert all(text in told for text in (removed.point.address, again.point.address, "Verified"))


def test_the_admin_fits_a_meter_again_only_once_it_is_free(clerk, removed):
    read(removed, {"2026-02-02": 7})
    given = {"code": "X", "point": a_point().pk, "kind": "heat", "unit": "kWh", "factor": 1, "first_reading": 5}
    url = reverse("admin:metering_meter_add")

    assert "may share no day" in clerk.post(url, given | {"installed": "31.1.2026"}).text
    assert "already has the reading" in clerk.post(url, given | {"installed": "2.2.2026"}).text
    assert clerk.post(url, given | {"installed": "1.2.2026"}).status_code == 302
    assert Meter.objects.get(removed=None).readings.count() == 2
    assert (
        "may share no day"
        in clerk.post(admin_url(removed), filled_in(clerk, admin_url(removed)) | {"removed": ""}).text
    )


def test_a_delivery_is_taken_into_stock_once_and_found_by_search(clerk):
    delivery = {"codes": "007\n008\n", "day": "1.3.2026", "kind": "heat", "unit": "MWh"}

    post(clerk, "meter_stock", delivery)

    assert "known already: 007, 008" in post(clerk, "meter_stock", delivery | {"codes": "007\n008\n009"}).text
    assert MeterEvent.objects.count() == 2
    assert clerk.get(page_url("search", q="007")).url == page_url("meter_device", number="007")
    url = admin_url(MeterEvent.objects.get(code="007"))
    assert clerk.post(url, filled_in(clerk, url) | {"size": "DN25"}).status_code == 302
    assert "DN25" in clerk.get(page_url("meter_device", number="007")).text


def test_a_meter_reader_sees_a_device_but_records_nothing(client, removed):
    client.force_login(a_staff_member("meter_reader"))

    assert client.get(page_url("meter_device", number="X")).status_code == 200
    assert post(client, "meter_device", {"event": "scrapped", "date": "5.2.2026"}, number="X").status_code == 403
    assert post(client, "meter_stock", {}).status_code == 403


def test_a_meter_is_removed_without_a_successor(clerk, house):
    meter = meter_of(house)

    post(clerk, "meter_job", {"action": "removal", "removed": "14.2.2026", "last_value": "6300"}, meter=meter.pk)

    assert meter.code in words_of(clerk.get(page_url("meter_stock", state="removed")))


def test_a_held_bill_links_to_the_installation_that_lacks_the_reading(clerk, house):
    first = meter_of(house)
    Meter.objects.filter(pk=first.pk).update(removed="2026-02-10")
    a_meter(house.premises.point, {"2026-02-10": 0, "2026-02-28": 500}, installed="2026-02-10")
    a_meter(a_point(), code=first.code, installed="2026-02-20")
    bill("2026-02", on="2026-03-03")

    [row] = clerk.get(page_url("held_bills")).context["holds"]

    assert f"meter={first.pk}&" in row["remedy"]["url"]


def test_a_refused_exchange_keeps_what_was_typed(clerk, house):
    meter = meter_of(house)
    Meter.objects.filter(pk=meter.pk).update(removed="2026-02-10")

    answer = post(clerk, "meter_job", EXCHANGE | {"final_reading": "6300"}, meter=meter.pk)

    assert "The meter was removed on" in answer.text
    assert typed(answer, "code", "final_reading") == [["X"], ["6300"]]


def test_a_refused_exchange_of_a_held_reading_keeps_what_was_typed(clerk):
    meter = meter_of(a_house({"2025-12-31": 5000, "2026-01-31": 6000, "2026-02-28": 30}))
    refresh_held_readings([meter.pk])
    record = {"new_code": "N", "day": "5.1.2026", "final_value": "6300", "reading": meter.readings.latest("date").pk}

    answer = post(clerk, "held_readings", {"action": "exchange"} | record)

    assert "must have been between" in answer.text
    assert "<details open>" in answer.text
    assert typed(answer, "new_code", "day", "final_value") == [["N"], ["2026-01-05"], ["6300"]]


def test_the_fitters_list_goes_by_street_and_holds_what_was_picked(clerk):
    meters = {}
    for code, street, until in [
        ("A", "Trnje 10", 2026),
        ("B", "Trnje 2", 2026),
        ("C", "Log 1", 2025),
        ("D", "Log 2", 2030),
    ]:
        meters[code] = a_meter(a_point(), code=f"00{code}", verified_until=date(until, 12, 31))
        DeliveryPoint.objects.filter(pk=meters[code].point_id).update(street=street)

    def exported(**query):
        book = load_workbook(io.BytesIO(clerk.get(page_url("yearly_exchange", output="xlsx", **query)).content))
        return [row[2] for row in book.active.values][1:]

    assert exported() == ["00C", "00B", "00A"]
    assert exported(q="trnje") == ["00B", "00A"]
    assert exported(meter=meters["A"].pk) == ["00A"]
    assert exported(until="31.12.2025") == ["00C"]
    assert "Write a real date" in clerk.get(page_url("yearly_exchange", until="soon", output="pdf")).text
    printed = (
        PdfReader(io.BytesIO(clerk.get(page_url("yearly_exchange", output="pdf")).content)).pages[0].extract_text()
    )
    assert printed.index("00C") < printed.index("00B") < printed.index("00A")
    assert "00D" not in printed

from datetime import date
from decimal import Decimal

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse
from lxml import html

from heatbilling.models import Change
from heatbilling.staff.warnings import all_warnings
from invoicing.complaints.models import Complaint
from metering.models import HeldReading, Reading
from portal.models import ReportedMove
from tests.support import builders
from tests.support.builders import a_staff_member, meter_of
from tests.support.portal import a_login, browser_of, url, words

TODAY = date(2026, 3, 10)
DETAILS = {
    "street": "Nova 2",
    "postcode": "1000",
    "city": "Ljubljana",
    "email": "a@example.org",
    "delivery": "paper",
    "language": "en",
}


@pytest.fixture
def house(db):
    builders.a_distributor()
    return builders.a_house({"2026-01-31": 500, "2026-02-28": 1000}, start="2026-02-10", connected_kw=10)


def send(contract, value, day="2026-03-10", meter=None, **more):
    data = {"meter": (meter or meter_of(contract)).pk, "value": value, "day": day, **more}
    return browser_of(contract.customer).post(url("contract_readings", contract.pk), data, follow=True)


def confirmation(response):
    return html.fromstring(response.content).xpath("//input[@name='confirmed']/@value")[0]


def sent():
    return list(Reading.objects.filter(source="customer").values_list("value", "decision"))


def test_a_plausible_reading_is_accepted_at_once_and_signed(house):
    assert "has been accepted" in words(send(house, "1200,5"))
    assert sent() == [(Decimal("1200.5"), "")]
    assert Change.objects.filter(table_name="metering_reading").latest("id").actor.startswith("resident")


@pytest.mark.parametrize(
    ("value", "day", "doubt"),
    [("999", "2026-03-10", "lower"), ("5801", "2026-03-10", "unusually high"), ("900", "2026-02-20", "later reading")],
)
def test_an_odd_reading_is_questioned_and_then_waits_for_staff(house, value, day, doubt):
    questioned = send(house, value, day)
    assert doubt in words(questioned)
    assert sent() == []

    assert "being checked" in words(send(house, value, day, confirmed=confirmation(questioned)))
    assert sent() == [(Decimal(value), "pending")]
    assert HeldReading.objects.get().reason == "pending"


def test_a_confirmation_does_not_carry_over_to_another_figure(house):
    assert "Nothing is saved yet" in words(send(house, "9999", confirmed=confirmation(send(house, "999"))))
    assert sent() == []


@pytest.mark.parametrize(
    ("value", "day", "reason"),
    [
        ("1100", "2026-02-28", "for that day already"),
        ("600", "2026-02-09", "Choose a day from 2026-02-10 to 2026-03-10"),
        ("1100", "2026-03-11", "Choose a day"),
        ("-1", "2026-03-10", "greater than or equal to 0"),
        ("NaN", "2026-03-10", "Enter a number"),
        ("1,100", "2026-03-10", "two ways"),
        ("1" * 13, "2026-03-10", "digits"),
    ],
)
def test_a_reading_that_cannot_be_taken_says_why_and_changes_nothing(house, value, day, reason):
    assert reason in words(send(house, value, day))
    assert sorted(Reading.objects.values_list("value", flat=True)) == [500, 1000]


def test_a_flat_reads_its_own_meter_and_neither_the_buildings_nor_a_neighbours(town):
    main = meter_of(town.flat)
    assert "shared meter" in words(send(town.flat, "15500"))

    own, other = (
        builders.a_meter(town.building, {"2026-02-28": 10}, premises=contract.premises)
        for contract in (town.flat, town.neighbour)
    )
    for meter in (main, other, own):
        send(town.flat, "20", meter=meter)

    assert [reading.meter for reading in Reading.objects.filter(source="customer")] == [own]


def test_a_former_tenant_sends_no_reading_of_the_successors_days(town):
    assert "no meter for you to read" in words(send(town.former, "74500"))
    assert sent() == []


def test_a_complaint_keeps_its_attachment_and_shows_the_answer_as_text(town):
    client, number = browser_of(town.tenant.customer), town.tenant.documents.first().number

    def complain(content):
        file = SimpleUploadedFile("meter.png", content)
        data = {"text": "<script>x</script>", "disputed_amount": "20,50", "attachments": [file]}
        return client.post(url("complain", number), data, follow=True)

    assert "not a PDF, JPEG or PNG" in words(complain(b"<html>"))
    assert "<script>x</script> Amount that you dispute 20.50 € meter.png" in words(complain(b"\x89PNG\r\n\x1a\n1"))
    assert "already waiting" in words(complain(b"%PDF-"))

    complaint = Complaint.objects.get()
    Complaint.objects.update(status="rejected", answer="We read it <again>.", answered_on=TODAY)

    assert "rejected We read it <again>." in words(client.get(url("complaint", complaint.pk)))
    assert client.get(url("attachment", complaint.attachments.get().pk)).content == b"\x89PNG\r\n\x1a\n1"


def test_consent_is_recorded_when_given_readdressed_and_withdrawn(house):
    client, customer = browser_of(house.customer), house.customer

    def save(**changes):
        response = client.post(url("details", customer.pk), DETAILS | changes, follow=True)
        customer.refresh_from_db()
        return words(response)

    assert "need an e-mail address" in save(delivery="email", email="")
    assert "You agreed to this on 2026-03-10" in save(delivery="email", name="Someone Else", code="C0")
    assert (customer.street, customer.name) == ("Nova 2", "Đurđa Žagar-Ćosić")
    save(delivery="email", phone="041")
    save(delivery="email", email="b@example.org")
    assert "on paper" in save()

    records = list(customer.consent_records.order_by("id"))
    assert [record.email for record in records] == ["a@example.org", "b@example.org", ""]
    assert "I agree to receive bills" in records[0].wording
    assert customer.email_consent_on is None


def test_the_portal_speaks_the_customers_language_until_another_is_chosen(house, client):
    house.customer.language = "bs"
    house.customer.save()
    client.force_login(a_login(house.customer))

    assert client.get(url("home"), headers={"Accept-Language": "en"})["Content-Language"] == "bs"
    client.post(reverse("set_language"), {"language": "sl"})
    assert client.get(url("home"))["Content-Language"] == "sl"


def test_a_reported_move_warns_staff_until_they_deal_with_it(house, client):
    resident = browser_of(house.customer)

    def report(last_day):
        data = {"last_day": last_day, **DETAILS}
        return words(resident.post(url("move", house.pk), data, follow=True))

    def warnings():
        return [warning for warning in all_warnings(today=TODAY) if warning.permission.startswith("portal.")]

    assert "Choose a day from 2026-02-10" in report("2026-02-01")
    assert "Moving out on 2026-03-31 received" in report("2026-03-31")
    assert "reported this move already" in report("2026-04-30")
    house.refresh_from_db()
    assert house.end is None

    client.force_login(a_staff_member("clerk"))
    assert f"contract={house.pk}&amp;last_day=2026-03-31" in client.get(warnings()[0].url).content.decode()
    change = reverse("admin:portal_reportedmove_change", args=[ReportedMove.objects.get().pk])
    client.post(change, {"handled_on": "2026-03-10", "reply": "We come at nine."})

    assert warnings() == []
    assert "We come at nine." in words(resident.get(url("move", house.pk)))


def test_my_data_holds_the_bills_and_the_readings_of_my_days(town):
    data = browser_of(town.tenant.customer).post(url("my_data", town.tenant.customer_id)).json()

    assert data["customer"]["name"] == "Tine Sedanji"
    assert [document["total"] for document in data["documents"]] == ["136.64", "263.15"]
    assert [reading["date"] for reading in data["contracts"][0]["readings"]] == ["2026-02-28", "2026-01-31"]

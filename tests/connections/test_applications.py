from decimal import Decimal

import pytest

from connections.models import Application
from customers.history import change_point
from heatbilling.core.periods import Month
from invoicing.documents.explaining import explain
from invoicing.issuing.cancelling import cancel_document
from tariffs.models import IndexValue
from tests.support.builders import (
    ADDRESS,
    a_contract,
    a_customer,
    a_distributor,
    a_point,
    a_price_list,
    day,
    some_premises,
)
from tests.support.connections import an_application, last_fee, settle, take
from tests.support.staff_pages import signed_in, staff_url, words_of


def test_an_application_goes_from_request_through_consent_and_payment_to_connection(clerk, travnik):
    fields = {"kind": "new", "group": "I", "requested_on": "2026-06-01", "kw": "10", "power_basis": "radiators"}
    fields |= {"customer": a_customer().pk, "tariff": travnik.pk, "history": "new", "thermal_consent": "on"}
    clerk.post(staff_url("application_new"), fields | ADDRESS)
    case, premises = Application.objects.get(), some_premises(a_point("travnik"), area_m2=60)
    connection = {"premises": premises.pk, "day": "2026-07-01", "billing": "flat"}

    take(clerk, case, "bill_consents")
    assert "must be paid first: 23.40 KM is open" in take(clerk, case, "consent")
    settle(last_fee(case))
    take(clerk, case, "consent")
    take(clerk, case, "bill_fee")
    assert "must be paid first: 1,608.75 KM" in take(clerk, case, "clear")  # 11 kW x 125 x 1.17
    assert "not possible" in take(clerk, case, "connect", **connection)
    settle(last_fee(case))
    take(clerk, case, "clear")
    take(clerk, case, "connect", **connection)

    assert (case.status, case.contract.customer, case.contract.start) == ("connected", case.customer, day("2026-07-01"))
    assert [document.contract for document in case.fees.all()] == [None, None]


@pytest.mark.parametrize(("group", "net"), [("I", 60), ("II", 150)])
def test_each_consent_is_billed_once_at_the_residential_or_business_price(clerk, travnik, group, net):
    case = an_application(travnik, group=group, consent_in_principle=True, location_consent=True)

    take(clerk, case, "bill_consents")
    take(clerk, case, "bill_consents")

    assert (case.fees.get().lines.count(), case.fees.get().net.amount) == (3, net)


def test_an_increase_of_power_pays_for_its_consent_and_no_connection_fee(clerk, travnik):
    contract = a_contract(some_premises(a_point("travnik"), installed_kw=8, area_m2=50), group="II")
    case = an_application(travnik, kind="increase", group="II", customer=contract.customer)

    take(clerk, case, "bill_consents")
    settle(last_fee(case))
    take(clerk, case, "consent")
    take(clerk, case, "connect", premises=contract.premises_id, day="2026-07-01", installed_kw="12")

    assert case.fees.get().net.amount == 50
    assert list(contract.premises.terms.values_list("installed_kw", "area_m2")) == [(8, 50), (12, 50)]


def test_an_increase_of_power_goes_to_the_delivery_point_of_its_day(clerk, travnik):
    old, new = a_point("travnik", connected_kw=10), a_point("travnik", connected_kw=90)
    contract = a_contract(some_premises(old, area_m2=50), group="II")
    change_point(premises=contract.premises, point=new, month=Month(2026, 9))
    case = an_application(travnik, kind="increase", group="II", customer=contract.customer, status="consented")

    take(clerk, case, "connect", premises=contract.premises_id, day="2026-07-01", connected_kw="12")

    assert [point.terms.last().connected_kw for point in (old, new)] == [12, 90]


@pytest.mark.parametrize(("basis", "net"), [("radiators", 1375), ("substation", 1250), ("design", 1250)])
def test_the_connection_fee_is_the_power_times_the_indexed_price(clerk, travnik, basis, net):
    case = an_application(travnik, status="consented", power_basis=basis)

    take(clerk, case, "bill_fee")

    line = last_fee(case).lines.get()
    assert line.net == net
    assert "Cost of living: 100 → 125" in " ".join(explain(line))


@pytest.mark.parametrize(
    ("history", "since", "exempt"),
    [("former_plant", None, True), ("disconnected", "2016-06-01", True), ("disconnected", "2016-05-31", False)],
)
def test_former_users_are_exempt_until_ten_years_without_service(clerk, travnik, history, since, exempt):
    case = an_application(travnik, status="consented", history=history, disconnected_on=day(since))

    take(clerk, case, "bill_fee")
    take(clerk, case, "clear")

    assert (case.fees.count(), case.status) == ((0, "cleared") if exempt else (1, "fee_billed"))


@pytest.mark.parametrize(("connected", "status"), [("299.999", "requested"), ("300", "consent_billed")])
def test_a_stairwell_under_thirty_percent_cannot_be_connected(clerk, travnik, connected, status):
    case = an_application(travnik, is_shared_building=True, building_area_m2=1000, connected_area_m2=Decimal(connected))

    words = take(clerk, case, "bill_consents")

    assert case.status == status
    assert ("Only 29.99 % of the area" in words) == (status == "requested")


def test_without_rules_a_tariff_bills_its_listed_fee_and_supervision_by_the_hour(clerk):
    a_distributor()
    tariff = a_price_list("connection 900 piece", "supervision 35 hour").tariff
    case = an_application(tariff, status="consented", kw=None, building_area_m2=1000, connected_area_m2=1)

    take(clerk, case, "supervision", hours="2,5")
    take(clerk, case, "bill_fee")

    assert [document.net.amount for document in case.fees.order_by("pk")] == [Decimal("87.50"), 900]


def test_a_missing_index_value_or_price_bills_nothing_and_is_named(clerk, travnik):
    case = an_application(travnik, status="consented")
    IndexValue.objects.all().delete()
    travnik.price_lists.get().prices.filter(charge="supervision").delete()

    assert "“Cost of living” has no value" in take(clerk, case, "bill_fee")
    assert "no price of Supervision" in take(clerk, case, "supervision", hours="1")
    assert (case.status, case.fees.count()) == ("consented", 0)


def test_a_cancelled_invoice_does_not_count_as_paid_and_can_be_billed_again(clerk, travnik):
    case = an_application(travnik, status="consented")
    take(clerk, case, "bill_fee")
    cancel_document(last_fee(case), issue_date=day("2026-07-01"), reason="Wrong power")

    assert "The invoice was cancelled" in take(clerk, case, "clear")
    assert clerk.get(staff_url("application_change", case.pk)).status_code == 200
    take(clerk, case, "bill_fee")
    assert case.fees.count() == 2
    assert clerk.get(staff_url("application_change", case.pk)).status_code == 302


def test_a_shared_building_needs_its_areas(clerk, travnik):
    fields = {"kind": "new", "group": "I", "tariff": travnik.pk, "is_shared_building": "on"}

    response = clerk.post(staff_url("application_new"), fields)

    assert {"building_area_m2", "connected_area_m2", "kw"} <= set(response.context["form"].errors)


def test_an_auditor_reads_a_case_and_takes_no_step(client, travnik):
    url = staff_url("application", an_application(travnik).pk)
    auditor = signed_in(client, "auditor")

    assert "Bill the consents" not in words_of(auditor.get(url))
    assert auditor.post(url, {"step": "bill_consents"}).status_code == 403
    assert signed_in(client, "meter_reader").get(url).status_code == 403


@pytest.mark.parametrize("disconnected_on", ["2031-05-01", "2026-06-02"])
def test_an_earlier_disconnection_cannot_be_dated_after_the_request(clerk, travnik, disconnected_on):
    fields = {"kind": "new", "group": "I", "requested_on": "2026-06-01", "kw": "10", "power_basis": "radiators"}
    fields |= {"customer": a_customer().pk, "tariff": travnik.pk, "thermal_consent": "on"}
    fields |= {"history": "disconnected", "disconnected_on": disconnected_on}

    response = clerk.post(staff_url("application_new"), fields | ADDRESS)

    assert list(response.context["form"].errors) == ["disconnected_on"]
    assert not Application.objects.exists()


def test_a_stored_disconnection_of_2031_waives_no_fee(clerk, travnik):
    case = an_application(travnik, status="consented", history="disconnected", disconnected_on=day("2031-05-01"))

    assert "must come before the request" in take(clerk, case, "bill_fee")
    assert (case.status, case.exemption) == ("consented", "")


def test_800_hours_of_supervision_are_questioned(clerk, travnik):
    case = an_application(travnik, status="consented")

    assert "outside the usual range of 0 to 200" in take(clerk, case, "supervision", hours=800)
    assert not case.fees.exists()

from decimal import Decimal
from io import BytesIO

import pytest
from django.urls import reverse
from openpyxl import load_workbook

from customers.models import Contract, Customer, DeliveryPoint
from heatbilling.staff import confirming
from heatbilling.staff.admin import admin_url, list_url
from invoicing.runs.effects import Baseline
from metering.models import HeldReading, Reading
from tariffs.models import Price
from tests.support.builders import a_customer, a_house, a_staff_member, bill, meter_of, read
from tests.support.clients import agree
from tests.support.desk import changes, confirm, form_data


def edit(client, record, **values):
    return client.post(admin_url(record), form_data(client.get(admin_url(record))) | values)


def january_reading(house):
    return meter_of(house).readings.get(date="2026-01-31")


def test_editing_a_billed_reading_shows_the_difference_and_saves_only_once_confirmed(clerk, house):
    question = edit(clerk, january_reading(house), value="5900,5")

    assert changes(question) == [("2026-01", "energy", Decimal("100.00"), Decimal("90.10"))]
    assert january_reading(house).value == 6000
    assert confirm(clerk, question).status_code == 302
    assert january_reading(house).value == Decimal("5900.5")


def test_a_confirmation_is_asked_again_if_the_figures_changed_meanwhile(clerk, house):
    question = edit(clerk, january_reading(house), value="5900")
    read(meter_of(house), {"2025-12-31": 5100})

    assert changes(confirm(clerk, question)) == [("2026-01", "energy", Decimal("90.00"), Decimal("80.00"))]
    assert january_reading(house).value == 6000


def test_an_edit_that_changes_no_bill_is_saved_at_once_even_while_other_differences_wait(clerk, house):
    read(meter_of(house), {"2026-01-31": 5900})

    assert edit(clerk, house, order_reference="N-7").status_code == 302
    assert Contract.objects.get().order_reference == "N-7"


def test_an_inline_edit_shows_its_difference_too(clerk, house):
    record = {"terms-0-record_number": "Z-1", "terms-0-record_date": "2.3.2026", "terms-0-record_set_by": "Novak"}
    question = edit(clerk, house.premises.point, **record, **{"terms-0-billing_kw": "12,5"})

    assert changes(question) == [("2026-01", "capacity", Decimal("20.00"), Decimal("25.00"))]


@pytest.mark.parametrize("from_the_list", [False, True])
def test_deleting_a_billed_reading_says_that_the_bills_will_be_held(clerk, house, from_the_list):
    reading = january_reading(house)
    if from_the_list:
        chosen = {"action": "delete_selected", "_selected_action": reading.pk, "post": "yes"}
        question = clerk.post(list_url("metering_reading"), chosen)
    else:
        question = clerk.post(reverse("admin:metering_reading_delete", args=[reading.pk]), {"post": "yes"})

    assert "too little for an estimate" in question.text
    assert Reading.objects.count() == 2
    confirm(clerk, question)
    assert Reading.objects.count() == 1


def test_a_change_to_many_points_is_worked_out_on_a_sample(town):
    houses = [a_house({"2025-12-31": 0, "2026-01-31": 1000}) for _ in range(4)]
    bill("2026-01", on="2026-02-03")
    baseline = Baseline({each.premises.point_id for each in houses}, sample=2)
    Price.objects.filter(charge="energy", price=100).update(price=110)

    effect = baseline.effect()

    assert (effect.points, effect.points_checked, effect.total) == (4, 2, Decimal("20.00"))


def test_a_sample_without_any_effect_is_said_to_be_a_sample(clerk, house, monkeypatch):
    other = a_house({"2026-02-28": 0}, start="2026-03-01")
    monkeypatch.setattr(confirming, "SAMPLE_POINTS", 1)
    spare = Reading.objects.create(meter=meter_of(house), date="2026-02-28", value=7000)
    chosen = {"action": "delete_selected", "_selected_action": [spare.pk, meter_of(other).readings.get().pk]}

    assert (
        "a sample of 1 of the 2" in clerk.post(list_url("metering_reading"), chosen | {"post": "yes"}, follow=True).text
    )


def test_a_billing_power_needs_its_record_but_an_imported_one_may_stay_without(clerk, house):
    point = house.premises.point

    assert "needs its record" in edit(clerk, point, **{"terms-0-billing_kw": "12"}).text
    assert "cannot exceed the connected power" in edit(clerk, point, **{"terms-0-billing_kw": "21"}).text
    assert edit(clerk, point, street="Trnje 2").status_code == 302


def test_a_new_delivery_point_gets_its_first_terms_even_if_none_is_filled_in(clerk, house):
    url = reverse("admin:customers_deliverypoint_add")
    address = {"code": "NEW", "street": "Trnje 2", "postcode": "4228", "city": "Železniki", "tariff": house.tariff.pk}

    clerk.post(url, form_data(clerk.get(url)) | address)

    assert DeliveryPoint.objects.get(code="NEW").terms.count() == 1


def test_what_bills_rest_on_is_fixed_once_billed(clerk, house):
    def editable(contract):
        records = {"premises": contract, "point": contract.premises, "tariff": contract.premises.point}
        return [
            name
            for name, each in records.items()
            if name in clerk.get(admin_url(each)).context["adminform"].form.fields
        ]

    assert editable(house) == []
    assert editable(a_house()) == ["premises", "point", "tariff"]


def test_a_meter_reader_cannot_wave_a_reading_past_the_checks(client, house):
    client.force_login(a_staff_member("meter_reader"))
    reading = {"meter": meter_of(house).pk, "date": "28.2.2026", "value": "10", "decision": "accepted"}

    agree(client, client.post(reverse("admin:metering_reading_add"), reading))

    assert HeldReading.objects.get().reason == "lower"


@pytest.mark.parametrize(("day", "cause"), [("4.3.2026", "has not come yet"), ("1.1.2019", "was not in place")])
def test_a_reading_on_an_impossible_day_is_refused(clerk, house, day, cause):
    reading = {"meter": meter_of(house).pk, "date": day, "value": "7000"}

    assert cause in clerk.post(reverse("admin:metering_reading_add"), reading).text


@pytest.mark.parametrize("model", ["customers_customer", "customers_contract", "invoicing_document"])
@pytest.mark.parametrize(("text", "found"), [("durda zagar", 1), ("ĆOSIĆ", 1), ("novak", 0)])
def test_lists_find_a_name_with_or_without_diacritics(clerk, house, model, text, found):
    a_customer(name="Ana Kos")

    assert clerk.get(list_url(model, q=text)).context["cl"].result_count == found


def test_a_contract_is_offered_in_lookups_with_its_customer_and_address(clerk, house):
    query = {"app_label": "customers", "model_name": "service", "field_name": "contract", "term": "cesnjica"}

    [result] = clerk.get(reverse("admin:autocomplete"), query).json()["results"]

    assert result == {"id": str(house.pk), "text": f"Đurđa Žagar-Ćosić, Češnjica 1 ({house.code})"}


def test_a_meter_is_added_together_with_its_first_reading(clerk, house):
    meter = {"code": "W", "point": house.premises.point_id, "kind": "hot_water", "unit": "m3", "factor": "1"}

    clerk.post(reverse("admin:metering_meter_add"), meter | {"installed": "1.3.2026", "first_reading": "0,5"})

    assert str(Reading.objects.get(meter__code="W")) == "2026-03-01: 0.5"


@pytest.mark.parametrize("model", ["customers_customer", "metering_reading", "invoicing_document"])
def test_a_list_exports_to_a_spreadsheet(clerk, house, model):
    first = clerk.get(list_url(model)).context["cl"].result_list[0]

    answer = clerk.post(list_url(model), {"action": "export_to_spreadsheet", "_selected_action": first.pk})

    assert load_workbook(BytesIO(answer.getvalue())).active.max_row == 2


def test_a_new_customer_without_a_number_gets_the_next_one(clerk):
    a_customer(code="K-0041")
    fields = {"name": "Ana Kos", "kind": "person", "street": "Trnje 2", "postcode": "4228", "city": "Železniki"}

    clerk.post("/admin/customers/customer/add/", fields)

    assert Customer.objects.get(name="Ana Kos").code == "K-0042"

"""Every way in for a reading has the same checks. It is 3 March 2026, and the house last read 6,000 on 31 January."""

from datetime import date
from decimal import Decimal

import pytest
from django.urls import reverse

from heatbilling.core.doubts import collecting_doubts
from heatbilling.core.errors import Refused
from heatbilling.models import Change
from heatbilling.staff.warnings import all_warnings
from metering.meters import exchange_meter
from metering.models import Meter, Reading
from metering.moves import record_move
from metering.readings import record_reading
from tests.support.builders import a_house, meter_of, read
from tests.support.desk import clerk, form_data, house, town
from tests.support.importing import load, places, problems, readings_of

__all__ = ["clerk", "house", "town"]
TODAY = date(2026, 3, 3)


def move_out(contract, value, on=date(2026, 2, 15)):
    with collecting_doubts() as doubts:
        record_move(contract=contract, last_day=on, today=TODAY, readings={meter_of(contract): Decimal(value)})
    return [doubt.code for doubt in doubts]


def a_file(contract, day, value=7000):
    return {"readings": f"meter,date,value\n{meter_of(contract).code},{day},{value}\n", "today": TODAY}


def test_a_reading_is_logged_under_the_name_of_whoever_recorded_it(house):
    reading = record_reading(meter=meter_of(house), day=TODAY, value=Decimal(7000), today=TODAY, by="ana")

    assert Change.objects.get(table_name="metering_reading", row_id=reading.pk).actor == "ana"


@pytest.mark.parametrize(("value", "doubts"), [(6450, []), (9450, ["unusual_use"])])
def test_a_mistyped_closing_reading_is_questioned(house, value, doubts):
    assert move_out(house, value) == doubts


def test_a_mistyped_final_reading_of_an_exchange_is_questioned(house):
    new = Meter(code="N", unit="kWh")
    with collecting_doubts() as doubts:
        exchange_meter(
            old=meter_of(house), day=TODAY, final_reading=Decimal(17000), new=new, first_reading=Decimal(0), today=TODAY
        )

    assert [doubt.code for doubt in doubts] == ["unusual_use"]


def test_a_closing_reading_above_a_later_one_is_refused_and_the_contract_runs_on(house):
    read(meter_of(house), {"2026-02-28": 6900})

    with pytest.raises(Refused) as refusal:
        move_out(house, 6950)

    house.refresh_from_db()
    assert (refusal.value.code, refusal.value.field, house.end) == ("above_later_reading", "value", None)
    assert list(readings_of(meter_of(house).code).values()) == ["5000", "6000", "6900"]


def test_a_closing_reading_may_be_above_a_later_one_that_has_rolled_over(town):
    contract = a_house({"2025-12-31": 8600, "2026-01-31": 9400, "2026-02-28": 150})
    Meter.objects.update(digits=4)

    assert move_out(contract, 9800) == []


def test_a_customers_reading_far_from_the_usual_use_waits_for_staff(house):
    given = {"meter": meter_of(house), "today": TODAY, "source": "customer"}

    usual = record_reading(day=date(2026, 2, 15), value=Decimal(6450), **given)
    odd = record_reading(day=date(2026, 2, 28), value=Decimal(9900), **given)

    assert (usual.decision, odd.decision) == ("", "pending")


@pytest.mark.parametrize("day", ["2062-02-28", "2026-04-04"])
def test_a_file_with_a_reading_far_ahead_is_refused(house, day):
    assert places(problems(**a_file(house, day))) == [(2, "date")]


def test_a_file_may_date_a_reading_to_the_months_end_and_gets_a_warning(house):
    assert places(load(**a_file(house, "2026-03-31")).warnings) == [(2, "date")]
    assert readings_of(meter_of(house).code)["2026-03-31"] == "7000"


def test_a_file_warns_of_a_value_that_the_meter_cannot_show(house):
    Meter.objects.update(digits=4)

    digits, use = warnings = load(**a_file(house, "2026-02-28", 10_000)).warnings

    assert places(warnings) == [(2, "value"), (2, "value")]
    assert "at most 4 digits" in digits.text
    assert "4,000 kWh" in use.text


def test_a_reading_that_was_stored_for_2062_can_be_rejected_but_not_given_another_value(clerk, house):
    read(meter_of(house), {"2062-02-28": 7000})
    url = reverse("admin:metering_reading_change", args=[Reading.objects.latest("date").pk])
    data = form_data(clerk.get(url))

    assert "date" in clerk.post(url, data | {"value": 7100}).context["adminform"].form.errors
    assert clerk.post(url, data | {"decision": "rejected"}).status_code == 302
    assert Reading.objects.latest("date").decision == "rejected"


def test_the_home_page_leads_to_a_reading_that_was_stored_for_2062(clerk, house):
    read(meter_of(house), {"2062-02-28": 7000})

    [warning] = [each for each in all_warnings(today=TODAY) if "far in the future" in each.text]

    assert [reading.date.year for reading in clerk.get(warning.url).context["cl"].result_list] == [2062]

from datetime import date
from io import StringIO

import pytest
import time_machine
from django.core.management import CommandError, call_command
from django.db import connection
from django.test.utils import CaptureQueriesContext

from heatbilling.core.errors import Refused
from heatbilling.core.periods import Month
from invoicing.models import BilledMonth, Document, HomeAverage, Run
from invoicing.runs.holds import current_holds, release, start_again
from invoicing.runs.reasons import describe
from invoicing.runs.starting import discard_run, start_final_bill, start_month, start_yearly_bill
from invoicing.runs.summary import summarise
from invoicing.runs.working import complete_run
from tests.support.bills import by_contract, nets, reasons
from tests.support.builders import (
    a_contract,
    a_distributor,
    a_house,
    a_meter,
    a_point,
    a_price_list,
    bill,
    correct,
    meter_of,
    read,
    some_premises,
)


def manage(*words):
    output = StringIO()
    call_command(*words, stdout=output, stderr=output)
    return output.getvalue()


def documents_of(run):
    complete_run(run)
    return list(run.documents.all())


def test_a_contract_that_cannot_be_calculated_is_held_and_the_rest_go_out(house):
    unread = a_house({"2026-01-31": 5})

    printed = manage("bill", "2026-01", "--date", "2026-02-03", "--no-pdf")

    assert [document.contract for document in Document.objects.all()] == [house]
    assert f"{unread.code}: cannot be calculated. Meter {meter_of(unread)} has no opening reading" in printed
    assert "378.20" in printed

    read(meter_of(unread), {"2025-12-31": 0})
    assert by_contract(bill("2026-01", on="2026-02-04")) == {unread: {"2026-01 energy": "0.50"}}
    assert not current_holds().exists()


def test_a_dry_run_shows_the_totals_and_leaves_nothing(house):
    printed = manage("bill", "2026-01", "--date", "2026-02-03", "--dry-run")

    assert "378.20" in printed
    assert not any(model.objects.exists() for model in (Document, Run, BilledMonth))


def test_the_command_stores_each_pdf_unless_told_not_to(house):
    manage("bill", "2026-01", "--date", "2026-02-03")

    assert Document.objects.filter(pdf__isnull=False).count() == 1


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("bill 2026-03 --date 2026-04-03", "run February 2026 first"),
        ("bill 2026-02 --date 2026-02-02", "before the last document"),
        ("bill 2026-02 --date 2999-01-01", "in the future"),
        ("bill 2026-13", "not a month"),
        ("bill 2026-02 --date 3.3.2026", "not a date"),
        ("correct --contract nobody", "no contract nobody"),
    ],
)
def test_a_run_out_of_order_is_refused_with_the_cause(house, words, cause):
    bill("2026-01", on="2026-02-03")

    with pytest.raises(CommandError, match=cause):
        manage(*words.split())

    assert Run.objects.count() == 1


def test_months_before_the_first_run_are_never_billed(house):
    read(meter_of(house), {"2025-11-30": 0, "2025-12-31": 100})
    bill("2026-01", on="2026-02-03")

    assert "Billing began with January 2026" in manage("bill", "2025-12", "--date", "2026-02-04", "--no-pdf")
    assert Document.objects.count() == 1


def test_a_first_run_for_the_wrong_month_can_be_discarded_until_a_bill_rests_on_it(house):
    assert bill("2016-01", on="2026-02-03") == []
    discard_run(Run.objects.get())

    assert len(bill("2026-01", on="2026-02-03")) == 1
    with pytest.raises(Refused, match="Bills rest on this run"):
        discard_run(Run.objects.get())


def test_a_month_that_comes_to_nothing_gets_no_document_until_it_comes_to_something(town):
    house = a_house({"2025-12-31": 7, "2026-01-31": 7})
    assert bill("2026-01", on="2026-02-03") == []

    read(meter_of(house), {"2026-01-31": 107})

    assert [nets(document) for document in correct(on="2026-02-04")] == [{"2026-01 energy": "10.00"}]


def test_the_series_starts_again_each_year(town):
    a_house({"2025-10-31": 0, "2025-11-30": 10, "2025-12-31": 20})
    a_house({"2025-10-31": 0, "2025-11-30": 10, "2025-12-31": 20})

    documents = bill("2025-11", on="2025-12-31") + bill("2025-12", on="2026-01-01")

    assert [document.number for document in documents] == ["2025-000001", "2025-000002", "2026-000001", "2026-000002"]


def test_an_unusual_bill_waits_for_a_release_of_exactly_its_amounts(house):
    bill("2026-01", on="2026-02-03")
    read(meter_of(house), {"2026-02-28": 33_100})

    assert bill("2026-02", on="2026-03-03", review=True) == []
    assert (
        describe(house.holds.get())
        == "The bill for February 2026 is 3,000.00 without VAT, where up to 310.00 would be usual."
    )

    release(current_holds())
    read(meter_of(house), {"2026-02-28": 43_100})
    assert bill("2026-02", on="2026-03-03", review=True) == []

    release(current_holds())
    [again] = start_again(current_holds(), issue_date=date(2026, 3, 4))
    assert [nets(document) for document in documents_of(again)] == [{"2026-02 energy": "4000.00"}]
    assert reasons(house) == []


def test_a_bill_that_cannot_be_calculated_cannot_be_released(town):
    a_house({})
    bill("2026-01", on="2026-02-03")

    with pytest.raises(Refused, match="mend its cause"):
        release(current_holds())


def test_the_metered_energy_is_accounted_for_to_the_kwh(db):
    a_distributor()
    a_price_list("energy 100 MWh group=I", "capacity_volume 0 m3/month", "energy_volume 1 m3/month", tariff="sempeter")
    point = a_point("sempeter")
    a_meter(point, {"2025-12-31": 0, "2026-01-31": 10_000})
    billed, flat_rate, held, _vacant = (some_premises(point, area_m2=area, volume_m3=1) for area in (10, 20, 30, 40))
    a_contract(billed), a_contract(flat_rate, billing="flat"), a_contract(held, group="III")

    bill("2026-01", on="2026-02-03")

    figures = summarise(Run.objects.get())
    assert (figures.metered_kwh, figures.billed_kwh, figures.flat_kwh) == (10_000, 1000, 2000)
    assert (figures.held_kwh, figures.vacant_kwh) == (3000, 4000)


def test_a_final_bill_goes_out_on_the_day_of_the_move_and_the_month_adds_nothing(house):
    bill("2026-01", on="2026-02-03")
    house.end = date(2026, 2, 10)
    house.save()
    read(meter_of(house), {"2026-02-10": 4000})

    [final] = documents_of(start_final_bill(contract=house, issue_date=date(2026, 2, 10)))

    assert nets(final) == {"2026-02 energy": "90.00"}
    assert not final.lines.get().estimated
    read(meter_of(house), {"2026-02-28": 9000})
    assert bill("2026-02", on="2026-03-03") == []


def test_a_yearly_bill_is_settled_by_a_correction_when_prices_change(db):
    a_distributor("BA")
    a_price_list("flat_area 2 m2/month", tariff="travnik")
    abroad = a_contract(some_premises(a_point("travnik"), area_m2=50), billing="flat")
    bill("2025-08", on="2025-08-01")

    [yearly] = documents_of(start_yearly_bill(contract=abroad, issue_date=date(2025, 9, 1)))

    assert (yearly.net.amount, yearly.particulars["period"]) == (1200, ["2025-09-01", "2026-08-31"])
    assert bill("2025-09", on="2025-09-01") == []
    a_price_list("flat_area 2.5 m2/month", tariff="travnik", valid_from="2026-07-01")
    [settlement] = correct(on="2025-09-20")
    assert nets(settlement) == {"2026-07 flat_area": "25.00", "2026-08 flat_area": "25.00"}


@pytest.mark.parametrize(("homes", "kwh_per_m2"), [(9, []), (10, [10])])
def test_an_average_of_similar_homes_is_kept_only_where_it_hides_each_one(town, homes, kwh_per_m2):
    for _ in range(homes):
        a_house({"2025-12-31": 0, "2026-01-31": 1200})

    bill("2026-01", on="2026-02-03")

    assert list(HomeAverage.objects.values_list("kwh_per_m2", flat=True)) == kwh_per_m2


def test_a_run_takes_the_same_queries_for_twenty_contracts_as_for_two(town, monkeypatch):
    monkeypatch.setattr("invoicing.issuing.point_blocks.BLOCK_SIZE", 10**9)

    def queries_with(more_houses, month):
        for _ in range(more_houses):
            a_house({"2025-12-31": 0, "2026-01-31": 100, "2026-02-28": 200}, start=month.first_day)
        with CaptureQueriesContext(connection) as queries:
            complete_run(start_month(month=month, issue_date=(month + 1).first_day))
        return len(queries)

    assert queries_with(2, Month(2026, 1)) == queries_with(18, Month(2026, 2))


@time_machine.travel("2026-12-31 23:30 +00:00")
def test_today_is_the_distributors_day_and_not_the_servers(town):
    a_house({"2026-11-30": 0, "2026-12-31": 10})

    manage("bill", "2026-12", "--no-pdf")

    assert list(Document.objects.values_list("number", "issue_date")) == [("2027-000001", date(2027, 1, 1))]

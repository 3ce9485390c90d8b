"""The home page and a run's report say what is still to be issued, and why nothing was."""

import pytest
from django.core.management import call_command

from desk.pages.steps import steps
from heatbilling.core.periods import Month
from invoicing.issuing.cancelling import cancel_document
from invoicing.models import Document, Run
from invoicing.runs.starting import start_month
from invoicing.runs.summary import summarise
from tests.support.bills import by_contract
from tests.support.builders import (
    a_contract,
    a_distributor,
    a_house,
    a_point,
    a_price_list,
    a_staff_member,
    bill,
    day,
    meter_of,
    some_premises,
)

READINGS = {"2025-12-31": 0, "2026-01-31": 3100}


@pytest.fixture
def house(db):
    a_distributor()
    a_price_list("energy 100 MWh")
    return a_house(READINGS)


@pytest.fixture
def flat(db):
    """It pays 100 KM a month, in advance."""
    a_distributor("BA")
    a_price_list("flat_area 2 m2/month", tariff="travnik")
    return a_contract(some_premises(a_point("travnik"), area_m2=50), billing="flat")


@pytest.fixture
def issue_step(rf, db):
    request = rf.get("/")
    request.user = a_staff_member("clerk")

    def shown():
        step = next(each for each in steps(request, Month(2026, 1), today=day("2026-02-05")) if each.title == "Issue")
        return step.count, step.is_done, [link.label for link in step.links][:-1]

    return shown


def test_a_cancelled_or_late_bill_takes_the_tick_away(house, issue_step):
    [issued] = bill("2026-01", on="2026-02-03")
    assert issue_step() == (1, True, [])

    cancel_document(issued, issue_date=day("2026-02-04"), reason="Address")
    a_house(READINGS)
    a_house(READINGS).terms.create(valid_from=day("2026-01-01"), period_months=3)

    assert issue_step() == (0, False, ["Not billed (2)"])
    bill("2026-01", on="2026-02-05")
    assert issue_step() == (2, True, [])


def test_a_waiting_credit_note_takes_the_tick_away(house, issue_step):
    bill("2026-01", on="2026-02-03")
    house.end = day("2026-01-15")
    house.save()

    assert issue_step() == (1, False, ["Credit notes and settlements (1)"])


def test_the_month_is_not_done_before_the_next_ones_flat_rates_are_billed(flat, issue_step):
    bill("2026-01", on="2026-02-03")
    assert issue_step() == (1, False, ["Bills in advance (1)"])

    bill("2026-02", on="2026-02-03")
    assert issue_step() == (1, True, [])


def test_an_ended_flat_rate_is_credited_in_the_run_that_bills_its_successor(flat):
    bill("2026-02", on="2026-02-01")
    flat.end = day("2026-02-07")
    flat.save()
    successor = a_contract(flat.premises, start="2026-02-08", billing="flat")

    issued = by_contract(bill("2026-02", on="2026-02-10"))

    assert issued == {flat: {"2026-02 flat_area": "-75.00"}, successor: {"2026-02 flat_area": "75.00"}}


def test_a_repeated_run_shows_a_waiting_difference_and_nothing_held(house):
    bill("2026-01", on="2026-02-03")
    meter_of(house).readings.filter(date="2026-01-31").update(value=3000)

    bill("2026-01", on="2026-02-04")

    figures = summarise(Run.objects.first())
    assert (figures.billed_kwh, figures.waiting_kwh, figures.held_kwh, figures.unexplained_kwh) == (3100, -100, 0, 0)


@pytest.mark.parametrize(
    ("month", "why"), [("2026-01", "Bills that stand: 1"), ("2026-02", "is not over"), ("2025-12", "Billing began")]
)
def test_a_run_that_issues_nothing_says_why(house, capsys, month, why):
    bill("2026-01", on="2026-02-03")

    call_command("bill", month, "--date", "2026-02-04", "--no-pdf")

    assert why in capsys.readouterr().out


def test_bill_typed_again_after_a_crash_reports_and_renders_what_it_finished(house, capsys):
    start_month(month=Month(2026, 1), issue_date=day("2026-02-03"))

    call_command("bill", "2026-01", "--date", "2026-02-03")

    assert [line.split()[1] for line in capsys.readouterr().out.splitlines() if "Documents:" in line] == ["1"]
    assert Document.objects.filter(pdf__isnull=False).count() == 1

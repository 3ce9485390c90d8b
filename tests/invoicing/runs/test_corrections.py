from datetime import date
from decimal import Decimal

import pytest

from accounting.verification.books import verify_books
from heatbilling.core.errors import Refused
from heatbilling.core.periods import Month
from heatbilling.models import VatRate
from invoicing.issuing.cancelling import cancel_document
from invoicing.runs import comparing
from invoicing.runs.differences import waiting_differences
from invoicing.runs.holds import current_holds, release
from tests.support.bills import by_contract, nets, reasons
from tests.support.builders import a_customer, a_house, a_price_list, bill, correct, meter_of, read


def cancel(document, on):
    return cancel_document(document, issue_date=date.fromisoformat(on), reason="Wrong payer")


@pytest.fixture
def calculated(monkeypatch):
    """The contracts and months that are worked out from now on."""
    calls, owed_lines = [], comparing.owed_lines

    def recording(site, contract, month, **options):
        calls.append((contract.code, str(month)))
        return owed_lines(site, contract, month, **options)

    monkeypatch.setattr(comparing, "owed_lines", recording)
    return calls


def test_an_estimate_says_so_and_its_settlement_names_the_bill_that_it_corrects(house):
    bill("2026-01", on="2026-02-03")
    [estimated] = bill("2026-02", on="2026-03-03")
    read(meter_of(house), {"2026-02-28": 5100, "2026-03-31": 6100})

    [march] = bill("2026-03", on="2026-04-03")

    assert [(line.net, line.estimated) for line in estimated.lines.all()] == [(280, True)]
    assert [(line.month.month, line.net, line.concerns) for line in march.lines.all()] == [
        (3, 100, None),
        (2, -280, estimated),
        (2, 200, estimated),
    ]
    assert march.particulars["concerned"] == {str(estimated.pk): [estimated.number, "2026-03-03"]}
    assert march.particulars["history"] == [
        ["2026-01", 3100, False],
        ["2026-02", 2000, False],
        ["2026-03", 1000, False],
    ]


def test_a_difference_waits_for_the_next_bill_unless_staff_issue_it(house):
    bill("2026-01", on="2026-02-03")
    read(meter_of(house), {"2026-01-31": 1300})

    assert bill("2026-01", on="2026-02-04") == []
    [waiting] = waiting_differences([house.premises.point_id])
    assert [(charge.billed, charge.owed) for charge in waiting.charges] == [(310, 130)]

    [note] = correct(on="2026-02-05")
    assert (note.kind, note.total.amount) == ("credit_note", Decimal("-219.60"))
    assert correct(on="2026-02-06") == []


def test_a_fact_put_back_as_it_was_is_corrected_back(house):
    bill("2026-01", on="2026-02-03")
    read(meter_of(house), {"2026-01-31": 1300})
    correct(on="2026-02-04")

    read(meter_of(house), {"2026-01-31": 3100})

    assert [nets(document) for document in correct(on="2026-02-05")] == [{"2026-01 energy": "180.00"}]


def test_a_corrected_vat_rate_is_a_difference_too(house):
    bill("2026-01", on="2026-02-03")
    VatRate.objects.create(country="SI", kind="energy", valid_from=date(2026, 1, 1), percent=Decimal("9.5"))

    [note] = correct(on="2026-02-04")

    assert (note.net.amount, note.vat.amount) == (0, Decimal("29.45") - Decimal("68.20"))


def test_a_run_recalculates_only_the_months_that_a_change_touched(town, calculated):
    months = list(Month(2025, 12).through(Month(2026, 6)))
    quiet, changed = a_house({}), a_house({})
    for index, month in enumerate(months[:-1]):
        for house in (quiet, changed):
            read(meter_of(house), {month.last_day: 1000 * index})
        if index:
            bill(str(month), on=(month + 1).first_day)
    read(meter_of(changed), {"2026-04-30": 4500, "2026-06-30": 6000})
    read(meter_of(quiet), {"2026-06-30": 6000})
    a_price_list("energy 200 MWh", valid_from="2026-06-01")
    calculated.clear()

    bills = by_contract(bill("2026-06", on="2026-07-01"))

    assert calculated == [(quiet.code, "2026-06"), *((changed.code, f"2026-0{number}") for number in (4, 5, 6))]
    assert bills[changed] == {"2026-06 energy": "200.00", "2026-04 energy": "50.00", "2026-05 energy": "-50.00"}


def test_a_difference_older_than_24_months_waits_for_staff_while_the_bills_go_on(town):
    months = list(Month(2023, 12).through(Month(2026, 2)))
    house = a_house({month.last_day: 1000 * index for index, month in enumerate(months)})
    for month in months[1:-1]:
        bill(str(month), on=(month + 1).first_day)
    read(meter_of(house), {"2024-01-31": 1200})

    [february] = bill("2026-02", on="2026-03-03")

    assert nets(february) == {"2026-02 energy": "100.00", "2024-02 energy": "-20.00"}
    assert reasons(house) == ["old_difference"]
    assert correct(on="2026-03-04") == []
    release(current_holds())
    assert [nets(document) for document in correct(on="2026-03-05")] == [{"2024-01 energy": "20.00"}]
    assert reasons(house) == []


def test_a_bill_to_the_wrong_payer_is_held_until_it_is_cancelled_and_billed_again(house):
    [wrong] = bill("2026-01", on="2026-02-03")
    house.customer = a_customer(name="The right payer")
    house.save()
    assert bill("2026-01", on="2026-02-04") == []
    assert reasons(house) == ["payer_changed"]

    cancellation = cancel(wrong, on="2026-02-05")
    [right] = bill("2026-01", on="2026-02-05")

    assert (cancellation.customer, cancellation.total) == (wrong.customer, -wrong.total)
    assert (right.particulars["buyer"]["name"], nets(right)) == ("The right payer", {"2026-01 energy": "310.00"})
    assert verify_books().problems == []


def test_cancelling_a_bill_that_carried_a_correction_lets_the_correction_wait_again(house):
    [january] = bill("2026-01", on="2026-02-03")
    read(meter_of(house), {"2026-01-31": 3000, "2026-02-28": 5000})
    [february] = bill("2026-02", on="2026-03-03")
    with pytest.raises(Refused, match=f"Cancel them first: {february.number}"):
        cancel(january, on="2026-03-04")

    cancellation = cancel(february, on="2026-03-04")

    assert verify_books().problems == []
    assert [nets(document) for document in bill("2026-02", on="2026-03-04")] == [nets(february)]
    with pytest.raises(Refused, match="cancelled already"):
        cancel(february, on="2026-03-04")
    with pytest.raises(Refused, match="cannot be cancelled"):
        cancel(cancellation, on="2026-03-04")


def test_a_cancelled_month_in_the_middle_is_billed_with_the_next(house):
    read(meter_of(house), {"2026-02-28": 4100, "2026-03-31": 4600})
    [january] = bill("2026-01", on="2026-02-03")
    bill("2026-02", on="2026-03-03")
    cancel(january, on="2026-03-04")
    assert correct(on="2026-03-05") == []

    [march] = bill("2026-03", on="2026-04-03")

    assert nets(march) == {"2026-01 energy": "310.00", "2026-03 energy": "50.00"}

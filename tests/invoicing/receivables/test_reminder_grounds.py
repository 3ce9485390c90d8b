"""The bill is due on 18 February 2025, and a reminder of 28 February costs 3.00."""

import pytest

from invoicing.issuing.payments import reverse_payment
from invoicing.receivables.models import ReminderStep
from invoicing.receivables.write_offs import waive_costs
from recovery.reminders import issue_reminders, propose_reminders
from tests.support.accounts import cancel, corrected, invoice, nets, pay
from tests.support.builders import day
from tests.support.staff_pages import signed_in, staff_url, words_of

pytestmark = pytest.mark.usefixtures("books_agree")


@pytest.fixture
def bill(house):
    # A household's costs would be cut to the interest.
    house.customer.kind = "company"
    house.customer.save()
    ReminderStep.objects.update(business_cost=3)
    return invoice(house, 100, on="2025-02-03")


def remind():
    on = day("2025-02-28")
    [reminder] = issue_reminders([proposal.key for proposal in propose_reminders(on=on)], on=on)
    return reminder


@pytest.mark.parametrize(
    ("amount", "paid_on", "costs"),
    [(100, "2025-02-27", []), (60, "2025-02-27", ["3.00"]), (100, "2025-03-01", ["3.00"])],
)
def test_costs_are_charged_only_if_the_debt_was_unpaid_on_the_reminder_s_date(house, bill, amount, paid_on, costs):
    remind()
    pay(house, amount, paid_on)

    assert nets(invoice(house, 50, on="2025-03-03"), "costs") == costs


def test_charged_costs_are_returned_when_a_payment_turns_up_and_charged_again_if_it_bounces(house, bill):
    remind()
    assert nets(invoice(house, 50, on="2025-03-03"), "costs") == ["3.00"]

    payment = pay(house, 100, "2025-02-17", naming=bill)
    assert nets(invoice(house, 50, on="2025-04-03"), "costs") == ["-3.00"]

    reverse_payment(payment, date=day("2025-04-04"), reason="Returned")
    assert nets(invoice(house, 50, on="2025-05-05"), "costs") == ["3.00"]


def test_costs_stand_while_another_debt_of_the_reminder_was_late(house, bill):
    second = invoice(house, 40, on="2025-02-03")
    remind()
    pay(house, 100, "2025-02-17", naming=bill)
    assert nets(invoice(house, 50, on="2025-03-03"), "costs") == ["3.00"]

    pay(house, 40, "2025-02-17", naming=second)
    assert nets(invoice(house, 50, on="2025-04-03"), "costs") == ["-3.00"]


@pytest.mark.parametrize("undo", [cancel, lambda bill, on: invoice(bill.contract, on=on, lines=corrected(bill, 0))])
def test_a_reminder_of_a_bill_that_was_never_owed_costs_nothing(house, bill, undo):
    remind()
    undo(bill, "2025-03-01")
    invoice(house, 50, on="2025-03-03")

    assert sum(line.net for document in house.documents.all() for line in document.lines.filter(charge="costs")) == 0


def test_the_reminder_s_page_says_who_waived_its_costs(bill, client):
    reminder = remind()
    waive_costs(reminder, by="ana")

    assert "waived by ana" in words_of(signed_in(client, "clerk").get(staff_url("reminder", reminder.pk)))

"""The bill is due on 18 February 2025. A new installation reminds after 10 days, and again 20 days later."""

from decimal import Decimal

import pytest

from heatbilling.tables.importing import import_rows
from invoicing.receivables.models import OpenItem, Reminder, ReminderStep
from invoicing.receivables.write_offs import waive_costs
from recovery.reminder_letters import reminder_pdf
from recovery.reminders import issue_reminders, propose_reminders
from tests.support.accounts import cancel, invoice, nets, pay
from tests.support.builders import a_customer, a_house, day
from tests.support.complaints import a_complaint
from tests.support.documents import qr_codes

pytestmark = pytest.mark.usefixtures("books_agree")


@pytest.fixture
def bill(house):
    return invoice(house, 1000, on="2025-02-03")


def remind(on):
    return issue_reminders([proposal.key for proposal in propose_reminders(on=day(on))], on=day(on))


def test_a_debt_climbs_the_steps_and_stops_at_the_last(bill):
    days = ["2025-02-27", "2025-02-28", "2025-02-28", "2025-03-19", "2025-03-20", "2025-09-01"]

    assert [[reminder.level for reminder in remind(on)] for on in days] == [[], [1], [], [], [2], []]


def test_one_letter_lists_every_overdue_debt_with_its_interest_so_far(house, bill):
    invoice(house, 200, on="2025-03-03")
    invoice(house, 300, on="2025-03-19")

    [reminder] = remind("2025-03-20")

    assert (reminder.amount, reminder.pay_by) == (1200, day("2025-04-04"))
    assert [debt["interest"] for debt in reminder.particulars["debts"]] == ["9.16", "0.12"]
    assert remind("2025-04-04") == []
    assert [reminder.level for reminder in remind("2025-04-05")] == [1]


@pytest.mark.parametrize(("paid", "disputed", "asked"), [(100, 300, [600]), (700, 300, []), (1000, 300, [])])
def test_paid_and_disputed_amounts_are_left_out(house, bill, paid, disputed, asked):
    a_complaint(bill, disputed, on="2025-02-05")
    pay(house, paid, "2025-02-10")

    assert [reminder.amount for reminder in remind("2025-03-01")] == asked


def test_a_small_debt_gets_no_reminder(house, bill):
    ReminderStep.objects.update(least_amount=5)
    pay(house, 996, "2025-02-10")

    assert remind("2025-03-01") == []


def test_a_reminder_that_changed_since_its_preview_is_not_issued(house, bill):
    [seen] = propose_reminders(on=day("2025-03-01"))
    pay(house, 1, "2025-03-01")

    assert issue_reminders([seen.key], on=day("2025-03-01")) == []


def test_costs_go_on_the_next_bill_once_and_are_paid_first(house, bill):
    ReminderStep.objects.update(cost="1.50", business_cost=40)
    firm = a_house(customer=a_customer(kind="company"))
    invoice(firm, 1000, on="2025-02-03")
    remind("2025-03-01")

    cancel(invoice(house, 100, on="2025-03-03"), "2025-03-03")
    charged = invoice(house, 100, on="2025-03-03")
    pay(house, 1, "2025-03-04", naming=charged)

    assert nets(charged, "costs") == ["1.50"]
    assert OpenItem.objects.get(entry__document=charged).costs == Decimal("0.50")
    assert nets(invoice(house, 100, on="2025-04-03"), "costs") == []
    assert nets(invoice(firm, 100, on="2025-04-03"), "costs") == ["40.00"]


def test_waived_costs_are_credited(house, bill):
    ReminderStep.objects.update(cost="1.50")
    remind("2025-03-01")
    invoice(house, 100, on="2025-03-03")

    waive_costs(Reminder.objects.get())

    assert nets(invoice(house, 100, on="2025-04-03"), "costs") == ["-1.50"]


def test_a_slip_never_carries_an_old_reference_that_has_no_model(house):
    row = {
        "debt": "17",
        "customer": house.customer.code,
        "due_date": "2025-01-10",
        "amount": "50",
        "reference": "17/24",
    }
    import_rows("opening_debts", [row])

    [code] = qr_codes(reminder_pdf(remind("2025-03-01")[0]))

    assert code.text.split("\n")[15] == "SI99"

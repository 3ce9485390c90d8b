from decimal import Decimal

import pytest
import time_machine

from connections.disconnecting import disconnect, order_disconnection
from connections.models import Disconnection
from delivery.models import Delivery
from delivery.planning import plan_deliveries
from heatbilling.core.doubts import collecting_doubts
from invoicing.documents.letters import letter_pdf
from invoicing.models import Letter
from invoicing.receivables.models import ReminderStep
from recovery.notices import issue_notices
from recovery.safeguards import end_protection, protect
from tests.support.accounts import invoice, pay
from tests.support.builders import a_customer, a_house, day
from tests.support.recovery import needs, refused, remind, text_of


def notify(house, on):
    return issue_notices(customer_ids=[house.customer_id], on=day(on))[0]


def order(house, on):
    return order_disconnection(Disconnection(contract=house, ground="debt", provision="art. 1", planned_on=day(on)))


def test_only_a_household_gets_15_days_and_costs_no_higher_than_the_interest(house, bill):
    ReminderStep.objects.update(days_to_pay=8, cost=5, business_cost=40)
    invoice(a_house(customer=a_customer(kind="company")), 1000, on="2025-02-03")

    household, firm = remind("2025-02-28")

    # 1,220.00 x 11.15% x 10 / 365
    assert (household.pay_by, household.cost) == (day("2025-03-15"), Decimal("3.73"))
    assert (firm.pay_by, firm.cost) == (day("2025-03-08"), 40)


def test_the_work_list_leads_from_reminders_through_a_notice_to_the_disconnection(house, bill):
    assert (needs("2025-02-27"), needs("2025-02-28")) == ([], ["REMIND"])
    remind("2025-02-28"), remind("2025-03-20")
    assert needs("2025-04-04") == []
    with refused("no_notice_due"):
        notify(house, "2025-04-04")
    with refused("time_to_pay_runs"):
        order(house, "2025-04-04")
    assert needs("2025-04-07") == ["NOTICE"]

    notice = notify(house, "2025-04-07")

    assert "1,220.00" in text_of(letter_pdf(Letter.objects.get()))
    assert (notice.pay_by, needs("2025-04-22"), needs("2025-04-23")) == (day("2025-04-22"), [], ["DISCONNECT"])
    with refused("no_notice_due"):
        notify(house, "2025-04-08")
    with refused("time_to_pay_runs"):
        order(house, "2025-04-22")
    with collecting_doubts() as doubts:
        order(house, "2025-04-23")
    assert (doubts, needs("2025-04-23")) == ([], [])


@pytest.mark.parametrize("event", ["payment", "pause", None])
def test_a_notice_is_held_back_after_a_payment_or_a_pause(house, bill, event):
    remind("2025-02-28")
    notify(house, "2025-03-18")
    if event == "payment":
        pay(house, 1220, "2025-03-18")
    elif event:
        protect(customer=house.customer, kind="pause", reason="Ill", on=day("2025-03-18"), last_day=day("2025-03-18"))

    with time_machine.travel("2025-03-19 10:00 +0100"):
        plan_deliveries()

    assert Delivery.objects.get(other_letter__isnull=False).status == ("withheld" if event else "to_print")


def test_a_pause_needs_an_end_and_stops_reminders_until_then(house, bill):
    pause = {"customer": house.customer, "kind": "pause", "reason": "In hospital", "on": day("2025-02-20")}
    with refused("end_missing"):
        protect(**pause)
    protect(**pause, last_day=day("2025-03-10"))

    assert (needs("2025-03-10"), remind("2025-03-10"), len(remind("2025-03-11"))) == ([], [], 1)


def test_a_vulnerable_customer_is_reminded_for_free_and_not_disconnected(house, bill):
    ReminderStep.objects.update(cost=1)
    ordered = order(house, "2025-05-05")
    mark = protect(customer=house.customer, kind="vulnerable", reason="Certificate", on=day("2025-02-20"))

    assert [each.cost for on in ("2025-02-28", "2025-03-20") for each in remind(on)] == [0, 0]
    assert needs("2025-04-07") == ["CONTACT"]
    with refused("no_notice_due"):
        notify(house, "2025-04-07")
    with refused("customer_protected"):
        disconnect(ordered, today=day("2025-05-05"), day=day("2025-05-05"), signatures="both")
    end_protection(protection=mark, on=day("2025-05-06"))
    assert needs("2025-05-06") == ["NOTICE"]

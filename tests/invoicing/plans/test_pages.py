from datetime import date
from decimal import Decimal

import pypdfium2
import pytest
from django.utils import timezone

from heatbilling.core.periods import Month
from heatbilling.staff.roles import Role
from invoicing.plans.agreements import agreement_pdf, slips_pdf
from invoicing.plans.instalments import agree_instalments
from invoicing.plans.models import InstalmentPlan, LevelPlan, LevelRequest
from invoicing.plans.proposals import propose_amount
from invoicing.plans.staff_warnings import warnings
from invoicing.receivables.accounts import balance
from invoicing.receivables.models import CashReceipt
from invoicing.receivables.till import close_till, open_till
from tests.support.accounts import invoice, pay
from tests.support.builders import a_contract, a_house, a_point, a_price_list, day, some_premises
from tests.support.clients import AgreeingClient, agree, filled, is_question
from tests.support.plans import instalments, level
from tests.support.portal import browser_of, url, words
from tests.support.staff_pages import signed_in, staff_url, words_of


@pytest.fixture
def clerk(house):
    return signed_in(AgreeingClient(), Role.CLERK)


def pages_of(pdf):
    return [" ".join(page.get_textpage().get_text_range().split()) for page in pypdfium2.PdfDocument(pdf)]


def test_the_proposal_is_the_last_twelve_months_at_todays_prices(house):
    months = Month(2024, 12).through(Month(2025, 12))
    home = a_house({month.last_day: 1000 * place for place, month in enumerate(months)}, connected_kw=20)
    a_price_list("energy 50 MWh")
    a_price_list("energy 101 MWh", valid_from="2026-01-01")

    proposal = propose_amount(home, first_month=Month(2026, 1), today=date(2026, 1, 5))

    assert (proposal.basis, proposal.yearly, proposal.amount) == ("history", 12 * Decimal("123.22"), 124)


@pytest.mark.parametrize(("terms", "basis", "yearly"), [({"area_m2": 100}, "area", 1440), ({}, "power", 3240)])
def test_a_newcomers_proposal_comes_from_area_or_power(house, terms, basis, yearly):
    a_price_list("energy 100 MWh", "capacity 1 kW/month")
    home = a_contract(some_premises(a_point(connected_kw=20), **terms), start="2026-01-01")

    proposal = propose_amount(home, first_month=Month(2026, 1), today=date(2026, 1, 5))

    assert (proposal.basis, proposal.yearly) == (basis, yearly * Decimal("1.22"))


def test_a_customer_asks_for_level_payments_and_later_for_more(house, clerk):
    browser, page = browser_of(house.customer), url("level_plan", house.pk)
    for amount in ("80", "95"):
        browser.post(*filled(browser, page, "amount", amount=amount))
        assert [each.text for each in warnings(today=timezone.localdate())] == [
            "Requests for level payments that wait: 1."
        ]
        assert house.code in words_of(clerk.get(staff_url("level_payments")))
        clerk.post(*filled(clerk, staff_url("level_request", LevelRequest.objects.first().pk), "amount"))
        assert LevelPlan.objects.get().amount == Decimal(amount)

    assert "granted" in words(browser.get(page))
    assert "Ask for more than" in words(browser.post(*filled(browser, page, "amount", amount="50")))


def test_a_clerk_starts_changes_renews_and_ends_level_payments(house, clerk):
    start = f"{staff_url('level_plan_new')}?contract={house.pk}"
    clerk.post(*filled(clerk, start, "amount", amount="100", first_month="2025-01"))
    first = LevelPlan.objects.get()
    invoice(house, 300, on="2025-01-02")
    clerk.post(*filled(clerk, staff_url("level_plan", first.pk), "amount", amount="120", step="change"))
    invoice(house, 300, on="2025-12-02")

    clerk.post(*filled(clerk, staff_url("level_payments"), f"plan_{first.pk}", **{f"plan_{first.pk}": "130"}))
    second = LevelPlan.objects.first()
    agree(clerk, clerk.post(*filled(clerk, staff_url("level_plan", second.pk), "days_to_pay", step="end")))

    assert list(LevelPlan.objects.values_list("amount", "ended_on")) == [(130, timezone.localdate()), (120, None)]


def test_the_portal_asks_for_the_level_amount_and_not_the_balance(house):
    level(house, 100)
    invoice(house, 300, on="2025-01-02")

    home = browser_of(house.customer).get(url("home"))

    [overview], [card] = home.context["overviews"], home.context["plan_cards"]
    assert (overview.order, overview.deferred, card.order.slip.amount) == (None, 200, 100)


def test_a_clerk_agrees_instalments_on_the_debt_that_was_shown_and_the_customer_sees_them(house, clerk):
    invoice(house, 330, on="2025-01-02")
    new = f"{staff_url('instalment_plan_new')}?customer={house.customer_id}"
    assert "waives_interest" not in clerk.get(new).context["form"].fields
    stale = filled(clerk, new, "count", count="3")
    pay(house, 30, "2025-02-01")
    assert "The debt has changed" in words_of(clerk.post(*stale))

    clerk.post(*filled(clerk, new, "count", count="3"))
    plan = InstalmentPlan.objects.get()
    clerk.post(*filled(clerk, staff_url("instalment_plan", plan.pk), "on", step="sign"))

    assert InstalmentPlan.objects.get().acknowledged_on == timezone.localdate()
    assert "under way" in words_of(clerk.get("/admin/plans/instalmentplan/"))
    browser = browser_of(house.customer)
    assert "Instalment 3" in words(browser.get(url("instalments")))
    [card] = browser.get(url("home")).context["plan_cards"]
    assert (card.order.slip.amount, card.order.slip.reference) == (100, plan.reference)


def test_ending_a_plan_is_questioned(house, client):
    clerk, other = signed_in(client, Role.CLERK), a_house()
    invoice(other, 300, on="2025-01-02")
    plan = agree_instalments(
        customer=other.customer, agreed_on=(today := timezone.localdate()), first_due=today, count=3
    )

    assert is_question(clerk.post(staff_url("instalment_plan", plan.pk), {"step": "end"}))
    assert is_question(clerk.post(staff_url("level_plan", level(house, 100).pk), {"step": "end", "days_to_pay": 15}))


def test_the_agreement_acknowledges_the_debt_and_each_unpaid_instalment_has_a_slip(house):
    house.customer.language = "en"
    house.customer.save()
    bill = invoice(house, 300, on="2025-01-02")
    plan = instalments(house)
    pay(house, 130, "2025-03-10", plan)

    [agreement], slips = pages_of(agreement_pdf(plan)), pages_of(slips_pdf(plan, on=day("2025-03-11")))

    assert "acknowledges owing" in agreement
    assert bill.number in agreement
    assert ["***70,00" in slips[0], "***100,00" in slips[1], len(slips)] == [True, True, 2]


def test_ten_times_the_bill_is_questioned_and_only_its_cashier_undoes_it_before_the_close(house, client):
    cashier, colleague = signed_in(client, Role.CLERK), signed_in(AgreeingClient(), Role.CLERK)
    desk = f"{staff_url('cash_desk')}?reference={invoice(house, 50, on='2025-01-02').reference}"
    question = cashier.post(*filled(cashier, desk, "amount", amount="500"))
    assert is_question(question)
    booked = agree(cashier, question).url
    undo = staff_url("cash_undo", CashReceipt.objects.get().pk)
    assert (undo in cashier.get(booked).text, undo in colleague.get(booked).text) == (True, False)
    assert undo in cashier.get(staff_url("cash_desk")).content.decode()
    assert "took yourself" in words_of(colleague.post(*filled(colleague, undo, "reason", reason="Typo")))

    cashier.post(*filled(cashier, undo, "reason", reason="Typo"))
    assert (balance(house.customer), open_till().cash) == (50, 0)

    cashier.post(*filled(cashier, desk, "amount", amount="50"))
    close_till(on=timezone.localdate(), counted=Decimal(50), last_receipt=3, cashier="x")
    late = cashier.post(*filled(cashier, staff_url("cash_undo", 3), "reason", reason="Typo"))
    assert ("That day is closed" in words_of(late), balance(house.customer)) == (True, 0)

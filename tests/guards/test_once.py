from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta
from threading import Barrier

import pytest
from django.db import connection
from django.test import Client
from django.utils import timezone

from accounting.models import ApiToken
from connections.models import Disconnection
from heatbilling.models import SealedItem
from heatbilling.staff.admin import page_url
from heatbilling.staff.guards.questions import CONFIRMATION_FIELD
from heatbilling.staff.guards.sealing import discard_old_items
from invoicing.banking.models import BankLine
from invoicing.complaints.models import Complaint
from invoicing.receivables.models import CashReceipt
from portal.views import entrance
from tariffs.models import PriceList, Tariff
from tests.support.accounts import still_open
from tests.support.bank import camt, entry, load
from tests.support.builders import (
    a_contract,
    a_customer,
    a_distributor,
    a_point,
    a_staff_member,
    meter_of,
    read,
    some_premises,
)
from tests.support.clients import agree, filled, form_of
from tests.support.complaints import a_complaint
from tests.support.connections import a_travnik, an_application
from tests.support.desk import said
from tests.support.portal import url


@pytest.fixture
def chief(client, db):
    client.force_login(a_staff_member(is_superuser=True))
    return client


def twice(client, form):
    return client.post(*form), client.post(*form)


def test_a_split_payment_is_booked_once(clerk, house):
    bill = house.documents.get()
    load(camt(entry(100, name="Neznanec")))
    page = page_url("bank_line", BankLine.objects.get().pk)

    first, second = twice(clerk, filled(clerk, page, "bill", action="assign", bill=bill.number, amount="40"))

    assert [str(amount) for amount in still_open(bill)] == ["106.40"]
    assert second.url == first.url


def test_supervision_is_invoiced_once_even_after_going_back(chief):
    case = an_application(a_travnik(), status="consented")
    typed = {"step": "supervision", "supervision-hours": "2"}
    form = filled(chief, page_url("application", case.pk), "supervision-hours", **typed)

    twice(chief, form_of(chief.post(*form), CONFIRMATION_FIELD))
    after_going_back = chief.post(*form)

    assert (case.fees.count(), after_going_back.status_code) == (1, 302)


def test_further_costs_are_invoiced_once_and_in_the_clerks_name(chief):
    contract = a_contract(some_premises(a_point(tariff=a_travnik().code)), billing="disconnected")
    case = Disconnection.objects.create(
        contract=contract,
        customer=contract.customer,
        ground="request",
        status="disconnected",
        planned_on=contract.start,
        disconnected_on=contract.start,
    )
    typed = {"step": "costs", "costs-labour": "2"}
    form = filled(chief, page_url("disconnection", case.pk), "costs-labour", **typed)
    question = chief.post(*form)

    twice(chief, form_of(question, CONFIRMATION_FIELD))
    chief.post(*form)

    assert [fee.entry.booked_by for fee in case.fees.all()] == [question.wsgi_request.user.get_username()]


def test_a_consent_is_invoiced_once_and_without_an_error(chief):
    case = an_application(a_travnik())
    question = chief.post(*filled(chief, page_url("application", case.pk), "step", step="bill_consents"))

    answers = agree(chief, question), agree(chief, question)

    assert [answer.status_code for answer in answers] == [302, 302]
    assert case.fees.count() == 1


def test_the_cash_desk_shows_the_first_receipt(clerk, house):
    page = page_url("cash_desk", customer=house.customer_id)

    first, second = twice(clerk, filled(clerk, page, "amount", amount="50", method="cash"))

    assert first.url == second.url == page_url("ledger_entry", CashReceipt.objects.get().entry_id)
    assert "The payment is booked." in said(second)


def test_the_same_values_on_a_new_page_are_a_new_payment(clerk, house):
    for _ in range(2):
        clerk.post(*filled(clerk, page_url("cash_desk", customer=house.customer_id), "amount", amount="50"))

    assert CashReceipt.objects.count() == 2


def test_a_complaints_answer_shows_its_result(clerk, house):
    page = page_url("complaint", a_complaint(house.documents.get()).pk)

    first, second = twice(clerk, filled(clerk, page, "outcome", outcome="rejected", answer="The reading is right."))

    assert first.url == second.url == page
    assert Complaint.objects.get().status == "rejected"


def test_reloading_shows_the_same_api_token_which_is_not_stored_in_clear(chief):
    first, second = twice(chief, filled(chief, page_url("api_token_new"), "scopes", name="Books"))

    secret = first.context["secret"]
    assert ApiToken.objects.count() == 1
    assert secret in second.text
    assert secret.encode() not in bytes(SealedItem.objects.get().content)


def test_another_user_is_not_shown_the_result(chief):
    form = filled(chief, page_url("api_token_new"), "scopes", name="Books")
    secret = chief.post(*form).context["secret"]
    chief.force_login(a_staff_member(is_superuser=True))

    assert secret not in chief.post(*form).text


def test_one_activation_code_is_mailed(client, db, monkeypatch):
    a_distributor(email="info@example.org")
    a_customer(code="C7", email="ana@example.org")
    queued = []
    monkeypatch.setattr(entrance.send_activation_code, "delay", queued.append)

    first, second = twice(client, filled(client, url("ask_for_code"), "customer_number", customer_number="C7"))

    assert (queued, second.url) == (["C7"], first.url)


def test_a_refused_form_may_be_sent_again(clerk, house):
    page = page_url("complaint", a_complaint(house.documents.get()).pk)
    form = filled(clerk, page, "outcome", outcome="correction", answer="You are right.")
    assert "The facts still give the same bill" in clerk.post(*form).text
    read(meter_of(house), {"2026-01-31": 5900})

    assert agree(clerk, clerk.post(*form)).url == page


def test_results_are_forgotten_after_a_day(chief):
    chief.post(*filled(chief, page_url("api_token_new"), "scopes", name="Books"))

    discard_old_items(now=timezone.now() + timedelta(hours=23))
    assert SealedItem.objects.exists()
    discard_old_items(now=timezone.now() + timedelta(hours=25))
    assert not SealedItem.objects.exists()


@pytest.mark.django_db(transaction=True)
def test_four_clicks_at_the_same_moment_make_one_price_draft(chief, town):
    form = filled(chief, page_url("new_price_list"), "source", tariff=Tariff.objects.get().pk)
    together = Barrier(4)

    def click(_number):
        browser = Client(enforce_csrf_checks=True)
        browser.cookies.update(chief.cookies)
        together.wait()
        try:
            return browser.post(*form).url
        finally:
            connection.close()

    with ThreadPoolExecutor(4) as pool:
        addresses = set(pool.map(click, range(4)))

    assert addresses == {page_url("price_list_review", PriceList.objects.get(approved=False).pk)}

import re
from io import BytesIO
from zipfile import ZipFile

import pytest
import time_machine

from heatbilling.models import Change
from recovery import work_list
from recovery.models import Allowance, Confirmation, DisconnectionNotice, Identity, Protection, RecoveryCase, Task
from tests.support.accounts import invoice, pay, still_open
from tests.support.builders import a_house
from tests.support.clients import agree, is_question
from tests.support.recovery import enforce, needs, remind, text_of
from tests.support.staff_pages import signed_in, staff_url, words_of

EMSO = "0101006500006"
TODAY = "2026-11-03"


@pytest.fixture
def accountant(bill, client):
    with time_machine.travel(f"{TODAY} 10:00 +0100"):
        yield signed_in(client, "accountant")


def send(client, address, **values):
    response = client.post(address, values)
    response = agree(client, response) if is_question(response) else response
    assert response.status_code == 302, words_of(response)
    return client.get(response.url)


def test_a_debt_goes_from_the_list_of_lapsing_debts_to_its_write_off(accountant, house, bill):
    assert "1,220.00" in words_of(accountant.get(staff_url("enforce")))
    send(accountant, staff_url("enforce"), chosen=[house.customer_id], means="Wages")
    pk = RecoveryCase.objects.get().pk
    address = staff_url("court_case", pk)
    assert "The court needs" in accountant.get(address).text
    send(accountant, staff_url("identity", house.customer_id), personal_number=EMSO)
    send(accountant, staff_url("case_details", pk), court="Ljubljana", court_number="VL 1/2026", means="Wages")
    send(accountant, staff_url("case_cost", pk), kind="court_costs", amount="44", on=TODAY)
    for status in ("filed", "granted", "failed"):
        send(accountant, staff_url("case_step", pk), status=status, on=TODAY)
    assert "1,264.00" in words_of(send(accountant, address, charge=""))
    assert EMSO in text_of(accountant.get(address, {"format": "pdf"}).content)
    assert len(ZipFile(BytesIO(accountant.get(staff_url("court_cases"), {"format": "zip"}).content)).namelist()) == 1
    assert accountant.get(staff_url("court_cases"), {"format": "xlsx"}).status_code == 200

    keys = [row[1] for row in accountant.get(staff_url("write_off_many")).context["rows"]]
    send(accountant, staff_url("write_off_many"), chosen=keys, on=TODAY, reason="Failed", with_vat="on")

    assert still_open(bill) == [0]
    assert "VAT reclaimed220.00" in words_of(accountant.get(address))
    assert EMSO not in str(list(Change.objects.values()))


def test_a_refused_form_does_not_tick_again_what_was_unticked(accountant, house, bill):
    invoice(a_house(), 50, on="2025-02-03")
    debts = f"{staff_url('write_off_many')}?which=overdue"
    for address, key in ((staff_url("enforce"), house.customer_id), (debts, f"{bill.entry.pk}:1220.00")):
        assert len(re.findall(r'name="chosen"[^>]* checked', accountant.get(address).text)) == 2
        refused = accountant.post(address, {"chosen": [key]})
        assert re.findall(r'name="chosen" value="([^"]*)"[^>]* checked', refused.text) == [str(key)]


def test_the_proposal_names_a_payment_that_was_booked_after_the_case_but_not_one_before(accountant, house):
    pay(house, 111, TODAY)
    address = staff_url("court_case", enforce(house, TODAY).pk)
    pay(house, 222, "2026-11-02")

    assert accountant.get(address).context["balance"].recovered == 222
    words = text_of(accountant.get(address, {"format": "pdf"}).content)
    assert ("222,00" in words, "111,00" in words) == (True, False)


def test_withdrawing_a_case_is_questioned(accountant, house):
    address = staff_url("case_step", enforce(house, TODAY).pk)

    assert is_question(accountant.post(address, {"status": "withdrawn", "on": TODAY}))


@pytest.mark.parametrize("role", ["clerk", "auditor"])
def test_others_see_a_case_but_no_personal_number(accountant, house, role):
    case = enforce(house, TODAY)
    Identity.objects.create(customer=house.customer, personal_number=EMSO)
    client = signed_in(accountant, role)

    assert EMSO not in text_of(client.get(staff_url("court_case", case.pk), {"format": "pdf"}).content)
    assert client.get(staff_url("identity", house.customer_id)).status_code == 403
    assert client.post(staff_url("court_case", case.pk), {"reclaim": ""}).status_code == 403
    assert client.post(staff_url("allowance"), {"on": TODAY}).status_code == 403


def test_a_clerk_sends_a_notice_pauses_recovery_and_records_an_insolvency(accountant, house):
    remind("2025-02-28"), remind("2025-03-20")
    client, pk = signed_in(accountant, "clerk"), house.customer_id
    address = f"{staff_url('work_list')}?action={Task.Action.NOTICE}"
    assert "Issue the ticked notices" in client.get(address).text

    send(client, address, chosen=[pk])
    page = send(client, staff_url("protect", pk), kind="pause", reason="<i>Ill</i>", last_day="2026-12-01")

    assert "<i>Ill</i>" in words_of(page)
    assert client.get(staff_url("disconnection_notice", DisconnectionNotice.objects.get().pk)).status_code == 200
    assert "End it now" not in send(client, staff_url("debtor", pk), end=Protection.objects.get().pk).text
    assert "Claim in insolvency" in send(client, staff_url("insolvency", pk), opened_on="2026-10-01").text


def test_the_years_end_is_done_on_its_two_pages(accountant, house):
    unknown = accountant.post(staff_url("confirmations"), {"as_at": "2025-12-31", "customer_ids": "X9"})
    assert "No customer has the number X9" in unknown.text
    send(accountant, staff_url("confirmations"), as_at="2025-12-31", customer_ids=house.customer.code)
    page = send(accountant, staff_url("confirmation_reply", Confirmation.objects.get().pk), answer="differs", on=TODAY)
    send(accountant, staff_url("allowance"), on="2025-12-31", to_30=0, to_60=0, to_90=0, to_365="12,5", older=100)

    assert [str(each.reply) for each in page.context["page"]] == ["does not agree"]
    assert not accountant.get(staff_url("confirmations"), {"reply": "none"}).context["page"]
    assert accountant.get(staff_url("confirmations"), {"format": "xlsx"}).status_code == 200
    assert str(Allowance.objects.get().amount) == "152.50"


@pytest.mark.parametrize("page", ["work_list", "reminders"])
def test_a_list_that_a_worker_made_drops_a_debtor_who_has_paid_since(accountant, house, monkeypatch, page):
    monkeypatch.setattr(work_list, "FEW_OPEN_ITEMS", 0)
    invoice(other := a_house(), 50, on="2026-09-03")
    assert needs(TODAY) == ["ENFORCE", "REMIND", "REMIND"]
    pay(house, 1220, TODAY)

    words = words_of(accountant.get(staff_url(page)))

    assert (str(house.customer) in words, str(other.customer) in words) == (False, True)


@pytest.mark.parametrize("text", ["", "\0ž", "9" * 30, "0001-01-01"])
def test_every_list_opens_whatever_its_address_holds(accountant, text):
    pages = ["work_list", "collected", "enforce", "court_cases", "write_off_many", "confirmations", "allowance"]
    query = dict.fromkeys(["page", "action", "on", "customer", "case", "q", "status", "which", "most", "reply"], text)

    assert {accountant.get(staff_url(page), query).status_code for page in pages} == {200}

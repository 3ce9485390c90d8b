from datetime import date
from decimal import Decimal

import pytest
from django.urls import reverse
from django.utils import timezone

from customers.models import DeliveryPoint
from delivery.mailing import send_email
from delivery.models import Delivery, DeliverySettings, Notice
from delivery.notices import letters_of, send_notice, withdraw_notice
from delivery.planning import plan_deliveries, waiting
from delivery.printing import make_batches, render_batch
from desk.erasure.erasing import erase_customer
from heatbilling.core.errors import Refused
from invoicing.documents.rendering import render_document
from invoicing.documents.storing import pdf_of
from invoicing.issuing.payments import record_payment
from invoicing.models import BillMessage, Document, Letter
from invoicing.receivables.claim_statements import issue_claim_statement
from invoicing.receivables.models import Subsidy
from invoicing.receivables.subsidies import save_subsidy
from tariffs.definitions import get_tariff
from tests.support import builders as b
from tests.support.clients import agree, is_question
from tests.support.documents import text_of
from tests.support.mail import smtp_server
from tests.support.portal import browser_of, url, words

READINGS = {"2025-12-31": 0, "2026-01-31": 1000, "2026-02-28": 2000}
CONSENT = {"email": "ana@example.org", "email_consent_on": "2026-01-01"}
OUTAGE = {"title": "No heat <b>today</b>", "text": "From 8 to 12.\n\nWe are sorry."}


@pytest.fixture
def houses(db):
    """Ana takes e-mail and Boris paper, both in Češnjica. Cvetka lives in Trg."""
    b.a_distributor(language="en", email="office@example.org")
    b.a_price_list("energy 100 MWh")
    customers = [b.a_customer(name="Ana", **CONSENT), b.a_customer(name="Boris"), b.a_customer(name="Cvetka")]
    made = [b.a_house(READINGS, customer) for customer in customers]
    DeliveryPoint.objects.filter(pk=made[2].premises.point_id).update(street="Trg 5a")
    return made


def send(**audience):
    return send_notice(**OUTAGE, on=timezone.localdate(), **audience)


def names(notice):
    return sorted(letter.customer.name for letter in letters_of(notice))


def test_a_notice_goes_once_to_each_customer_who_is_supplied_there_today(houses):
    b.a_house(READINGS, houses[0].customer)
    b.a_house(READINGS, b.a_customer(name="Gone"), end="2026-01-31")

    assert names(send(street="cesnjica")) == ["Ana", "Boris"]
    assert names(send(point=DeliveryPoint.objects.get(street="Trg 5a"))) == ["Cvetka"]
    assert names(send(tariff=get_tariff("zelezniki"))) == names(send()) == ["Ana", "Boris", "Cvetka"]


def test_a_notice_that_would_reach_nobody_is_refused_and_not_kept(houses):
    with pytest.raises(Refused, match="Češnjca"):
        send(street="Češnjca")
    with pytest.raises(Refused, match="nobody"):
        send(tariff=get_tariff("sempeter"))

    assert not Notice.objects.exists()


def test_a_notice_goes_by_email_or_on_plain_paper_and_takes_no_waiting_bill_along(houses, settings):
    DeliverySettings.objects.create(preprinted=True)
    b.bill("2026-01", "2026-02-03")

    with smtp_server(settings) as mailbox:
        send(street="Češnjica")
        send_email(Delivery.objects.get(status="to_email").pk, now=timezone.now())
    [batch] = make_batches()
    render_batch(batch.pk, today=timezone.localdate())

    [message] = mailbox.messages
    assert message["Subject"].strip().startswith(OUTAGE["title"])
    assert "We are sorry." in message.get_body().get_content()
    assert OUTAGE["title"] in text_of(next(message.iter_attachments()).get_content())
    batch.refresh_from_db()
    assert (batch.letters, batch.pages, batch.preprinted, waiting().new) == (1, 1, False, 3)


def test_the_portal_shows_a_notice_to_its_recipients_until_it_is_withdrawn(houses):
    notice, boris = send(street="Češnjica"), browser_of(houses[1].customer)
    assert OUTAGE["title"] in words(boris.get(url("home")))
    assert OUTAGE["title"] in words(boris.get(url("letters")))
    assert OUTAGE["title"] not in words(browser_of(houses[2].customer).get(url("letters")))

    withdraw_notice(notice=notice, on=timezone.localdate())

    assert OUTAGE["title"] not in words(boris.get(url("home")))
    assert set(Delivery.objects.values_list("status", flat=True)) == {"withheld"}


def test_a_clerk_sees_how_many_get_a_notice_before_it_is_sent_and_a_second_click_sends_nothing(houses, client):
    client.force_login(b.a_staff_member("clerk"))

    question = client.post(reverse("staff:new_notice"), OUTAGE | {"street": "Trg", "csrfmiddlewaretoken": "x"})
    assert is_question(question)
    assert "On paper: 1." in question.text
    assert not Letter.objects.exists()
    agree(client, question)
    page = agree(client, question, follow=True)

    assert Letter.objects.count() == 1
    assert "waiting to be printed" in page.text


def test_a_payers_statement_is_emailed_with_its_spreadsheet(houses, settings):
    payer = b.a_customer(**CONSENT)
    subsidy = Subsidy(contract=houses[1], payer=payer, first_month=date(2026, 1, 1), percent=50)
    save_subsidy(subsidy=subsidy, on=date(2026, 1, 1))
    b.bill("2026-01", "2026-02-03")
    number = issue_claim_statement(payer=payer, on=date(2026, 2, 3)).number

    with smtp_server(settings) as mailbox:
        plan_deliveries()
        send_email(payer.deliveries.get().pk, now=timezone.now())

    [message] = mailbox.messages
    assert [each.get_filename() for each in message.iter_attachments()] == [f"{number}.pdf", f"{number}.xlsx"]
    assert "61.00" in message.get_body().get_content()


def test_erasing_a_payer_takes_their_name_off_their_letters_and_off_the_bills_that_they_paid(houses):
    payer = b.a_customer(name="Teta Pozabljena")
    months = {"first_month": date(2026, 1, 1), "last_month": date(2026, 1, 1)}
    save_subsidy(subsidy=Subsidy(contract=houses[0], payer=payer, percent=50, **months), on=date(2026, 1, 1))
    document = b.bill("2026-01", "2026-02-03")[0]
    assert "Pozabljena" in text_of(pdf_of(document))
    issue_claim_statement(payer=payer, on=date(2026, 2, 3))
    record_payment(customer=payer, amount=Decimal(61), date=date(2026, 2, 10))

    erase_customer(customer_id=payer.pk, today=date(2037, 1, 1), erased_by="admin")

    document = Document.objects.get(pk=document.pk)
    assert "Pozabljena" not in text_of(pdf_of(document)) + str(Letter.objects.get().particulars)


def test_a_message_goes_on_the_bills_of_its_days_and_audience_and_stays_there(houses):
    days = {"first_day": date(2026, 2, 1), "last_day": date(2026, 2, 28)}
    BillMessage.objects.create(text="To <all>.", **days)
    BillMessage.objects.create(text="To Trg.", street="TRG", tariff=get_tariff("zelezniki"), **days)
    BillMessage.objects.create(text="Samo slovensko.", language="sl", **days)

    january = b.bill("2026-01", "2026-02-03")
    february = b.bill("2026-02", "2026-03-03")
    BillMessage.objects.all().delete()

    assert [each.particulars["messages"] for each in january] == [["To <all>."]] * 2 + [["To <all>.", "To Trg."]]
    assert not any("messages" in each.particulars for each in february)
    assert "To <all>." in text_of(render_document(january[0]))
    assert "To <all>." in words(browser_of(houses[0].customer).get(url("bill", january[0].number)))

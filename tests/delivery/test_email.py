from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

import pytest
from django.core.mail import send_mail
from django.db import connection
from django.utils import timezone

from customers.models import Customer
from delivery import tasks
from delivery.mailing import send_email
from delivery.models import Delivery, DeliverySettings
from delivery.planning import email_again, mark_delivered, plan_deliveries, waiting
from delivery.staff_warnings import warnings
from heatbilling.models import Distributor
from invoicing.documents.storing import pdf_of
from invoicing.issuing.cancelling import cancel_document
from recovery.reminders import issue_reminders, propose_reminders
from tests.support import builders as b
from tests.support import documents as samples
from tests.support.mail import smtp_server, unanswered_port

pytestmark = pytest.mark.django_db
CONSENT = {"email": "durda@example.org", "email_consent_on": "2026-01-01"}


@pytest.fixture
def mailbox(settings):
    with smtp_server(settings) as mailbox:
        yield mailbox


@pytest.fixture
def delivery(mailbox):
    b.a_distributor(email="info@toplarna.example")
    samples.a_fee(b.a_customer(language="en", **CONSENT))
    plan_deliveries()
    return Delivery.objects.get()


def attempt(delivery, **later):
    send_email(delivery.pk, now=timezone.now() + timedelta(**later))
    delivery.refresh_from_db()
    return delivery.status, delivery.problem


def test_a_bill_arrives_once_with_its_stored_pdf_however_often_the_task_comes(mailbox, delivery):
    tasks.send_emails([delivery.pk])
    tasks.send_emails([delivery.pk])

    [message] = mailbox.messages
    assert (message["To"], message["From"].addresses[0].addr_spec) == ("durda@example.org", "info@toplarna.example")
    assert message["Subject"].strip() == "Invoice 2026-000001 – Vzorčna toplarna d.o.o."
    assert "To pay by 2026-02-18: 50.02\xa0€" in message.get_body().get_content()
    assert [part.get_content() for part in message.iter_attachments()] == [pdf_of(delivery.document)]
    assert Delivery.objects.get().status == "emailed"


@pytest.mark.django_db(transaction=True)
def test_workers_that_get_the_same_task_at_once_send_one_email(mailbox, delivery):
    def work(_worker):
        try:
            tasks.send_emails([delivery.pk])
        finally:
            connection.close()

    with ThreadPoolExecutor(4) as workers:
        list(workers.map(work, range(4)))

    assert len(mailbox.messages) == 1


def test_a_reminder_goes_the_same_way(mailbox, delivery):
    on = b.day("2026-04-01")
    [reminder] = issue_reminders([proposal.key for proposal in propose_reminders(on=on)], on=on)
    plan_deliveries()

    assert attempt(reminder.delivery) == ("emailed", "")
    assert [part.get_filename() for part in mailbox.messages[0].iter_attachments()] == [f"{reminder.number}.pdf"]


def test_an_address_without_consent_gets_paper(mailbox):
    samples.ordinary(email="durda@example.org")

    plan_deliveries()

    assert Delivery.objects.get().status == "to_print"


def test_consent_withdrawn_before_sending_means_paper(mailbox, delivery):
    Customer.objects.update(email_consent_on=None)

    assert attempt(delivery) == ("to_print", "no_consent")
    assert mailbox.messages == []
    assert email_again(Delivery.objects.all()) == 0


def test_a_busy_server_is_tried_again_but_not_before_its_time(mailbox, delivery):
    mailbox.data_reply = "451 Try later"
    assert attempt(delivery) == ("to_email", "deferred")
    assert "tried again: 1" in next(warnings(today=None)).text
    mailbox.data_reply = None

    assert attempt(delivery, seconds=5) == ("to_email", "deferred")
    assert attempt(delivery, minutes=2) == ("emailed", "")
    assert len(mailbox.messages) == 1


def test_a_server_that_stays_down_ends_in_paper_after_six_attempts(settings, delivery):
    with unanswered_port() as settings.EMAIL_PORT:
        outcomes = [attempt(delivery, days=day) for day in range(6)]

    assert outcomes == [("to_email", "unreachable")] * 5 + [("to_print", "unreachable")]


def test_a_rejected_address_goes_to_paper_at_once_and_staff_can_try_again(mailbox, delivery):
    mailbox.recipient_reply = "550 No such user"
    assert attempt(delivery) == ("to_print", "rejected")
    assert delivery.smtp_code == 550
    mailbox.recipient_reply = None

    email_again(Delivery.objects.all())

    assert attempt(delivery) == ("emailed", "")


def test_a_connection_lost_after_the_message_is_never_followed_by_a_second_one(mailbox, delivery):
    mailbox.hangs_up = True

    assert attempt(delivery) == attempt(delivery, days=1) == ("to_print", "uncertain")
    assert len(mailbox.messages) == 1


def test_what_a_dead_worker_was_sending_goes_to_paper(mailbox, delivery):
    Delivery.objects.update(status="sending", changed_at=timezone.now() - timedelta(hours=1))

    tasks.sweep_deliveries()

    assert attempt(delivery) == ("to_print", "uncertain")
    assert mailbox.messages == []


def test_the_sweep_queues_a_lost_task_again_but_not_a_fresh_one(mailbox, delivery, monkeypatch):
    monkeypatch.setattr(tasks.send_emails, "delay", tasks.send_emails)
    Delivery.objects.update(queued_at=timezone.now())
    tasks.sweep_deliveries()
    assert mailbox.messages == []

    Delivery.objects.update(queued_at=timezone.now() - timedelta(hours=1))
    tasks.sweep_deliveries()

    assert len(mailbox.messages) == 1


def test_the_sweep_takes_up_new_documents_only_where_staff_chose_that():
    samples.fee()
    tasks.sweep_deliveries()
    assert waiting().new == 1

    DeliverySettings.objects.create(automatic=True)
    tasks.sweep_deliveries()

    assert (waiting().new, waiting().to_print) == (0, 1)


def test_a_demo_sends_no_mail_of_any_kind(mailbox, delivery):
    assert send_mail("Real", "Text", None, ["durda@example.org"]) == 1
    Distributor.objects.update(is_demo=True)

    assert attempt(delivery) == ("demo", "")
    assert send_mail("Demo", "Text", None, ["durda@example.org"]) == 0
    assert [message["Subject"] for message in mailbox.messages] == ["Real"]


def test_without_a_mail_server_everything_goes_on_paper(settings):
    settings.EMAIL_HOST = ""
    samples.ordinary(**CONSENT)
    assert (waiting().new_by_email, waiting().new_on_paper) == (0, 1)

    plan_deliveries()

    assert list(Delivery.objects.values_list("status", "problem")) == [("to_print", "no_server")]


def test_a_line_break_in_a_name_adds_no_header(mailbox):
    samples.ordinary(seller={"name": "Toplarna\nBcc: other@example.org"}, **CONSENT)
    plan_deliveries()

    assert attempt(Delivery.objects.get()) == ("emailed", "")
    assert "Bcc" not in mailbox.messages[0]


def test_a_bill_cancelled_before_it_went_out_is_sent_to_no_one():
    samples.cancellation()

    plan_deliveries()

    assert list(Delivery.objects.values_list("status", flat=True)) == ["withheld"] * 2


def test_a_cancellation_follows_a_bill_that_was_delivered():
    cancel_document(samples.ordinary(), issue_date=b.day("2026-02-10"), reason="Wrong address")

    assert mark_delivered(up_to=b.day("2026-02-03")) == 1
    assert [plan_deliveries(), plan_deliveries()] == [1, 0]

    assert list(Delivery.objects.order_by("document_id").values_list("status", flat=True)) == ["earlier", "to_print"]

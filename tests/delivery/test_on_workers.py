"""A real worker on Redis, while the mail server and the file storage fail."""

from datetime import timedelta

from django.core.files.storage import default_storage
from django.utils import timezone

from delivery import tasks
from delivery.models import Delivery, PrintBatch
from invoicing.documents.storing import pdf_of
from tests.support import builders as b
from tests.support import documents as samples
from tests.support.mail import smtp_server
from tests.support.processes import wait_until


def test_what_the_mail_server_and_storage_refused_goes_out_once_when_they_are_back(workers, settings):
    b.a_distributor(email="info@toplarna.example")
    mailed = samples.a_fee(b.a_customer(email="durda@example.org", email_consent_on="2026-01-01"))
    printed = samples.a_fee(b.a_customer())
    email, batch = Delivery.objects.filter(document=mailed), PrintBatch.objects.all()
    settings.MEDIA_ROOT.write_text("a file where the folder should be")

    with smtp_server(settings) as mailbox:
        mailbox.data_reply = "451 Try again later"
        workers.start(EMAIL_URL=f"smtp://127.0.0.1:{settings.EMAIL_PORT}")
        tasks.send_all()
        wait_until(lambda: email.filter(smtp_code=451).exists() and batch.get().failed, "both failures")
        assert (email.get().status, mailbox.messages) == ("to_email", [])

        mailbox.data_reply = None
        settings.MEDIA_ROOT.unlink()
        earlier = timezone.now() - tasks.LOST_AFTER - timedelta(minutes=1)
        email.update(next_attempt_at=earlier)
        batch.update(queued_at=earlier)
        tasks.sweep_deliveries.delay()
        wait_until(lambda: email.get().status == "emailed" and batch.get().path, "the retries")

        again = tasks.send_emails.delay([email.get().pk])
        wait_until(lambda: f"[{again.id}] succeeded" in workers.log(), "the repeated task")

    [message] = mailbox.messages
    assert next(message.iter_attachments()).get_content() == pdf_of(mailed)
    assert (email.get().attempts, email.get().problem) == (2, "")
    assert printed.number in samples.text_of(default_storage.open(batch.get().path).read())

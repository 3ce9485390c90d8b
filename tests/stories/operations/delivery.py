"""E-mail, through a real mail server, and paper."""

from contextlib import contextmanager

from delivery.mailing import send_email
from delivery.models import Delivery, PrintBatch
from delivery.planning import mark_delivered, plan_deliveries
from delivery.printing import fetch_batch, make_batches, mark_printed, render_batch
from tests.stories.model import DAY
from tests.stories.telling import YES_OR_NO, Telling, operation


def waiting(*statuses):
    return Delivery.objects.filter(status__in=statuses).order_by("pk")


class Deliveries(Telling):
    @contextmanager
    def watching_the_post(self):
        gone = list(waiting("emailed", "printed").values_list("pk", flat=True))
        yield
        sent = waiting("emailed", "printed").exclude(pk__in=gone)
        self.check_sent([self.model.paper(pk) for pk in sent.exclude(document=None).values_list("document", flat=True)])
        covers = set(sent.values_list("cover", flat=True))
        self.check_sent([paper for cover in self.model.covers if cover.id in covers for paper in cover.papers])

    @operation(weight=2, in_batches=YES_OR_NO)
    def plan_the_post(self, in_batches):
        """Older letters count as delivered by other means, since each that goes out costs a PDF."""
        mark_delivered(up_to=self.model.papers[-1].issued - DAY)
        plan_deliveries()
        if in_batches:
            make_batches()

    @operation(weight=2, when=lambda story: waiting("to_email").exists(), server_is_busy=YES_OR_NO)
    def send_emails(self, server_is_busy):
        """The newest, and each whose document has been cancelled."""
        self.mailbox.data_reply = "451 Try again later" if server_is_busy else None
        emails = waiting("to_email")
        with self.watching_the_post():
            for delivery in [*emails.filter(document__cancellation__isnull=False), emails.last()]:
                send_email(delivery.pk, now=max(self.now, delivery.next_attempt_at))

    @operation(when=lambda story: waiting("to_print", "in_batch").exists())
    def print_letters(self):
        with self.watching_the_post():
            make_batches()
            for batch_id in PrintBatch.objects.filter(printed_at=None).values_list("pk", flat=True):
                render_batch(batch_id, today=self.today)
                if fetch_batch(batch_id):
                    mark_printed(batch_id)

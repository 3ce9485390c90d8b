from collections.abc import Iterator
from datetime import date

from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _

from heatbilling.ops.heartbeats import silent_queues
from heatbilling.staff.warnings import StaffWarning


def warnings(*, today: date) -> Iterator[StaffWarning]:
    if silent_queues(now=timezone.now()):
        yield StaffWarning(
            _("A worker or the scheduler is not running, so runs, PDFs and e-mails may be waiting."),
            reverse("staff:background_work"),
            "heatbilling.view_distributor",
        )

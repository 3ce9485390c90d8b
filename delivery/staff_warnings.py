from collections.abc import Iterator
from datetime import date

from django.urls import reverse
from django.utils.translation import gettext as _

from delivery.models import Delivery
from heatbilling.staff.warnings import StaffWarning


def warnings(*, today: date) -> Iterator[StaffWarning]:
    troubled = Delivery.objects.exclude(problem="")
    if count := troubled.filter(status=Delivery.Status.TO_PRINT).count():
        text = _("Not delivered by e-mail, and waiting to be printed: %s.") % count
        yield StaffWarning(text, reverse("staff:send"), "delivery.send_delivery")
    if count := troubled.filter(status=Delivery.Status.TO_EMAIL).count():
        text = _("E-mails that failed and will be tried again: %s.") % count
        url = reverse("admin:delivery_delivery_changelist") + "?status__exact=to_email"
        yield StaffWarning(text, url, "delivery.view_delivery")

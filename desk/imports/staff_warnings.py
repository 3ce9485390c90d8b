from collections.abc import Iterator
from datetime import date

from django.urls import reverse
from django.utils.translation import gettext as _

from desk.imports.models import Arrival
from heatbilling.staff.warnings import StaffWarning


def warnings(*, today: date) -> Iterator[StaffWarning]:
    if count := Arrival.objects.filter(status=Arrival.Status.REFUSED, dealt_with=False).count():
        url = reverse("admin:imports_arrival_changelist") + "?status__exact=refused&dealt_with__exact=0"
        yield StaffWarning(_("Files refused in the watched folder: %s.") % count, url, "imports.view_arrival")

from collections.abc import Iterator
from datetime import date

from django.urls import reverse
from django.utils.translation import gettext as _

from heatbilling.staff.warnings import StaffWarning
from invoicing.complaints.models import Complaint


def warnings(*, today: date) -> Iterator[StaffWarning]:
    if waiting := Complaint.objects.filter(status__in=[Complaint.Status.LATE, Complaint.Status.OPEN]).count():
        url = f"{reverse('admin:complaints_complaint_changelist')}?status__in=late,open"
        yield StaffWarning(_("Complaints waiting for an answer: %s.") % waiting, url, "complaints.view_complaint")

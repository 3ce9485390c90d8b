from collections.abc import Iterator
from datetime import date

from django.urls import reverse
from django.utils.translation import gettext as _

from heatbilling.staff.warnings import StaffWarning
from portal.models import ReportedMove


def warnings(*, today: date) -> Iterator[StaffWarning]:
    if waiting := ReportedMove.objects.filter(handled_on=None).count():
        yield StaffWarning(
            _("Moves reported in the portal and not dealt with: %s") % waiting,
            reverse("admin:portal_reportedmove_changelist") + "?handled_on__isempty=1",
            "portal.change_reportedmove",
        )

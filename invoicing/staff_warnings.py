from collections.abc import Iterator
from datetime import date

from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _

from heatbilling.core import formatting
from heatbilling.staff.warnings import StaffWarning
from invoicing.models import Verification

# The check is nightly, so one missed night is let pass.
STALE_AFTER_DAYS = 2


def warnings(*, today: date) -> Iterator[StaffWarning]:
    latest = Verification.objects.first()
    if latest is None:
        return
    checked_on = timezone.localdate(latest.at)
    if latest.problems:
        text = _("The check of %s found that the books are not in order.")
    elif (today - checked_on).days > STALE_AFTER_DAYS:
        text = _("The books have not been checked since %s.")
    else:
        return
    yield StaffWarning(text % formatting.day(checked_on), reverse("staff:verification"), "invoicing.view_verification")

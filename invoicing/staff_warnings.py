from collections.abc import Iterator
from datetime import date

from django.conf import settings
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _

from heatbilling.core import formatting
from heatbilling.models import Backup, PendingRestore
from heatbilling.ops.backups.automatic import OLD_AFTER, last_good_backup
from heatbilling.staff.warnings import StaffWarning
from invoicing.issuing.issue import last_issue_date
from invoicing.issuing.numbering import unknown_numbers_text
from invoicing.models import Verification
from invoicing.models.runs import RunCancellation
from invoicing.runs.clock import months_run_ahead, stopped_clock
from invoicing.runs.loading import months_run

# The check is nightly, so one missed night is let pass.
STALE_AFTER_DAYS = 2


def warnings(*, today: date) -> Iterator[StaffWarning]:
    yield from _what_stops_billing(today)
    yield from _backups()
    yield from _books(today)


def _what_stops_billing(today: date) -> Iterator[StaffWarning]:
    if PendingRestore.objects.exists():
        yield StaffWarning(unknown_numbers_text(), reverse("staff:numbering"), "invoicing.view_numberskip")
    if cancellation := RunCancellation.objects.filter(finished_at=None).first():
        text = _("The runs of %s are still being cancelled. Finish that first.") % formatting.month(cancellation.month)
        yield StaffWarning(text, reverse("staff:run_cancellation", args=[cancellation.pk]), "invoicing.view_run")
    if stopped_clock():
        text = _("The server's date has jumped, so the schedule has stopped.")
    elif (last_issue_date() or today) > today or months_run_ahead(today):
        text = _("Runs or documents are dated in the future. The server's clock is wrong, or it was.")
    else:
        return
    yield StaffWarning(text, reverse("staff:clock"), "invoicing.view_run")


def _backups() -> Iterator[StaffWarning]:
    now = timezone.now()
    latest, good = Backup.objects.exclude(finished_at=None, error="").first(), last_good_backup(now=now)
    if latest and latest.error:
        text = _("The last backup failed.")
    elif good and now - good.started_at > OLD_AFTER and settings.BACKUPS_KEPT:
        text = _("The last backup is from %s.") % formatting.day(timezone.localdate(good.started_at))
    elif not good and settings.BACKUPS_KEPT and months_run().filter(finished_at__lt=now - OLD_AFTER).exists():
        text = _("Bills have been issued, but no backup has been taken.")
    else:
        return
    yield StaffWarning(text, reverse("staff:backups"), "heatbilling.view_distributor")


def _books(today: date) -> Iterator[StaffWarning]:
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

"""Backups that are taken without being asked for: each night and after each run. A set number of them is kept."""

import logging
from datetime import datetime, time, timedelta
from pathlib import Path

from django.conf import settings
from django.utils import timezone

from heatbilling.core.errors import Refused
from heatbilling.core.home import make_home
from heatbilling.core.locks import Lock, holding
from heatbilling.models import Backup
from heatbilling.ops.backups.saving import save_backup

logger = logging.getLogger(__name__)

NIGHT_BEGINS = time(1)
RETRY_AFTER = timedelta(hours=1)
# One missed night is let pass.
OLD_AFTER = timedelta(days=2)
RECORDS_KEPT = 200


def last_good_backup(*, now: datetime) -> Backup | None:
    """One that a wrong clock dated in the future does not count."""
    return Backup.objects.filter(finished_at__isnull=False, started_at__lte=now).first()


def take_due_backup(*, now: datetime, last_run_at: datetime | None) -> Backup | None:
    """A night that was missed is made up, and a failure is tried again after an hour."""
    if not settings.BACKUPS_KEPT:
        return None
    with holding(Lock.BACKUP, wait=False) as is_alone:
        cause = _due_cause(now, last_run_at) if is_alone else None
        return _take(cause, now) if cause else None


def take_backup_now(*, now: datetime) -> Backup | None:
    """None if another is under way."""
    with holding(Lock.BACKUP, wait=False) as is_alone:
        return _take(Backup.Cause.ASKED, now) if is_alone else None


def _due_cause(now: datetime, last_run_at: datetime | None) -> str | None:
    own = Backup.objects.filter(started_at__lte=now).exclude(cause=Backup.Cause.COMMAND)
    latest = own.first()
    if latest and not latest.finished_at and now - latest.started_at < RETRY_AFTER:
        return None
    good = own.filter(finished_at__isnull=False)
    if last_run_at and last_run_at <= now and not good.filter(started_at__gte=last_run_at).exists():
        return Backup.Cause.RUN
    local = timezone.localtime(now)
    night = datetime.combine(local.date() - timedelta(days=local.time() < NIGHT_BEGINS), NIGHT_BEGINS, local.tzinfo)
    return None if good.filter(cause=Backup.Cause.NIGHT, started_at__gte=night).exists() else Backup.Cause.NIGHT


def _take(cause: str, now: datetime) -> Backup:
    folder = Path(settings.BACKUP_FOLDER)
    path = folder / f"heatbilling-{timezone.localtime(now):%Y%m%d-%H%M%S}-{cause}.zip"
    # No other is under way, so these are from a process that died.
    Backup.objects.filter(finished_at=None, error="").update(error="The process ended before the backup did.")
    backup = Backup.objects.create(cause=cause, path=str(path), started_at=now)
    try:
        make_home(folder)
        save_backup(path=path, now=now)
        backup.finished_at = timezone.now()
    except (Refused, OSError) as error:
        backup.error = str(error)
        logger.exception("A backup failed")
    except Exception as error:
        backup.error = type(error).__name__
        backup.save()
        raise
    backup.save()
    if backup.finished_at:
        _delete_old(cause)
    return backup


def _delete_old(cause: str) -> None:
    """Counted for each cause, so that a day of many runs does not push out the nights. Other files are left alone."""
    if settings.BACKUPS_KEPT:
        for old in Backup.objects.filter(cause=cause, finished_at__isnull=False)[settings.BACKUPS_KEPT :]:
            Path(old.path).unlink(missing_ok=True)
            old.delete()
    failures = Backup.objects.filter(finished_at=None).values("pk")[RECORDS_KEPT:]
    Backup.objects.filter(pk__in=failures).delete()

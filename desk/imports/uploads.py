"""Keeps uploaded files while staff look at their preview, and imports them only as previewed."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from hashlib import sha256
from typing import Any
from uuid import UUID, uuid4

from django.db import transaction
from django.utils.translation import gettext as _

from desk.imports.models import Upload
from heatbilling.core.errors import Refused
from heatbilling.tables.importing import import_files
from heatbilling.tables.jobs import Options
from heatbilling.tables.mappings import keep_mappings
from heatbilling.tables.reports import ImportRefused, Report
from heatbilling.tables.sheets import SourceFile

KEPT_FOR = timedelta(days=1)


def keep_upload(*, files: Sequence[SourceFile], user: Any, now: datetime) -> UUID:
    batch = uuid4()
    Upload.objects.bulk_create(
        Upload(batch=batch, user=user, name=file.name, content=file.content, sent_at=now) for file in files
    )
    return batch


def uploaded_files(*, batch: UUID, user: Any) -> list[SourceFile]:
    uploads = Upload.objects.filter(batch=batch, user=user).order_by("pk")
    return [SourceFile(upload.name, bytes(upload.content)) for upload in uploads]


def discard_upload(*, batch: UUID) -> None:
    Upload.objects.filter(batch=batch).delete()


def discard_old_uploads(*, now: datetime) -> None:
    Upload.objects.filter(sent_at__lt=now - KEPT_FOR).delete()


def preview(*, files: Sequence[SourceFile], options: Options) -> Report:
    try:
        return import_files(files, replace(options, dry_run=True))
    except ImportRefused as refusal:
        return refusal.report


def fingerprint(report: Report) -> str:
    """Differs if the import would do anything other than what a preview showed."""
    shown = [
        (name, sorted(tally.counts.items()), tally.held, tally.additions, tally.changes)
        for name, tally in report.tallies.items()
    ]
    return sha256(repr((shown, report.effects)).encode()).hexdigest()


@transaction.atomic
def confirm_upload(
    *, batch: UUID, files: Sequence[SourceFile], options: Options, previewed: str, keep_headings: bool
) -> Report:
    report = import_files(files, options)
    if fingerprint(report) != previewed:
        raise Refused(
            _("Nothing was imported, because the result is no longer what the preview showed. Look again."),
            code="preview_outdated",
        )
    if keep_headings:
        keep_mappings(headings=options.headings, report=report)
    discard_upload(batch=batch)
    return report

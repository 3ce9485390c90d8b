"""Takes readings and bank statements from the watched folder, each file by itself and without a person."""

import logging
from datetime import date, datetime, timedelta
from pathlib import Path

from django.db import InterfaceError, OperationalError, transaction
from django.utils import timezone, translation
from django.utils.translation import gettext as _

from desk.imports.models import Arrival
from heatbilling.core.audit import acting_as
from heatbilling.core.errors import Refused
from heatbilling.core.locks import Lock, holding
from heatbilling.models import Distributor
from heatbilling.tables.importing import import_files
from heatbilling.tables.jobs import Options
from heatbilling.tables.reports import ImportRefused
from heatbilling.tables.sheets import SourceFile
from invoicing.banking.importing import import_statements
from invoicing.banking.readers.files import read_statements

ACTOR = "watched folder"
DONE, REFUSED = "done", "refused"
# A file that changed more recently may still be arriving.
SETTLED_AFTER = timedelta(minutes=1)
UNFINISHED_SUFFIXES = (".part", ".partial", ".filepart", ".tmp", ".crdownload")
# Prices, contracts and the like need a person's preview.
PERMISSIONS = frozenset({"metering.add_reading", "metering.add_allocatorreading", "metering.add_degreedays"})

logger = logging.getLogger(__name__)


def take_files(*, folder: Path, now: datetime) -> list[Arrival]:
    """Import each settled file, oldest first, and move it to `done` or `refused`.

    A worker that dies before the move takes the file again, which changes nothing.
    """
    distributor = Distributor.objects.first()
    if distributor is None:
        return []
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    with (
        holding(Lock.WATCHED_FOLDER, wait=False) as is_first,
        acting_as(ACTOR),
        translation.override(distributor.default_language),
    ):
        return [_take(path, now) for path in _settled(folder, now)] if is_first else []


def _settled(folder: Path, now: datetime) -> list[Path]:
    found = [
        (path.stat().st_mtime, path)
        for path in folder.iterdir()
        if path.is_file() and not path.is_symlink()
        if not path.name.startswith((".", "~$")) and path.suffix.lower() not in UNFINISHED_SUFFIXES
    ]
    return [path for changed, path in sorted(found) if changed <= (now - SETTLED_AFTER).timestamp()]


def _take(path: Path, now: datetime) -> Arrival:
    name = path.name.encode(errors="replace").decode()
    try:
        with transaction.atomic():
            lines, has_warnings = _import(SourceFile.read(path), timezone.localdate(now))
        status = Arrival.Status.REMARKS if has_warnings else Arrival.Status.IMPORTED
    except (Refused, OSError) as error:
        lines, status = [str(error)], Arrival.Status.REFUSED
    except (OperationalError, InterfaceError):
        raise
    except Exception:
        # Left in place, one such file would block all that come after it.
        logger.exception("A file in the watched folder could not be read")
        lines, status = [_("The file could not be read. The log has the details.")], Arrival.Status.REFUSED
    with transaction.atomic():
        arrival = Arrival.objects.create(name=name, at=now, status=status, report="\n".join(lines).replace("\0", ""))
        target = path.parent / (REFUSED if status == Arrival.Status.REFUSED else DONE) / f"{now:%Y-%m}"
        target.mkdir(parents=True, exist_ok=True)
        path.rename(target / f"{arrival.pk}-{name.encode()[-200:].decode(errors='ignore')}")
    return arrival


def _import(file: SourceFile, today: date) -> tuple[list[str], bool]:
    try:
        report = import_files([file], Options(may=PERMISSIONS.__contains__, today=today))
    except ImportRefused as refusal:
        if refusal.report.tallies:
            raise
        return _import_statement(file, today, otherwise=refusal)
    return report.lines(), bool(report.warnings or report.held)


def _import_statement(file: SourceFile, today: date, *, otherwise: Refused) -> tuple[list[str], bool]:
    try:
        statements = read_statements(file.content)
    except Refused as error:
        causes = (_("As readings: %s") % otherwise, _("As a bank statement: %s") % error)
        raise Refused("\n".join(causes), code="unreadable_file") from error
    report = import_statements(statements, file_name=file.name, today=today, imported_by=ACTOR)
    return [*report.sentences(), *report.warnings], bool(report.warnings or report.waiting)

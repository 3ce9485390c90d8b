from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.core.management.base import BaseCommand
from django.db import connection
from django.utils import timezone

from heatbilling.models import Backup
from heatbilling.ops.backups.saving import save_backup


class Command(BaseCommand):
    help = "Saves the database and the stored files in one ZIP file, and prints its path."
    requires_system_checks = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("path", type=Path, help="the new file, or a folder to make a dated file in")

    def handle(self, *, path: Path, **_options: Any) -> None:
        now = timezone.localtime()
        if path.is_dir():
            path /= f"heatbilling-{now:%Y%m%d-%H%M%S}.zip"
        save_backup(path=path, now=now)
        # Before an upgrade's `migrate`, the table may not exist yet.
        if Backup._meta.db_table in connection.introspection.table_names():
            Backup.objects.create(
                cause=Backup.Cause.COMMAND, path=str(path.absolute()), started_at=now, finished_at=timezone.now()
            )
        self.stdout.write(str(path))

from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.core.management.base import BaseCommand

from heatbilling.ops.backups.restoring import restore_backup


class Command(BaseCommand):
    help = "Restores a file made by `backup` into an empty installation."
    requires_system_checks = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("path", type=Path)

    def handle(self, *, path: Path, **_options: Any) -> None:
        manifest, remarks = restore_backup(path=path)
        self.stdout.write(
            f"Restored the backup of {manifest.made_at[:16].replace('T', ' ')}, with {len(manifest.files)} files. "
            "Run `verify` to check the books."
        )
        for remark in remarks:
            self.stdout.write(remark)
        self.stdout.write(
            "The admin and the schedule issue nothing until you give the last number that really went out: "
            "under Settings, Numbering, or with `continue_numbering --after NUMBER` or `--none-issued`."
        )

from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.core.management.base import BaseCommand, CommandError

from heatbilling.core.errors import Refused
from invoicing.exports.files import FILE_FORMATS, export_documents


class Command(BaseCommand):
    help = "Print every issued document, and optionally write its PDF and e-invoices."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--format", choices=["json"], default="json")
        for name, file_format in FILE_FORMATS.items():
            note = f"also write each document's {file_format.label} here, as NUMBER.{file_format.suffix}"
            parser.add_argument(f"--{name}-dir", type=Path, metavar="DIR", help=note)

    def handle(self, *args: Any, **options: Any) -> None:
        folders = {name: Path(folder) for name in FILE_FORMATS if (folder := options[f"{name}_dir"])}
        try:
            for text in export_documents(folders=folders):
                self.stdout.write(text, ending="")
        except (Refused, OSError) as error:
            raise CommandError(error) from error

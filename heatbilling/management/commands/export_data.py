from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.core.management.base import BaseCommand, CommandError
from django.utils import translation

from heatbilling.core.errors import Refused
from heatbilling.models import Language
from heatbilling.tables.exporting import export_files, export_workbook, exportable_tables, template_sheets
from heatbilling.tables.registry import tables
from heatbilling.tables.writing import xlsx_bytes


class Command(BaseCommand):
    help = "Write the stored tables in the form that import_data reads."
    requires_system_checks: list[str] = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        names = [table.name for table in exportable_tables()]
        parser.add_argument("path", type=Path, metavar="PATH", help="a new .xlsx file, or a new folder for CSV files")
        parser.add_argument("--table", action="append", choices=names, help="only this table; may be repeated")
        parser.add_argument("--template", action="store_true", help="write the empty template workbook instead")
        parser.add_argument("--language", choices=Language.values, default="en", help="of the template")

    def handle(self, *args: Any, path: Path, table: list[str] | None, template: bool, **given: Any) -> None:
        wanted = [one for one in (tables() if template else exportable_tables()) if not table or one.name in table]
        is_workbook = path.suffix.lower() == ".xlsx"
        if template and not is_workbook:
            raise CommandError("The template is a workbook: give a path that ends in .xlsx.")
        try:
            if path.exists() and not (path.is_dir() and not any(path.iterdir())):
                raise CommandError(f"{path} exists already. Give a new path.")
            with translation.override(given["language"]):
                if is_workbook:
                    path.write_bytes(xlsx_bytes(*template_sheets(wanted)) if template else export_workbook(wanted))
                else:
                    files = export_files(wanted, with_tariffs=not table)
                    path.mkdir(parents=True, exist_ok=True)
                    for name, content in files.items():
                        (path / name).write_bytes(content)
        except (OSError, Refused) as error:
            raise CommandError(str(error)) from error
        self.stdout.write(f"Written to {path}")

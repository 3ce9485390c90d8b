import json
from argparse import ArgumentParser
from dataclasses import asdict
from pathlib import Path
from typing import Any

from django.core.management.base import BaseCommand, CommandError
from django.utils import timezone

from heatbilling.core.errors import Refused
from heatbilling.core.money import plain
from invoicing.banking.importing import import_statements, warnings_about
from invoicing.banking.readers.files import MAX_BYTES, read_statements
from invoicing.banking.readers.statements import Statement


class Command(BaseCommand):
    help = "Import a bank statement: camt.053, camt.054, MT940, or CSV in a saved layout."
    requires_system_checks = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", type=Path, metavar="FILE")
        parser.add_argument("--dry-run", action="store_true", help="book nothing")
        parser.add_argument(
            "--format", choices=["text", "json"], default="text", help="json with --dry-run lists any account's file"
        )

    def handle(self, *args: Any, **options: Any) -> None:
        path = Path(options["file"])
        try:
            with path.open("rb") as file:
                statements = read_statements(file.read(MAX_BYTES + 1))
            output = self._output(
                statements, path.name, dry_run=options["dry_run"], as_json=options["format"] == "json"
            )
        except (Refused, OSError) as error:
            raise CommandError(f"{path.name}: {error}") from error
        self.stdout.write(output)
        for statement in statements:
            for warning in warnings_about(statement):
                self.stderr.write(warning)

    def _output(self, statements: list[Statement], name: str, *, dry_run: bool, as_json: bool) -> str:
        if dry_run and as_json:
            return json.dumps({"transactions": _transactions(statements)}, indent=1)
        report = import_statements(statements, file_name=name, today=timezone.localdate(), dry_run=dry_run)
        if as_json:
            return json.dumps(asdict(report) | {"booked_amount": plain(report.booked_amount, 2)}, indent=1)
        return "\n".join(report.sentences(dry_run=dry_run))


def _transactions(statements: list[Statement]) -> list[dict[str, str]]:
    return [
        {
            "date": each.date.isoformat(),
            "amount": plain(each.amount, 2),
            "currency": each.currency,
            "reference": each.reference or each.text,
            "name": each.name,
        }
        for statement in statements
        for each in statement.transactions
    ]

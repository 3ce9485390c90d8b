import json
from argparse import ArgumentParser
from dataclasses import asdict
from pathlib import Path
from typing import Any

from django.core.management.base import BaseCommand, CommandError
from django.utils import timezone

from heatbilling.core.audit import current_actor
from heatbilling.core.errors import Refused
from heatbilling.core.money import plain
from invoicing.banking.importing import import_statements, warnings_about
from invoicing.banking.readers.files import MAX_BYTES, BankMessage, read_statements
from invoicing.banking.readers.pain002 import StatusReport
from invoicing.banking.readers.statements import Statement


class Command(BaseCommand):
    help = "Import a bank file: camt, MT940, CSV or a workbook in a saved layout, pain.002, or a ZIP of these."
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
                messages = read_statements(file.read(MAX_BYTES + 1))
            output, warnings = _run(
                messages, path.name, dry_run=options["dry_run"], as_json=options["format"] == "json"
            )
        except (Refused, OSError) as error:
            raise CommandError(f"{path.name}: {error}") from error
        self.stdout.write(output)
        for warning in warnings:
            self.stderr.write(warning)


def _run(messages: list[BankMessage], name: str, *, dry_run: bool, as_json: bool) -> tuple[str, list[str]]:
    """The output and the warnings."""
    if dry_run and as_json:
        statements = [each for each in messages if isinstance(each, Statement)]
        listed: dict[str, Any] = {"transactions": _transactions(statements)}
        if reports := [each for each in messages if isinstance(each, StatusReport)]:
            listed["rejections"] = [
                {"file": report.file_code} | asdict(each) for report in reports for each in report.rejections
            ]
        warnings = [warning for statement in statements for warning in warnings_about(statement)]
        return json.dumps(listed, indent=1), [*warnings, *(note for each in messages for note in each.notes)]
    report = import_statements(
        messages, file_name=name, today=timezone.localdate(), imported_by=current_actor()[:150], dry_run=dry_run
    )
    if as_json:
        return json.dumps(asdict(report) | {"booked_amount": plain(report.booked_amount, 2)}, indent=1), report.warnings
    return "\n".join(report.sentences(dry_run=dry_run)), report.warnings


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

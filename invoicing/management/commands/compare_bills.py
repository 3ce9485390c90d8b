import json
from argparse import ArgumentParser
from decimal import Decimal
from typing import Any

from django.core.management.base import BaseCommand, CommandError

from heatbilling.core.errors import Refused
from heatbilling.core.money import plain
from heatbilling.core.periods import Month
from invoicing.management.commands.bill import month_argument
from invoicing.runs.parallel_run import compare_with_former


def _amount(total: Decimal | None) -> str | None:
    return None if total is None else plain(total, 2)


class Command(BaseCommand):
    help = (
        "Prints each contract whose bill for a month differs, or would differ, from the old system's. Issues nothing."
    )
    requires_system_checks: list[str] = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("month", type=month_argument, help="the month to compare, as YYYY-MM")

    def handle(self, *, month: Month, **options: Any) -> None:
        try:
            mismatches = sorted(compare_with_former(month).mismatches, key=lambda each: each.contract)
        except Refused as refusal:
            raise CommandError(refusal) from refusal
        for each in mismatches:
            if each.ours.held:
                self.stderr.write(f"{each.contract}: {each.ours.held}")
        rows = [
            {"contract": each.contract, "former_total": _amount(each.former_total), "total": _amount(each.ours.total)}
            for each in mismatches
            if each.difference
        ]
        self.stdout.write(json.dumps(rows, ensure_ascii=False))

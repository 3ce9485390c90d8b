import json
from argparse import ArgumentParser
from typing import Any

from django.core.management.base import BaseCommand
from django.utils import timezone

from customers.models import Customer
from heatbilling.core.bulk import rows_of
from invoicing.management.running import iso_date
from invoicing.receivables.overdue import overdue_amounts


class Command(BaseCommand):
    help = "Prints, as JSON, what each customer has overdue at the end of a day."
    requires_system_checks: list[str] = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--date", type=iso_date, help="the day, as YYYY-MM-DD (default: today)")

    def handle(self, **options: Any) -> None:
        amounts = overdue_amounts(on=options["date"] or timezone.localdate())
        customers = sorted((code, pk) for pk, code in rows_of(Customer, "id", amounts, "code"))
        rows = [{"customer": code, "amount": f"{amounts[pk]:.2f}"} for code, pk in customers]
        self.stdout.write(json.dumps(rows, ensure_ascii=False))

from argparse import ArgumentParser
from typing import Any

from django.core.management.base import BaseCommand, CommandError
from django.utils import timezone
from django.utils.translation import gettext as _

from heatbilling.core.errors import Refused
from invoicing.issuing.numbering import confirm_none_went_out, continue_numbering, next_number


class Command(BaseCommand):
    help = "Lets the numbering go on after the previous system's last number, or after one lost in a restore."
    requires_system_checks = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        answer = parser.add_mutually_exclusive_group(required=True)
        answer.add_argument("--after", metavar="NUMBER", help="the last number that went out, as 2026-004711")
        answer.add_argument("--none-issued", action="store_true", help="none went out after the restored backup")

    def handle(self, *, after: str | None, **_options: Any) -> None:
        today = timezone.localdate()
        try:
            if after is None:
                confirm_none_went_out(today=today, by="command line")
            else:
                continue_numbering(last_number=after, today=today, by="command line")
        except Refused as refusal:
            raise CommandError(refusal) from refusal
        self.stdout.write(_("The next document is %s.") % next_number(today=today))

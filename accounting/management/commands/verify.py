from typing import Any

from django.core.management.base import BaseCommand, CommandError
from django.utils.translation import gettext as _

from accounting.verification.books import verify_books
from heatbilling.core.parallel import core_count


class Command(BaseCommand):
    help = "Checks the books, and lists what is wrong."
    requires_system_checks = []

    def handle(self, **_options: Any) -> None:
        verification = verify_books(processes=core_count())
        for problem in verification.problems:
            self.stdout.write(problem)
        for warning in verification.warnings:
            self.stdout.write(_("Warning, from before the upgrade: %s") % warning)
        if verification.waiting:
            self.stdout.write(
                _("Contracts with differences that wait for a bill or for staff: %s") % verification.waiting
            )
        if verification.problems:
            raise CommandError(_("The books are not in order."))
        self.stdout.write(_("The books are in order."))

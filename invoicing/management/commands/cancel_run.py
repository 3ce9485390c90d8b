from argparse import ArgumentParser
from datetime import date
from typing import Any

from django.core.management.base import BaseCommand, CommandError
from django.utils import timezone, translation
from django.utils.translation import gettext as _
from tqdm import tqdm

from heatbilling.core import formatting
from heatbilling.core.errors import Refused
from heatbilling.core.periods import Month
from heatbilling.models import Distributor
from invoicing.management.commands.bill import month_argument
from invoicing.management.running import iso_date
from invoicing.models.runs import RunCancellation
from invoicing.runs.cancelling import documents_left, runs_to_cancel, start_cancelling, work_cancellation
from invoicing.runs.starting import latest_month_run


class Command(BaseCommand):
    help = "Cancels every standing document of a month's runs. If it is cut short, type it again."
    requires_system_checks = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("month", type=month_argument, help="the month whose runs to cancel, as YYYY-MM")
        parser.add_argument("--date", type=iso_date, help="the cancellations' date, as YYYY-MM-DD (default: today)")
        parser.add_argument("--reason", help="printed on each cancellation (default: that the run was a mistake)")

    def handle(self, *, month: Month, **options: Any) -> None:
        try:
            cancellation = self._find_or_start(month, options["date"] or timezone.localdate(), options["reason"])
            with tqdm(total=documents_left(cancellation).count(), unit="", disable=None, leave=False) as bar:
                work_cancellation(cancellation, on_document=bar.update)
        except Refused as refusal:
            raise CommandError(refusal) from refusal
        count = formatting.number(cancellation.documents - len(cancellation.passed_over))
        self.stdout.write(f"{cancellation}\n  {_('Documents cancelled')}: {count}")
        if latest_month_run() is None:
            self.stdout.write(_("No month counts as run, so any month can be the first."))

    def _find_or_start(self, month: Month, issue_date: date, reason: str | None) -> RunCancellation:
        latest = RunCancellation.objects.filter(month=month.first_day).order_by("pk").last()
        if latest and not (latest.finished_at and runs_to_cancel(month).exists()):
            return latest
        if reason is None:
            with translation.override(Distributor.get().default_language):
                reason = _("The run was issued by mistake.")
        return start_cancelling(month=month, issue_date=issue_date, reason=reason, by="command line")

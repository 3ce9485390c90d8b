"""What the commands `bill` and `correct` share: their options, the progress bar and the summary."""

from argparse import ArgumentParser, ArgumentTypeError
from datetime import date
from typing import Any

from django.core.management.base import BaseCommand, CommandError
from django.utils import timezone
from django.utils.translation import gettext as _
from tqdm import tqdm

from heatbilling.core import formatting
from heatbilling.core.errors import Refused
from heatbilling.core.parallel import core_count, in_processes
from heatbilling.models import Distributor
from invoicing.models import Run
from invoicing.runs.reasons import describe
from invoicing.runs.summary import summarise
from invoicing.runs.working import complete_run, open_chunks

PDFS_AT_ONCE = 20


def iso_date(text: str) -> date:
    try:
        return date.fromisoformat(text)
    except ValueError as error:
        raise ArgumentTypeError(f"{text!r} is not a date: write it as YYYY-MM-DD") from error


class RunCommand(BaseCommand):
    requires_system_checks: list[str] = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--date", type=iso_date, help="the issue date, as YYYY-MM-DD (default: today)")
        parser.add_argument("--dry-run", action="store_true", help="show what would be issued, and issue nothing")
        parser.add_argument("--no-pdf", action="store_true", help="leave each PDF until it is first opened")
        parser.add_argument("--no-review", action="store_true", help="issue unusual bills too")

    def start(self, options: dict[str, Any], **settings: Any) -> Run:
        raise NotImplementedError

    def handle(self, **options: Any) -> None:
        try:
            run = self.start(
                options,
                issue_date=options["date"] or timezone.localdate(),
                review=not options["no_review"],
                render_pdfs=not options["no_pdf"],
                preview=options["dry_run"],
                started_by="command line",
            )
        except Refused as refusal:
            raise CommandError(refusal) from refusal
        # A run that was cut short is finished first, so that its summary and this one each tell their own part.
        for earlier in Run.objects.filter(finished_at=None, is_preview=False, pk__lt=run.pk).order_by("pk"):
            if not run.is_preview:
                self._work(earlier)
        self._work(run)
        self._report(run)
        if run.is_preview:
            run.delete()
        elif run.render_pdfs:
            self._render(run)

    def _work(self, run: Run) -> None:
        with tqdm(total=len(open_chunks(run)), desc=_("Billing"), unit="", disable=None, leave=False) as bar:
            complete_run(run, processes=core_count(), on_chunk=bar.update)

    def _render(self, run: Run) -> None:
        from invoicing.documents.storing import store_pdfs

        ids = list(run.documents.filter(pdf=None).order_by("pk").values_list("pk", flat=True))
        batches = [ids[start : start + PDFS_AT_ONCE] for start in range(0, len(ids), PDFS_AT_ONCE)]
        try:
            with tqdm(total=len(ids), desc="PDF", unit="", disable=None, leave=False) as bar:
                for batch, _stored in zip(
                    batches, in_processes(store_pdfs, batches, processes=core_count()), strict=True
                ):
                    bar.update(len(batch))
        except (OSError, Refused) as error:
            message = _("The documents are issued, but their PDFs could not be stored: %s")
            raise CommandError(message % error) from error

    def _report(self, run: Run) -> None:
        summary, currency = summarise(run), Distributor.get().currency
        heading = _("%(run)s (dry run, nothing issued)") % {"run": run} if run.is_preview else str(run)
        rows = [
            (_("Documents"), formatting.number(summary.documents)),
            (_("Without VAT"), formatting.amount(summary.net, currency)),
            (_("Total"), formatting.amount(summary.total, currency)),
            (_("Held"), formatting.number(summary.held)),
        ]
        self.stdout.write(heading[0].upper() + heading[1:])
        for label, value in rows:
            self.stdout.write(f"  {label + ':':<14}{value}")
        if summary.metered_kwh:
            message = _(
                "%(metered)s kWh metered = %(billed)s billed + %(vacant)s vacant + %(flat)s flat-rate + %(held)s held"
            )
            names = ("metered", "billed", "vacant", "flat", "held")
            self.stdout.write(
                "  " + message % {name: formatting.number(getattr(summary, f"{name}_kwh")) for name in names}
            )
        for hold in run.holds.select_related("contract").order_by("contract__code"):
            self.stdout.write(f"{hold}. {describe(hold)}")

"""What the commands `bill` and `correct` share: their options, the progress bar and the summary."""

from argparse import ArgumentParser, ArgumentTypeError
from datetime import date
from typing import Any

from django.core.management.base import BaseCommand, CommandError
from django.db.models import Q, QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _
from tqdm import tqdm

from heatbilling.core import formatting
from heatbilling.core.errors import Refused
from heatbilling.core.parallel import core_count, in_processes
from heatbilling.models import Distributor, PendingRestore
from invoicing.issuing.numbering import overruling_restore, unknown_numbers_text
from invoicing.models import Document, Run
from invoicing.runs.outcomes import why_nothing_was_issued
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
        if PendingRestore.objects.exists() and not options["dry_run"]:
            self.stderr.write(_("Warning: %s") % unknown_numbers_text())
        with overruling_restore():
            self._run(options)

    def _run(self, options: dict[str, Any]) -> None:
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
        unfinished = Run.objects.filter(finished_at=None, is_preview=False, pk__lt=run.pk).order_by("pk")
        cut_short = [] if run.is_preview else list(unfinished)
        for earlier in cut_short:
            self._work(earlier)
        self._work(run)
        for earlier in cut_short:
            self.stdout.write(_("A run that was cut short is finished now:"))
            self._report(earlier)
        # Typed again after a crash, it has usually nothing to add, and "Documents: 0" would mislead.
        summary = summarise(run)
        if summary.documents or not any((each.kind, each.month) == (run.kind, run.month) for each in cut_short):
            self._report(run)
        else:
            self._list_holds(run)
        if run.is_preview:
            run.delete()
        elif run.render_pdfs:
            alike = Q(kind=run.kind, month=run.month) | Q(pk__in=[each.pk for each in cut_short])
            self._render(Run.objects.filter(alike, render_pdfs=True, cancellation=None))

    def _work(self, run: Run) -> None:
        with tqdm(total=len(open_chunks(run)), desc=_("Billing"), unit="", disable=None, leave=False) as bar:
            complete_run(run, processes=core_count(), on_chunk=bar.update)

    def _render(self, runs: QuerySet[Run]) -> None:
        from invoicing.documents.storing import store_pdfs

        ids = list(Document.objects.filter(run__in=runs, pdf=None).order_by("pk").values_list("pk", flat=True))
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
            line = message % {name: formatting.number(getattr(summary, f"{name}_kwh")) for name in names}
            if summary.waiting_kwh:
                line += " + " + _("%s waiting for the next bill") % formatting.number(summary.waiting_kwh)
            self.stdout.write("  " + line)
        if why := why_nothing_was_issued(run, summary):
            self.stdout.write(why)
        self._list_holds(run)

    def _list_holds(self, run: Run) -> None:
        for hold in run.holds.select_related("contract").order_by("contract__code"):
            self.stdout.write(f"{hold}. {describe(hold)}")

import json
from argparse import ArgumentParser, ArgumentTypeError
from itertools import islice
from typing import Any

from django.core.management.base import CommandError
from django.utils import timezone
from django.utils.translation import gettext as _

from heatbilling.core import formatting
from heatbilling.core.errors import Refused
from heatbilling.core.periods import Month
from invoicing.exports.representation import represent_documents
from invoicing.management.running import RunCommand
from invoicing.models import Run
from invoicing.runs.loading import load_context
from invoicing.runs.reasons import describe
from invoicing.runs.rehearsing import rehearsal
from invoicing.runs.starting import start_month
from invoicing.runs.working import complete_run


def month_argument(text: str) -> Month:
    try:
        return Month.parse(text)
    except ValueError as error:
        raise ArgumentTypeError(error) from error


class Command(RunCommand):
    help = "Bills a month and waits for the run. Held contracts are listed, and the rest go out."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("month", type=month_argument, help="the month to bill, as YYYY-MM")
        super().add_arguments(parser)
        parser.add_argument("--format", choices=["json"], help="with --dry-run, print every document")

    def handle(self, **options: Any) -> None:
        if not options["format"]:
            return super().handle(**options)
        if not options["dry_run"]:
            raise CommandError(_("--format needs --dry-run. Issued documents are printed by export_invoices."))
        try:
            with rehearsal():
                self._print_documents(options)
        except Refused as refusal:
            raise CommandError(refusal) from refusal

    def _print_documents(self, options: dict[str, Any]) -> None:
        issue_date = options["date"] or timezone.localdate()
        run = self.start(options, issue_date=issue_date, review=not options["no_review"], render_pdfs=False)
        complete_run(run)
        documents = run.documents.order_by("pk").prefetch_related("lines").iterator(500)
        separator = ""
        self.stdout.write("[", ending="")
        while batch := list(islice(documents, 500)):
            for document in represent_documents(batch):
                unnumbered = document | {"number": None, "reference": None}
                self.stdout.write(separator + json.dumps(unnumbered, ensure_ascii=False), ending="")
                separator = ",\n"
        self.stdout.write("]")
        for hold in run.holds.select_related("contract").order_by("contract__code"):
            self.stderr.write(f"{hold}. {describe(hold)}")

    def start(self, options: dict[str, Any], **settings: Any) -> Run:
        run = start_month(month=options["month"], **settings)
        first_month = load_context(run=run).first_month
        if options["month"] < first_month:
            message = _("Billing began with %s. Earlier months are never billed here.")
            self.stderr.write(message % formatting.month(first_month))
        return run

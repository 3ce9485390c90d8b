from argparse import ArgumentParser, ArgumentTypeError
from typing import Any

from django.utils.translation import gettext as _

from heatbilling.core import formatting
from heatbilling.core.periods import Month
from invoicing.management.running import RunCommand
from invoicing.models import Run
from invoicing.runs.loading import load_context
from invoicing.runs.starting import start_month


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

    def start(self, options: dict[str, Any], **settings: Any) -> Run:
        run = start_month(month=options["month"], **settings)
        first_month = load_context(run=run).first_month
        if options["month"] < first_month:
            message = _("Billing began with %s. Earlier months are never billed here.")
            self.stderr.write(message % formatting.month(first_month))
        return run

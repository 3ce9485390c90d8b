from argparse import ArgumentParser
from typing import Any

from django.utils.translation import gettext as _

from customers.models import Contract
from heatbilling.core.errors import Refused
from invoicing.management.running import RunCommand
from invoicing.models import Run
from invoicing.runs.starting import start_correction


class Command(RunCommand):
    help = "Issues the waiting differences of billed months now, instead of on the next bill."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--contract", metavar="CODE", help="only this contract")
        super().add_arguments(parser)

    def start(self, options: dict[str, Any], **settings: Any) -> Run:
        code = options["contract"]
        contracts = [] if code is None else list(Contract.objects.filter(code=code))
        if code is not None and not contracts:
            raise Refused(_("There is no contract %s.") % code, code="unknown_contract", field="contract")
        return start_correction(contracts=contracts, **settings)

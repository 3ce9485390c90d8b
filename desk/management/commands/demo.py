from argparse import ArgumentParser
from typing import Any

from django.core.management.base import BaseCommand, CommandError
from django.db import connection
from django.utils import timezone
from django.utils.translation import gettext as _
from tqdm import tqdm

from desk.demo.filling import billed_months, existing_demo, fill_demo, renew_passwords
from desk.demo.settings import TOWNS
from heatbilling.core.doubts import collecting_doubts
from heatbilling.core.errors import Refused
from heatbilling.models import Distributor
from heatbilling.ops.database import migrate_in_turn
from heatbilling.ops.serving import serve

DEFAULT_TARIFF = "zelezniki"


class Command(BaseCommand):
    help = "Fills an empty database with a made-up town and its billing history, and serves it."
    requires_system_checks = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--tariff", choices=TOWNS, help=f"the town's tariff (default: {DEFAULT_TARIFF})")
        parser.add_argument("--contracts", type=int, default=200, help="the size of a new town (default: 200)")
        parser.add_argument("--port", type=int, default=8000)
        parser.add_argument("--no-serve", action="store_true", help="only fill the database")

    def handle(self, *, tariff: str | None, contracts: int, port: int, no_serve: bool, **_options: Any) -> None:
        if contracts < 1:
            raise CommandError("--contracts must be at least 1.")
        try:
            self._prepare(tariff, contracts)
        except Refused as refusal:
            raise CommandError(refusal) from refusal
        self.stdout.write(_("Everything in the demo is made up. Its logins, with new passwords:"))
        for name, password in renew_passwords().items():
            self.stdout.write(f"  {name:<10}{password}")
        if not no_serve:
            serve(port=port, announce=self.stdout.write)

    def _prepare(self, tariff: str | None, contracts: int) -> None:
        if Distributor._meta.db_table in connection.introspection.table_names():
            # Before migrating, which would already be touching real data.
            existing_demo()
        migrate_in_turn()
        if existing := existing_demo():
            if tariff and tariff != existing.code:
                raise Refused(
                    _("This database holds the demo of %s. Give it an empty one.") % existing.code,
                    code="other_demo",
                    field="tariff",
                )
            return
        tariff, today = tariff or DEFAULT_TARIFF, timezone.localdate()
        months = len(billed_months(tariff, today))
        # The history is dated in the past on purpose, so its doubts are not printed.
        with collecting_doubts(), tqdm(total=months, desc=_("Billing"), disable=None, leave=False) as bar:
            fill_demo(tariff_code=tariff, contracts=contracts, today=today, on_month=bar.update)

from argparse import ArgumentParser
from typing import Any

from django.core.management.base import BaseCommand, CommandError

from heatbilling.ops.database import migrate_in_turn
from heatbilling.ops.serving import LOOPBACK, PARTS, serve


class Command(BaseCommand):
    help = "Migrates the database, then runs the web server, the workers and the scheduler until interrupted."
    requires_system_checks = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--host", default=LOOPBACK, help="the address to listen on (default: this machine only)")
        parser.add_argument("--port", type=int, default=8000)
        parser.add_argument("--only", nargs="+", choices=PARTS, default=PARTS, help="run only these parts")
        parser.add_argument("--processes", type=int, help="processes for each part (default: one a core, at most 8)")

    def handle(self, *, host: str, port: int, only: list[str], processes: int | None, **_options: Any) -> None:
        if processes is not None and processes < 1:
            raise CommandError("--processes must be at least 1.")
        migrate_in_turn()
        serve(host=host, port=port, parts=list(dict.fromkeys(only)), processes=processes, announce=self.stdout.write)

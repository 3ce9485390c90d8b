from argparse import ArgumentParser
from typing import Any

from django.core.management.base import BaseCommand

from heatbilling.ops.database import embedded_server
from heatbilling.ops.embedded.server import DATABASE


class Command(BaseCommand):
    help = "Starts the embedded PostgreSQL and prints its address, for psql and other programs."
    requires_system_checks = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--server", action="store_true", help="leave out the database's name")

    def handle(self, *, server: bool, **_options: Any) -> None:
        embedded = embedded_server()
        embedded.start()
        self.stdout.write(embedded.url() if server else f"{embedded.url()}/{DATABASE}")

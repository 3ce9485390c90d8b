from argparse import ArgumentParser
from typing import Any

from django.core.management.base import BaseCommand, CommandError

from accounting.models import ApiToken
from accounting.tokens import create_token
from heatbilling.core.errors import Refused


class Command(BaseCommand):
    help = "Print a new token for the API. It is shown this once."
    requires_system_checks = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("name", metavar="NAME")
        parser.add_argument(
            "--scope", action="append", choices=ApiToken.Scope.values, help="may be repeated; without it, all of them"
        )

    def handle(self, *args: Any, **options: Any) -> None:
        try:
            self.stdout.write(create_token(name=options["name"], scopes=options["scope"] or ApiToken.Scope.values))
        except Refused as error:
            raise CommandError(error) from error

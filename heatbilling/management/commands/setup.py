import secrets
import sys
from argparse import ArgumentParser
from getpass import getpass
from typing import Any

from django.contrib.auth.models import User
from django.contrib.auth.password_validation import validate_password
from django.core.exceptions import ValidationError
from django.core.management.base import BaseCommand, CommandError
from django.db import models, transaction

from heatbilling.models import Distributor
from heatbilling.ops.database import migrate_in_turn

DISTRIBUTOR_QUESTIONS = {
    "name": "The distributor's name",
    "street": "Street and number",
    "postcode": "Postcode",
    "city": "Town",
    "country": "Country (SI or BA)",
    "tax_number": "Tax number",
    "iban": "IBAN",
}
ADMINISTRATOR_QUESTION = "The first administrator's username"


def _flag(field: str) -> str:
    return "--" + field.replace("_", "-")


class Command(BaseCommand):
    help = "Prepares a real installation: its tables, its distributor and its first administrator."
    requires_system_checks = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        for field, question in (DISTRIBUTOR_QUESTIONS | {"username": ADMINISTRATOR_QUESTION}).items():
            parser.add_argument(_flag(field), default="", help=question)
        parser.add_argument("--no-input", action="store_true", help="ask nothing, and print a fresh password")

    def handle(self, *, no_input: bool, **given: Any) -> None:
        self.may_ask = not no_input and sys.stdin.isatty()
        migrate_in_turn()
        stored = Distributor.objects.first()
        has_administrator = User.objects.filter(is_superuser=True, is_active=True).exists()
        if stored and stored.is_demo:
            raise CommandError("This database holds the demo. A real installation needs a database of its own.")
        if stored and has_administrator:
            raise CommandError(f"{stored} is set up already. Change it in the admin; `reset_login` restores a login.")
        distributor = stored or Distributor()
        administrator = User(is_staff=True, is_superuser=True)
        if not stored:
            self._fill(distributor, DISTRIBUTOR_QUESTIONS, given)
        if not has_administrator:
            self._fill(administrator, {"username": ADMINISTRATOR_QUESTION}, given)
            password = self._ask_for_password() if self.may_ask else secrets.token_urlsafe(12)
            administrator.set_password(password)
        with transaction.atomic():
            distributor.save()
            if not has_administrator:
                administrator.save()
        self.stdout.write(f"{distributor} is set up. Run `serve`, and sign in at /admin/.")
        if not has_administrator and not self.may_ask:
            self.stdout.write(f"Username: {administrator.username}\nPassword: {password}")

    def _fill(self, record: models.Model, questions: dict[str, str], given: dict[str, Any]) -> None:
        """Ask for what is missing, and again for what is wrong."""
        others = [field.name for field in record._meta.fields if field.name not in questions]
        answers = {field: given[field] for field in questions}
        while True:
            for field, question in questions.items():
                answers[field] = (answers[field] or (input(f"{question}: ") if self.may_ask else "")).strip()
                setattr(record, field, answers[field].upper() if field == "country" else answers[field])
            try:
                return record.full_clean(exclude=others)
            except ValidationError as error:
                faults = error.message_dict
            report = "\n".join(f"{_flag(field)}: {' '.join(messages)}" for field, messages in faults.items())
            if not self.may_ask:
                raise CommandError(f"Nothing was set up.\n{report}")
            self.stderr.write(report)
            answers |= dict.fromkeys(faults, "")

    def _ask_for_password(self) -> str:
        while True:
            password = getpass("Password: ")
            try:
                validate_password(password)
            except ValidationError as error:
                self.stderr.write(" ".join(error.messages))
                continue
            if password == getpass("The password again: "):
                return password
            self.stderr.write("The two differ.")

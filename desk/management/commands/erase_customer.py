from argparse import ArgumentParser
from typing import Any

from django.core.management.base import BaseCommand, CommandError
from django.utils import timezone

from customers.models import Customer
from desk.erasure.erasing import erase_customer
from desk.erasure.retention import obstacles, past_retention
from heatbilling.core.audit import current_actor


class Command(BaseCommand):
    help = "Erases a former customer's personal data for good. Without a customer, lists those past the ten years."
    requires_system_checks = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("code", nargs="?", help="the customer's number")
        parser.add_argument("--confirm", action="store_true", help="erase; without it, only say whether it is allowed")

    def handle(self, *, code: str | None, confirm: bool, **_options: Any) -> None:
        today = timezone.localdate()
        if code is None:
            for customer in past_retention(today=today):
                self.stdout.write(f"{customer.code}\t{' '.join(obstacles(customer, today=today))}".strip())
            return
        found = Customer.objects.filter(code=code).first()
        if found is None:
            raise CommandError(f"There is no customer {code}.")
        if reasons := obstacles(found, today=today):
            raise CommandError(" ".join(reasons))
        if confirm:
            erase_customer(customer_id=found.pk, today=today, erased_by=current_actor())
            self.stdout.write(f"The personal data of customer {code} is erased.")
        else:
            self.stdout.write(f"{found} may be erased. This cannot be undone: add --confirm to do it.")

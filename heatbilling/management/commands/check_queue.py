from argparse import ArgumentParser
from typing import Any

from django.conf import settings
from django.core.management.base import BaseCommand, CommandError
from django.utils import timezone

from heatbilling.ops.heartbeats import silent_queues


class Command(BaseCommand):
    help = "Exits with 1 unless the scheduler's heartbeat has lately reached a worker of the queue."
    requires_system_checks = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("queue", choices=settings.QUEUES)

    def handle(self, *, queue: str, **_options: Any) -> None:
        if queue in silent_queues(now=timezone.now()):
            raise CommandError(f"No heartbeat on the queue {queue}: its workers, beat or the broker are down.")

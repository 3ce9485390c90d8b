from typing import Any

from celery.signals import beat_init
from django.conf import settings
from django.core.management import call_command
from django.utils import timezone

from heatbilling.celery import app
from heatbilling.ops.backups.automatic import take_backup_now
from heatbilling.ops.heartbeats import record_heartbeat
from heatbilling.staff.guards.sealing import discard_old_items


@app.task
def heartbeat(queue: str) -> None:
    record_heartbeat(queue=queue, now=timezone.now())


@app.task
def clear_expired_sessions() -> None:
    call_command("clearsessions")
    discard_old_items(now=timezone.now())


@app.task
def back_up_now() -> None:
    take_backup_now(now=timezone.now())


@beat_init.connect
def send_first_heartbeats(**_signal: Any) -> None:
    """Send heartbeats at the start, since the schedule sends its first ones only after a minute."""
    for queue in settings.QUEUES:
        heartbeat.apply_async((queue,), queue=queue)

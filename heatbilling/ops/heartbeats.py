"""Whether background work gets done: a heartbeat passes through the scheduler, the broker and a worker."""

from datetime import datetime, timedelta

from django.conf import settings

from heatbilling.models import Heartbeat

# A heartbeat waits in its queue behind real work, so a few may be late.
PATIENCE = timedelta(minutes=10)


def record_heartbeat(*, queue: str, now: datetime) -> None:
    Heartbeat.objects.update_or_create(queue=queue, defaults={"at": now})


def silent_queues(*, now: datetime) -> list[str]:
    heard = set(Heartbeat.objects.filter(at__gte=now - PATIENCE).values_list("queue", flat=True))
    return [queue for queue in settings.QUEUES if queue not in heard]

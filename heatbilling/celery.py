import os
from typing import Any

from celery import Celery
from celery.signals import setup_logging
from kombu.transport import TRANSPORT_ALIASES

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "heatbilling.settings")
TRANSPORT_ALIASES["database"] = "heatbilling.ops.brokers.database:Transport"
TRANSPORT_ALIASES["redis"] = TRANSPORT_ALIASES["rediss"] = "heatbilling.ops.brokers.redis:Transport"

app = Celery("heatbilling")
app.config_from_object("django.conf:settings", namespace="CELERY")
app.autodiscover_tasks()


@setup_logging.connect
def keep_our_logging(**_signal: Any) -> None:
    """Celery sets up logging of its own unless something listens to this signal."""

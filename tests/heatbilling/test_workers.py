import pytest
from django.conf import settings

from heatbilling.celery import app
from heatbilling.models import Heartbeat
from heatbilling.tasks import heartbeat
from tests.support.processes import wait_until


@pytest.mark.parametrize("fixture", ["workers", "workers_without_redis"])
def test_a_real_worker_runs_a_task_that_was_queued_before_it_started(fixture, request):
    workers = request.getfixturevalue(fixture)
    heartbeat.apply_async(["pdf"], queue="pdf")
    heartbeat.apply_async(["billing"])

    workers.start(queues="pdf")

    assert wait_until(lambda: list(Heartbeat.objects.values_list("queue", flat=True))) == ["pdf"]


def test_every_scheduled_or_routed_task_exists():
    app.loader.import_default_modules()

    assert {entry["task"] for entry in settings.CELERY_BEAT_SCHEDULE.values()} - set(app.tasks) == set()
    assert set(settings.CELERY_TASK_ROUTES) <= set(app.tasks)

from django.utils import timezone

from heatbilling.celery import app
from recovery.collected import sum_collected
from recovery.work_list import refresh_tasks


@app.task
def renew_work_list() -> None:
    refresh_tasks(today=timezone.localdate())


@app.task
def renew_collected() -> None:
    sum_collected(today=timezone.localdate())

from django.utils import timezone

from desk.overview import is_large_town, keep_overview
from heatbilling.celery import app


@app.task
def renew_overview() -> None:
    if is_large_town():
        keep_overview(today=timezone.localdate())

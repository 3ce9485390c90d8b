from django.conf import settings
from django.utils import timezone

from desk.imports.uploads import discard_old_uploads
from desk.imports.watching import take_files
from heatbilling.celery import app


@app.task
def watch_folder() -> None:
    take_files(folder=settings.WATCHED_FOLDER, now=timezone.now())


@app.task
def clear_uploads() -> None:
    discard_old_uploads(now=timezone.now())

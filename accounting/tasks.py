from django.utils import translation

from accounting.feed import publish_changes
from accounting.journal.posting import post_waiting
from accounting.verification.books import verify_books
from heatbilling.celery import app
from heatbilling.models import Distributor


@app.task
def catch_up() -> None:
    """Update the journal and the feed. Pages and the API do the same before reading, so this only saves them time."""
    publish_changes()
    post_waiting()


@app.task
def verify_nightly() -> None:
    if distributor := Distributor.objects.first():
        with translation.override(distributor.default_language):
            verify_books()

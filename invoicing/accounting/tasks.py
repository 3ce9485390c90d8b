from heatbilling.celery import app
from invoicing.accounting.feed import publish_changes
from invoicing.accounting.journal.posting import post_waiting


@app.task
def catch_up() -> None:
    """Readers do this too before they read. The task only keeps their wait short."""
    publish_changes()
    post_waiting()

from django.utils import timezone

from heatbilling.celery import app
from portal.letters import mail_activation_code


@app.task(autoretry_for=(OSError,), retry_backoff=10, max_retries=3)
def send_activation_code(customer_number: str) -> None:
    """In a worker, so that neither the reply nor the time it takes tells whether the number is a customer's."""
    mail_activation_code(customer_number=customer_number, today=timezone.localdate())

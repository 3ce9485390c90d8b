"""The one way out for all the product's mail, the portal's included."""

import logging
from collections.abc import Sequence
from email.utils import formataddr

from django.conf import settings
from django.core.mail import EmailMessage
from django.core.mail.backends.smtp import EmailBackend

from heatbilling.models import Distributor

logger = logging.getLogger(__name__)


class GuardedSmtpBackend(EmailBackend):
    """SMTP that opens no connection for a demo, or while no server is named."""

    def open(self) -> bool | None:
        return super().open() if self._may_send() else False

    def send_messages(self, email_messages: Sequence[EmailMessage]) -> int:
        if not self._may_send():
            logger.warning("An e-mail was not sent: this is a demo, or EMAIL_URL is not set")
            return 0
        for message in email_messages:
            message.from_email = message.from_email or sender()
        return super().send_messages(email_messages)

    def _may_send(self) -> bool:
        return bool(self.host) and not is_demo()


def is_demo() -> bool:
    return Distributor.objects.filter(is_demo=True).exists()


def sender() -> str:
    if settings.DEFAULT_FROM_EMAIL:
        return settings.DEFAULT_FROM_EMAIL
    distributor = Distributor.objects.exclude(email="").first()
    return formataddr((" ".join(distributor.name.split()), distributor.email)) if distributor else ""


def mail_is_set_up() -> bool:
    return is_demo() or bool(settings.EMAIL_HOST and sender())

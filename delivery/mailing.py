"""Sending one e-mail, at most once. Whatever does not surely arrive goes on paper instead."""

import logging
from contextlib import suppress
from datetime import datetime, timedelta
from smtplib import SMTPDataError, SMTPNotSupportedError, SMTPRecipientsRefused, SMTPResponseException

from django.core.mail import EmailMessage, get_connection
from django.db.models import F

from delivery.backend import is_demo, mail_is_set_up
from delivery.messages import message_for
from delivery.models import Delivery
from delivery.withholding import void_among, withhold_void_letters

logger = logging.getLogger(__name__)
Status, Problem = Delivery.Status, Delivery.Problem

RETRY_AFTER = [timedelta(minutes=minutes) for minutes in (1, 5, 30, 120, 360)]
WORTH_RETRYING = (Problem.UNREACHABLE, Problem.DEFERRED, Problem.NO_PDF)
# Far longer than any SMTP exchange may take, so the worker that was sending must have died.
BROKEN_OFF_AFTER = timedelta(minutes=15)


class _NotSent(Exception):
    def __init__(self, problem: str, code: int | None = None) -> None:
        self.problem, self.code = problem, code if code and code > 0 else None


def send_email(delivery_id: int, *, now: datetime) -> None:
    """Call it outside any transaction: the claim must be committed before the server hears of the message."""
    this = Delivery.objects.filter(pk=delivery_id)
    due = this.filter(status=Status.TO_EMAIL, next_attempt_at__lte=now)
    if void_among(due):
        withhold_void_letters()
        return
    if not due.update(status=Status.SENDING, attempts=F("attempts") + 1, changed_at=now, queued_at=None):
        return
    delivery = this.select_related("customer", "document", "reminder", "cover", "other_letter").get()
    claimed = this.filter(status=Status.SENDING)
    try:
        claimed.update(status=_send(delivery), problem="", smtp_code=None)
    except _NotSent as failure:
        outcome = {"problem": failure.problem, "smtp_code": failure.code}
        if failure.problem in WORTH_RETRYING and delivery.attempts <= len(RETRY_AFTER):
            claimed.update(status=Status.TO_EMAIL, next_attempt_at=now + RETRY_AFTER[delivery.attempts - 1], **outcome)
        else:
            claimed.update(status=Status.TO_PRINT, **outcome)


def print_broken_off(*, now: datetime) -> None:
    stuck = Delivery.objects.filter(status=Status.SENDING, changed_at__lt=now - BROKEN_OFF_AFTER)
    stuck.update(status=Status.TO_PRINT, problem=Problem.UNCERTAIN, changed_at=now)


def _send(delivery: Delivery) -> str:
    if not (delivery.customer.email_consent_on and delivery.customer.billing_email):
        raise _NotSent(Problem.NO_CONSENT)
    if is_demo():
        return Status.DEMO
    if not mail_is_set_up():
        raise _NotSent(Problem.NO_SERVER)
    try:
        message = message_for(delivery)
    except Exception as error:
        logger.exception("The PDF for delivery %s could not be made", delivery.pk)
        raise _NotSent(Problem.NO_PDF) from error
    _hand_over(message)
    return Status.EMAILED


def _hand_over(message: EmailMessage) -> None:
    connection = get_connection()
    try:
        try:
            connection.open()
        except OSError as error:
            raise _NotSent(Problem.UNREACHABLE, getattr(error, "smtp_code", None)) from error
        try:
            connection.send_messages([message])
        except (OSError, ValueError) as error:
            raise _failure(error) from error
    finally:
        # The message's fate is known by now, however the server says goodbye.
        with suppress(OSError):
            connection.close()


def _failure(error: Exception) -> _NotSent:
    if isinstance(error, SMTPRecipientsRefused):
        [(code, _words)] = error.recipients.values()
        return _NotSent(Problem.REJECTED if code >= 500 else Problem.DEFERRED, code)
    if isinstance(error, SMTPResponseException):
        # A refusal of the sender is about our own settings, which can be mended before the next attempt.
        is_final = isinstance(error, SMTPDataError) and error.smtp_code >= 500
        return _NotSent(Problem.REJECTED if is_final else Problem.DEFERRED, error.smtp_code)
    return _NotSent(Problem.REJECTED if isinstance(error, ValueError | SMTPNotSupportedError) else Problem.UNCERTAIN)

"""A real SMTP server on loopback, which can be told to misbehave."""

import socket
from contextlib import contextmanager
from email import message_from_bytes, policy

from aiosmtpd.controller import Controller


class Mailbox:
    def __init__(self):
        self.messages = []
        # Set these to make the server refuse a recipient or a message, or hang up once it has the message.
        self.recipient_reply = self.data_reply = None
        self.hangs_up = False

    async def handle_RCPT(self, server, session, envelope, address, options):
        envelope.rcpt_tos.append(address)
        return self.recipient_reply or "250 OK"

    async def handle_DATA(self, server, session, envelope):
        if self.data_reply:
            return self.data_reply
        self.messages.append(message_from_bytes(envelope.content, policy=policy.default))
        if self.hangs_up:
            server.transport.abort()
        return "250 OK"


@contextmanager
def unanswered_port():
    """A loopback port that is ours, and on which nothing listens."""
    with socket.socket() as holder:
        holder.bind(("127.0.0.1", 0))
        yield holder.getsockname()[1]


@contextmanager
def smtp_server(settings):
    with unanswered_port() as port:
        settings.EMAIL_HOST, settings.EMAIL_PORT = "127.0.0.1", port
    settings.EMAIL_BACKEND = "delivery.backend.GuardedSmtpBackend"
    settings.EMAIL_HOST_USER, settings.EMAIL_USE_TLS, settings.EMAIL_USE_SSL = "", False, False
    controller = Controller(Mailbox(), hostname="127.0.0.1", port=port, server_hostname="localhost", ready_timeout=30)
    controller.start()
    try:
        yield controller.handler
    finally:
        controller.stop()

"""Tells the database who is acting, so that its triggers can sign each change to a fact."""

import os
import pwd
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext, suppress
from typing import Any

from django.db import Error, connection, transaction
from django.db.backends.signals import connection_created
from django.http import HttpRequest, HttpResponse

ACTOR_SETTING = "heatbilling.actor"


@contextmanager
def acting_as(actor: str) -> Iterator[None]:
    with connection.cursor() as cursor:
        cursor.execute("SELECT current_setting(%s, true), set_config(%s, %s, false)", [ACTOR_SETTING] * 2 + [actor])
        previous = cursor.fetchone()[0] or ""
    try:
        yield
    finally:
        # A failed transaction or a lost connection forgets the setting by itself.
        with suppress(Error), connection.cursor() as cursor:
            cursor.execute("SELECT set_config(%s, %s, false)", [ACTOR_SETTING, previous])


@contextmanager
def operation_by(actor: str) -> Iterator[None]:
    """One transaction, whose changes are logged under this name. Without one, the request's or command's applies."""
    with acting_as(actor) if actor else nullcontext(), transaction.atomic():
        yield


def current_actor() -> str:
    with connection.cursor() as cursor:
        cursor.execute("SELECT current_setting(%s, true)", [ACTOR_SETTING])
        return cursor.fetchone()[0] or ""


def sign_command(command: str) -> None:
    """Sign all that this process changes with the command's name and the system's user, whenever it connects."""
    user = str(os.getuid())
    with suppress(KeyError):
        user = pwd.getpwuid(os.getuid()).pw_name

    def sign(connection: Any, **_signal: Any) -> None:
        connection.connection.execute("SELECT set_config(%s, %s, false)", [ACTOR_SETTING, f"{command} ({user})"])

    connection_created.connect(sign, weak=False)


def actor_middleware(get_response: Callable[[HttpRequest], HttpResponse]) -> Callable[[HttpRequest], HttpResponse]:
    def sign_changes(request: HttpRequest) -> HttpResponse:
        if request.method in ("GET", "HEAD", "OPTIONS") or not request.user.is_authenticated:
            return get_response(request)
        with acting_as(request.user.get_username()):
            return get_response(request)

    return sign_changes


def latest_change() -> int:
    """The id of the change log's last entry."""
    with connection.cursor() as cursor:
        cursor.execute("SELECT coalesce(max(id), 0) FROM heatbilling_change")
        return int(cursor.fetchone()[0])

"""Tells the database who is acting, so that its triggers can sign each change to a fact."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from django.db import Error, connection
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


def actor_middleware(get_response: Callable[[HttpRequest], HttpResponse]) -> Callable[[HttpRequest], HttpResponse]:
    def sign_changes(request: HttpRequest) -> HttpResponse:
        if request.method in ("GET", "HEAD", "OPTIONS") or not request.user.is_authenticated:
            return get_response(request)
        with acting_as(request.user.get_username()):
            return get_response(request)

    return sign_changes

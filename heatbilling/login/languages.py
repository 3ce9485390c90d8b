from contextlib import suppress

from django.conf import settings
from django.db import DatabaseError
from django.http import HttpRequest
from django.middleware.locale import LocaleMiddleware
from django.utils import translation

from heatbilling.models import Distributor


class LanguageMiddleware(LocaleMiddleware):
    """The language that the visitor chose, else the browser's first if we speak it, else the distributor's."""

    def process_request(self, request: HttpRequest) -> None:
        chosen = request.COOKIES.get(settings.LANGUAGE_COOKIE_NAME, "")
        browsers_first = request.headers.get("Accept-Language", "")[:2].lower()
        spoken = dict(settings.LANGUAGES)
        wanted = [code for code in (chosen, browsers_first, settings.DEFAULT_LANGUAGE) if code in spoken]
        request.LANGUAGE_CODE = wanted[0] if wanted else _distributors_language()
        translation.activate(request.LANGUAGE_CODE)


def _distributors_language() -> str:
    # The health route and the error page must work without a database.
    with suppress(DatabaseError):
        if distributor := Distributor.objects.first():
            return distributor.default_language
    return settings.LANGUAGE_CODE

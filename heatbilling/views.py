import logging

from django.db import DatabaseError
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import get_object_or_404, redirect
from django.template.loader import render_to_string
from django.utils import timezone
from django.utils.deprecation import MiddlewareMixin
from django.views.decorators.cache import cache_control, never_cache
from django.views.decorators.http import require_safe

from heatbilling.core.locks import BUSY, RETRY_SECONDS, is_busy
from heatbilling.models import Letterhead
from heatbilling.ops.heartbeats import silent_queues

logger = logging.getLogger(__name__)

A_YEAR = 365 * 24 * 3600


class BusyMiddleware(MiddlewareMixin):
    """Any page that could not get its locks says so. Reloading the answer sends the same form again."""

    def process_exception(self, request: HttpRequest, error: Exception) -> HttpResponse | None:
        if not is_busy(error):
            return None
        logger.warning("A page gave up waiting for a lock", exc_info=error)
        page = render_to_string("503.html", {"message": BUSY})
        return HttpResponse(page, status=503, headers={"Retry-After": str(RETRY_SECONDS)})


def front_door(request: HttpRequest) -> HttpResponse:
    return redirect("/admin/" if request.user.is_staff else "/portal/")


@never_cache
def health(request: HttpRequest) -> HttpResponse:
    """200 while pages can be served. Silent workers are reported but do not fail it: a web restart would not help."""
    try:
        silent = silent_queues(now=timezone.now())
    except DatabaseError:
        return JsonResponse({"status": "down", "database": "down"}, status=503)
    return JsonResponse({"status": "degraded" if silent else "ok", "database": "ok", "silent_queues": silent})


@require_safe
@cache_control(public=True, max_age=A_YEAR, immutable=True)
def letterhead_logo(request: HttpRequest, pk: int) -> HttpResponse:
    letterhead = get_object_or_404(Letterhead, pk=pk, logo_width__gt=0)
    return HttpResponse(bytes(letterhead.logo), content_type="image/png")


@require_safe
@cache_control(public=True, max_age=A_YEAR, immutable=True)
def letterhead_style(request: HttpRequest, pk: int) -> HttpResponse:
    """The portal's colours, as a file, because its pages may hold no inline style."""
    chosen = get_object_or_404(Letterhead.objects.defer("logo"), pk=pk)
    rules = f":root {{ --warm: {chosen.ink}; --warm-pale: {chosen.pale} }} "
    rules += f"header {{ border-top: 4px solid {chosen.colour} }}"
    return HttpResponse(rules if chosen.colour else "", content_type="text/css")

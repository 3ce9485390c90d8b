from django.db import DatabaseError
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import redirect
from django.utils import timezone
from django.views.decorators.cache import never_cache

from heatbilling.ops.heartbeats import silent_queues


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

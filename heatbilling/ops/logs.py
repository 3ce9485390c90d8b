"""Logs as lines of JSON that hold no personal data.

Names and addresses reach a log through a message's arguments, an exception's text or a request's address. So of
the arguments only numbers and dates are written, of an exception its type and place, and of a request its route.
"""

import json
import logging
import time
import traceback
from collections.abc import Callable, Mapping
from datetime import UTC, date, datetime
from typing import Any

from django.http import HttpRequest, HttpResponse

from heatbilling.core.periods import Month

WITHHELD = "[withheld]"
# These loggers' messages are about processes and connections only, and hold no personal data.
_TRUSTED_LOGGERS = ("celery.apps", "celery.beat", "celery.worker.consumer")
_TASK_KEYS = ("name", "id", "description")

request_log = logging.getLogger("heatbilling.requests")


class JsonFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        entry = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname,
            "logger": record.name,
            "message": _message(record),
            **getattr(record, "fields", {}),
        }
        if (match := getattr(getattr(record, "request", None), "resolver_match", None)) is not None:
            entry["route"] = match.route
        if record.exc_info and record.exc_info[0]:
            entry["error"] = record.exc_info[0].__name__
            entry["trace"] = [
                f"{frame.f_globals.get('__name__')}:{line} {frame.f_code.co_name}"
                for frame, line in traceback.walk_tb(record.exc_info[2])
            ]
        return json.dumps(entry, ensure_ascii=False, default=str)


def _message(record: logging.LogRecord) -> str:
    if not isinstance(record.msg, str):
        return _safe(record.msg)
    if not record.args or record.name.startswith(_TRUSTED_LOGGERS):
        return record.getMessage()
    if isinstance(record.args, Mapping):
        kept = _TASK_KEYS if record.name.startswith("celery") else ()
        return record.msg % {key: value if key in kept else _safe(value) for key, value in record.args.items()}
    return record.msg % tuple(map(_safe, record.args))


def _safe(value: Any) -> Any:
    if isinstance(value, BaseException):
        return type(value).__name__
    return value if isinstance(value, int | float | date | Month | None) else WITHHELD


def request_log_middleware(get_response: Callable[[HttpRequest], HttpResponse]) -> Callable[..., HttpResponse]:
    def log_request(request: HttpRequest) -> HttpResponse:
        started = time.monotonic()
        response = get_response(request)
        fields = {
            "method": request.method,
            "route": request.resolver_match.route if request.resolver_match else None,
            "status": response.status_code,
            "ms": round((time.monotonic() - started) * 1000),
        }
        request_log.info("request", extra={"fields": fields})
        return response

    return log_request

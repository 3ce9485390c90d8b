"""The one form of every error: `{"errors": [{"code", "field", "message", "reason"}]}`."""

import logging
from collections.abc import Iterator
from typing import Any, NamedTuple

from django.utils.translation import gettext as _
from rest_framework import exceptions
from rest_framework.response import Response

from heatbilling.core.errors import Refused
from heatbilling.core.locks import BUSY, RETRY_SECONDS, is_busy
from heatbilling.tables.reports import ImportRefused, Remark

logger = logging.getLogger(__name__)

MOST_ERRORS = 100


class Problem(NamedTuple):
    code: str
    field: str | None
    message: str
    # Which rule refused or warned. The codes `refused` and `warning` are released, so the finer one stands beside them.
    reason: str | None = None


class ApiError(Exception):
    def __init__(self, status: int, code: str, message: object, field: str | None = None) -> None:
        super().__init__(code)
        self.status = status
        self.problem = Problem(code, field, str(message))


def field_of(remark: Remark) -> str:
    """An import's row and column, as a place in the request."""
    row = f"rows[{remark.row - 1}]" if remark.row else "rows"
    return f"{row}.{remark.column}" if remark.column else row


def _reason_of(remark: Remark) -> str:
    return "differs_from_stored" if remark.option == "update" else "row_refused"


def _flattened(detail: Any, path: str = "") -> Iterator[Problem]:
    if isinstance(detail, str):
        yield Problem(getattr(detail, "code", None) or "invalid", path or None, str(detail))
        return
    for key, part in detail.items() if isinstance(detail, dict) else enumerate(detail):
        if key == "non_field_errors" or (isinstance(key, int) and isinstance(part, str)):
            yield from _flattened(part, path)
        else:
            yield from _flattened(part, f"{path}[{key}]" if isinstance(key, int) else f"{path}.{key}".lstrip("."))


def _problems(error: Exception) -> tuple[int, list[Problem]]:
    if isinstance(error, ApiError):
        return error.status, [error.problem]
    if isinstance(error, ImportRefused):
        return 422, [Problem("refused", field_of(each), each.text, _reason_of(each)) for each in error.report.problems]
    if isinstance(error, Refused):
        return 422, [Problem("refused", error.field or None, str(error), error.code)]
    if is_busy(error):
        logger.warning("An API request gave up waiting for a lock", exc_info=error)
        return 503, [Problem("busy", None, str(BUSY))]
    if isinstance(error, exceptions.APIException):
        return error.status_code, list(_flattened(error.detail))
    logger.error("An API request failed", exc_info=error)
    return 500, [Problem("server_error", None, _("The request failed on our side. It is safe to send it again."))]


def answer_error(error: Exception, context: dict[str, Any]) -> Response:
    status, problems = _problems(error)
    headers = {"WWW-Authenticate": "Bearer"} if status == 401 else {}
    if wait := RETRY_SECONDS if status == 503 else getattr(error, "wait", None):
        headers["Retry-After"] = str(wait)
    return Response({"errors": [problem._asdict() for problem in problems[:MOST_ERRORS]]}, status, headers=headers)

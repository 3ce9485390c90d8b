"""The guard "once": a form that is sent twice acts once, and shows the first result.

Django masks the CSRF token anew for each page that it renders. So the token, the user, the address and the values
together name one submission, and no form needs a field of its own for it.
"""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from hashlib import sha256
from html import unescape
from zlib import crc32

from django.contrib import messages
from django.http import HttpRequest, HttpResponse, HttpResponseRedirect, StreamingHttpResponse
from django.utils.html import strip_tags
from django.utils.safestring import SafeData
from django.utils.translation import gettext as _

from heatbilling.core.locks import Lock, holding
from heatbilling.staff.guards.attempts import Attempt
from heatbilling.staff.guards.questions import TOKEN_FIELD, sent_values
from heatbilling.staff.guards.sealing import seal, unseal


class Submission:
    def __init__(self, request: HttpRequest) -> None:
        self.request = request
        self.session_key = request.session.session_key
        self.secret = _secret_of(request) if request.POST.get(TOKEN_FIELD) else ""

    @contextmanager
    def alone(self) -> Iterator[None]:
        """Wait until the same submission, sent a moment earlier, has ended."""
        if not self.secret:
            yield
            return
        with holding(Lock.FORM, crc32(self.secret.encode()) >> 1):
            yield

    def first_result(self) -> HttpResponse | None:
        kept = unseal(self.secret) if self.secret else None
        if kept is None:
            return None
        head, content = kept.split(b"\n", 1)
        status, headers, said = json.loads(head)
        # A browser drops the first answer to a double click, and its messages with it.
        for level, text in said:
            messages.add_message(self.request, level, text)
        if "Location" not in headers:
            return HttpResponse(content, status=status, headers=headers)
        messages.info(self.request, _("This form was sent twice, and was carried out once."))
        return HttpResponseRedirect(headers["Location"])

    def keep(self, attempt: Attempt) -> None:
        # A visitor's new session is in a cookie of the first answer. Only acting again gives the second one too.
        began_session = self.request.user.is_anonymous and self.request.session.session_key != self.session_key
        if not self.secret or not attempt.acted or began_session:
            return
        response = attempt.response
        if isinstance(response, StreamingHttpResponse):
            content = response.getvalue()
            response.streaming_content = [content]
        else:
            content = b"".join(response)
        said = [(message.level, _text_of(message.message)) for message in attempt.messages]
        seal(self.secret, json.dumps([response.status_code, dict(response.items()), said]).encode() + b"\n" + content)


def _text_of(message: object) -> str:
    return unescape(strip_tags(str(message))) if isinstance(message, SafeData) else str(message)


def _secret_of(request: HttpRequest) -> str:
    files = [
        (name, file.name, sha256(b"".join(file.chunks())).hexdigest())
        for name, each in request.FILES.lists()
        for file in each
    ]
    # A browser sends every line break in a hidden field as CR LF.
    values = sorted((name, value.replace("\r\n", "\n")) for name, value in sent_values(request))
    return json.dumps([request.user.pk, request.get_full_path(), values, sorted(files)])

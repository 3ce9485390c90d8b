"""The guard "effect": the page that shows what a form would do, and sends the same form again to confirm it."""

import json
import secrets
from base64 import b64decode, b64encode
from dataclasses import dataclass
from hashlib import sha256
from typing import Any

from django.contrib import admin
from django.core.files.uploadedfile import SimpleUploadedFile
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils.translation import gettext as _

from heatbilling.core.doubts import Doubt
from heatbilling.core.effects import Amounts
from heatbilling.staff.guards.fresh import STAMP_FIELD
from heatbilling.staff.guards.sealing import seal, unseal

TOKEN_FIELD = "csrfmiddlewaretoken"
CONFIRMATION_FIELD = "_confirmed_effect"
FILES_FIELD = "_kept_files"


@dataclass(frozen=True, kw_only=True)
class Question:
    doubts: list[Doubt]
    on_billed_months: list[Amounts]
    documents: Amounts | None

    def __bool__(self) -> bool:
        return bool(self.doubts or self.on_billed_months or self.documents)

    @property
    def fingerprint(self) -> str:
        amounts = [each.fingerprint for each in (*self.on_billed_months, self.documents) if each]
        return sha256(repr((self.doubts, amounts)).encode()).hexdigest()

    def is_answered(self, request: HttpRequest) -> bool:
        return request.POST.get(CONFIRMATION_FIELD) == self.fingerprint


def sent_values(request: HttpRequest) -> list[tuple[str, str]]:
    """What the form itself sent."""
    ours = (CONFIRMATION_FIELD, FILES_FIELD, STAMP_FIELD)
    return [(name, value) for name, values in request.POST.lists() for value in values if name not in ours]


def ask(request: HttpRequest, question: Question) -> HttpResponse:
    """The first form's token goes along, so that the form and its confirmation count as one submission."""
    sent = [*sent_values(request), (CONFIRMATION_FIELD, question.fingerprint)]
    if STAMP_FIELD in request.POST:
        sent.append((STAMP_FIELD, request.POST[STAMP_FIELD]))
    if request.FILES:
        sent.append((FILES_FIELD, request.POST.get(FILES_FIELD) or _keep_files(request)))
    if question.on_billed_months:
        title = _("This changes months that are already billed")
    else:
        title = _("Check before issuing") if question.documents else _("Is this right?")
    return guard_page(
        request,
        "question",
        title=title,
        question=question,
        effect=next(iter(question.on_billed_months), None),
        asked_again=CONFIRMATION_FIELD in request.POST,
        sent=sent,
    )


def guard_page(request: HttpRequest, name: str, **context: Any) -> HttpResponse:
    if is_portal(request):
        return render(request, f"portal/guards/{name}.html", context)
    return render(request, f"admin/guards/{name}.html", admin.site.each_context(request) | context)


def is_portal(request: HttpRequest) -> bool:
    return bool(request.resolver_match and request.resolver_match.namespace == "portal")


def restore_files(request: HttpRequest) -> bool:
    """Give a confirmation the files that its form had. False if they are no longer kept."""
    if FILES_FIELD not in request.POST:
        return True
    kept = unseal(f"{request.user.pk} {request.POST[FILES_FIELD]}")
    for field, name, content_type, content in json.loads(kept or "[]"):
        request.FILES.appendlist(field, SimpleUploadedFile(name, b64decode(content), content_type))
    return kept is not None


def _keep_files(request: HttpRequest) -> str:
    files = [
        (field, file.name, file.content_type, b64encode(b"".join(file.chunks())).decode())
        for field, each in request.FILES.lists()
        for file in each
    ]
    secret = secrets.token_urlsafe()
    seal(f"{request.user.pk} {secret}", json.dumps(files).encode())
    return secret

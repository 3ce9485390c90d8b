"""Notices and other letters that are not bills."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext as _

from delivery.notices import NOTICE, notices_in
from invoicing.documents.letters import content_of, letter_pdf
from portal.views.base import download, page_of, show, signed_in
from portal.visitors import Visitor

OTHER_LETTERS_SHOWN = 24


@signed_in("home")
def letters(request: HttpRequest, visitor: Visitor) -> HttpResponse:
    others = visitor.letters.exclude(kind=NOTICE.name)[:OTHER_LETTERS_SHOWN]
    return show(
        request,
        "letters",
        _("Notices and letters"),
        page=page_of(request, notices_in(visitor.letters)),
        others=[(letter, content_of(letter).title) for letter in others],
    )


@signed_in("home")
def letter(request: HttpRequest, visitor: Visitor, letter_id: int) -> HttpResponse:
    found = get_object_or_404(visitor.letters.exclude(kind=NOTICE.name), pk=letter_id)
    return download(letter_pdf(found), "application/pdf", f"{found.number}.pdf")

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.template.response import TemplateResponse
from django.utils.http import content_disposition_header

from heatbilling.core.errors import Refused
from heatbilling.models import Distributor
from heatbilling.staff.pages import render_page


def render_money_page(request: HttpRequest, name: str, **context: Any) -> TemplateResponse:
    distributor = Distributor.objects.first()
    currency = distributor.currency if distributor else ""
    return render_page(request, f"receivables/{name}.html", currency=currency, **context)


def pdf_response(content: bytes, name: str) -> HttpResponse:
    response = HttpResponse(content, content_type="application/pdf")
    response["Content-Disposition"] = content_disposition_header(False, f"{name}.pdf") or "inline"
    return response


@contextmanager
def refusals_on(place: forms.Form | HttpRequest) -> Iterator[None]:
    """Show a refusal on the form, or as a message, and go on after the block."""
    try:
        yield
    except Refused as refusal:
        if isinstance(place, forms.Form):
            place.add_error(None, str(refusal))
        else:
            messages.error(place, str(refusal))

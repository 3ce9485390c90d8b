from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from django import forms
from django.db import transaction
from django.http import HttpRequest
from django.template.response import TemplateResponse

from heatbilling.core.errors import Refused
from heatbilling.models import Distributor
from heatbilling.staff.pages import render_page


def show(request: HttpRequest, name: str, **context: Any) -> TemplateResponse:
    distributor = Distributor.objects.first()
    return render_page(request, f"plans/{name}.html", currency=distributor.currency if distributor else "", **context)


@contextmanager
def refusal_in(form: forms.Form) -> Iterator[None]:
    """Show a refusal beside its field, and go on after the block."""
    try:
        with transaction.atomic():
            yield
    except Refused as refusal:
        form.add_error(refusal.field if refusal.field in form.fields else None, str(refusal))

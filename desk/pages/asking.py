"""What the desk's pages read from an address, and how they answer a refusal."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

from django import forms
from django.contrib import messages
from django.core.paginator import Page
from django.db.models import Model, QuerySet
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.utils import timezone
from django_stubs_ext import StrOrPromise

from heatbilling.core.errors import Refused
from heatbilling.core.periods import Month
from heatbilling.staff.forms import StaffForm
from heatbilling.staff.pages import render_page
from heatbilling.staff.paging import CappedPaginator
from invoicing.runs.starting import next_month_to_bill

Record = TypeVar("Record", bound=Model)


def is_id(text: str) -> bool:
    return bool(re.fullmatch(r"[0-9]{1,18}", text))


def record_named(text: str, records: QuerySet[Record]) -> Record:
    if not is_id(text):
        raise Http404
    return get_object_or_404(records, pk=text)


def month_asked(request: HttpRequest) -> Month:
    """The month in the address, or else the one to be billed next."""
    try:
        return Month.parse(request.GET.get("month", ""))
    except ValueError:
        return next_month_to_bill(timezone.localdate())


def page_asked(request: HttpRequest, rows: QuerySet[Any] | list[Any], size: int = 50) -> Page[Any]:
    page = request.GET.get("page")
    return CappedPaginator(rows, size, page_asked=page).get_page(page)


def posted(request: HttpRequest, action: str = "") -> Any:
    """The data for a form: what was posted, if it was sent with this action's button."""
    return request.POST if request.method == "POST" and request.POST.get("action", "") == action else None


def ask_which(request: HttpRequest, hint: StrOrPromise, **field: forms.Field) -> HttpResponse:
    """A job's first step, which asks for the record that it is about."""
    form = StaffForm()
    form.fields.update(field)
    return render_page(request, "desk/which.html", form=form, hint=hint)


@contextmanager
def refusal_on(form: forms.BaseForm) -> Iterator[None]:
    try:
        yield
    except Refused as refusal:
        form.add_error(None, str(refusal))


@contextmanager
def refusal_as_message(request: HttpRequest) -> Iterator[None]:
    try:
        yield
    except Refused as refusal:
        messages.error(request, str(refusal))

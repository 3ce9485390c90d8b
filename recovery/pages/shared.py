"""What the pages of recovery have in common."""

import re
from collections.abc import Callable, Iterable
from typing import Any

from django import forms
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import redirect
from django.template.response import TemplateResponse
from django.utils import timezone

from customers.models import Customer
from heatbilling.models import Distributor
from heatbilling.staff.pages import render_page
from invoicing.pages.accounts.responses import refusals_on, render_money_page
from recovery.work_list import refresh_tasks

PER_PAGE = 100


def render(request: HttpRequest, name: str, **context: Any) -> TemplateResponse:
    distributor = Distributor.objects.first()
    return render_page(
        request, f"recovery/{name}.html", currency=distributor.currency if distributor else "", **context
    )


def ids_in(texts: Iterable[str]) -> list[int]:
    return [int(text) for text in texts if re.fullmatch(r"[0-9]{1,18}", text)]


def ticked_in(request: HttpRequest) -> set[str] | None:
    """The rows that a refused form had ticked. None on a fresh page, which ticks them all."""
    return set(request.POST.getlist("chosen")) if request.method == "POST" else None


def refresh(*customer_ids: int) -> None:
    refresh_tasks(today=timezone.localdate(), customer_ids=customer_ids)


def customer_form(
    request: HttpRequest, form: forms.Form, *, customer: Customer, act: Callable[..., str], **words: Any
) -> HttpResponseBase:
    """`act` gets the form's values and who is acting, and returns the address to go to."""
    if form.is_valid():
        with refusals_on(form):
            address = act(**form.cleaned_data, by=request.user.get_username())
            refresh(customer.pk)
            return redirect(address)
    return render_money_page(request, "form", form=form, customer=customer, **words)

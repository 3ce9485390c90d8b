"""The page of a case: its facts, its fees, and a form for each step that its state allows."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any

from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import redirect
from django.urls import reverse
from django.utils.text import capfirst
from django.utils.translation import gettext as _
from django_stubs_ext import StrOrPromise

from connections.models import Case
from heatbilling.core import formatting
from heatbilling.core.errors import Refused
from heatbilling.core.money import cents
from heatbilling.staff.admin import admin_url, link
from heatbilling.staff.confirming import watching_bills
from heatbilling.staff.forms import StaffForm
from heatbilling.staff.pages import render_page, require
from invoicing.issuing.fees import FeeItem
from invoicing.receivables.billing import open_amounts


@dataclass(frozen=True)
class Step:
    name: str
    label: StrOrPromise
    # It is called with the case and the form's cleaned data.
    take: Callable[..., object]
    is_offered: bool
    form: Callable[..., StaffForm] = StaffForm
    issues_documents: bool = False
    # What it would bill, shown before it does.
    preview: Callable[[], Sequence[FeeItem]] | None = None
    is_usual: bool = True


def case_page(request: HttpRequest, case: Case, steps: Sequence[Step], **context: Any) -> HttpResponseBase:
    change = f"connections.change_{case._meta.model_name}"
    offered = {step.name: step for step in steps if step.is_offered}
    taken, refusal = request.POST.get("step"), ""
    forms = {name: step.form(request.POST if name == taken else None, prefix=name) for name, step in offered.items()}
    if request.method == "POST":
        require(request, change)
        if taken not in offered:
            refusal = str(case.out_of_turn())
        elif forms[taken].is_valid():
            if offered[taken].issues_documents:
                require(request, "invoicing.issue_document")
            try:
                with watching_bills(request, _points_touched(case, forms[taken].cleaned_data)):
                    offered[taken].take(case, **forms[taken].cleaned_data)
                return redirect(request.path)
            except Refused as error:
                refusal = str(error)
                case.refresh_from_db()
    documents = list(case.fees.select_related("cancellation").order_by("pk"))
    amounts = open_amounts([document.pk for document in documents])
    return render_page(
        request,
        "connections/case.html",
        title=capfirst(str(case)),
        refusal=refusal,
        facts=_facts(case),
        fees=[(document, amounts.get(document.pk, 0)) for document in documents],
        steps=[
            {"step": step, "form": forms[name], **_preview(step)}
            for name, step in offered.items()
            if request.user.has_perm(change)
        ],
        media=sum((form.media for form in forms.values()), StaffForm().media),
        **context,
    )


def form_page(
    request: HttpRequest, form: Any, *, page: str, save: Callable[[Any], Any] | None = None, **context: Any
) -> HttpResponse:
    """A model form that begins or changes a case, and then leads to the case's page."""
    if form.is_valid():
        try:
            return redirect(f"staff:{page}", (save(form.instance) if save else form.save()).pk)
        except Refused as error:
            form.add_error(None, str(error))
    return render_page(request, "admin/one_form.html", form=form, button=_("Save"), **context)


def _points_touched(case: Case, entered: dict[str, Any]) -> list[int]:
    contract = getattr(case, "contract", None)
    premises = entered.get("premises") or (contract and contract.premises)
    return [premises.point_id] if premises else []


def _preview(step: Step) -> dict[str, Any]:
    try:
        return {
            "items_billed": [(item, cents(item.quantity * item.price)) for item in step.preview()]
            if step.preview
            else []
        }
    except Refused as error:
        return {"obstacle": str(error)}


def _facts(case: Case) -> list[tuple[str, str]]:
    shown = [field for field in case._meta.fields if field.editable and not field.primary_key]
    shown.sort(key=lambda field: (field.name != "status", field.name == "note"))
    return [(field.verbose_name, _shown(case, field)) for field in shown if getattr(case, field.name)]  # type: ignore[misc]


def _shown(case: Case, field: Any) -> str:
    value = getattr(case, field.name)
    if field.choices:
        return getattr(case, f"get_{field.name}_display")()
    if field.is_relation:
        return link(reverse("staff:customer", args=[value.pk]) if field.name == "customer" else admin_url(value), value)
    if isinstance(value, date):
        return formatting.day(value)
    if isinstance(value, Decimal):
        return formatting.number(value)
    return _("yes") if value is True else value

from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import redirect
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from heatbilling.core import formatting
from heatbilling.core.errors import Refused
from heatbilling.models import VatRate
from heatbilling.staff.forms import NumberField, StaffForm, lookup_field
from heatbilling.staff.pages import render_page, staff_page
from heatbilling.staff.sections import MenuEntry, Section
from invoicing.documents.one_off import vat_percent
from invoicing.documents.quantities import unit_name
from invoicing.issuing.free_invoices import MOST_LINES, UNITS, FreeLine, issue_free_invoice
from invoicing.models import Document
from invoicing.pages.accounts.responses import refusals_on

ROWS_AT_FIRST = 4


class InvoiceForm(StaffForm):
    customer = lookup_field(Document, "customer")
    contract = lookup_field(Document, "contract", required=False)
    due_days = forms.IntegerField(label=_("days to pay"), min_value=0, initial=15)
    order_reference = forms.CharField(label=_("buyer's order reference"), max_length=70, required=False)
    note = forms.CharField(
        label=_("note"),
        max_length=1000,
        required=False,
        widget=forms.Textarea,
        help_text=_("The invoice prints it. Say here why a line bears no VAT."),
    )


class LineForm(StaffForm):
    """A row without a text and a price is left out."""

    text = forms.CharField(label=_("Description"), max_length=200, required=False)
    quantity = NumberField(label=_("Quantity"), max_digits=10, decimal_places=3, initial=1, required=False)
    unit = forms.ChoiceField(
        label=_("unit"), choices=lambda: [(unit, unit_name(unit)) for unit in UNITS], required=False
    )
    price = NumberField(label=_("Price without VAT"), max_digits=14, decimal_places=5, required=False)
    vat_rate = NumberField(label=_("VAT rate"), max_digits=5, decimal_places=2, required=False)

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        for field in self.fields.values():
            field.widget.attrs["aria-label"] = field.label

    def clean(self) -> None:
        values = self.cleaned_data
        if values.get("text") or values.get("price") is not None:
            for name in ("text", "quantity", "unit", "price"):
                if values.get(name) in (None, "") and name not in self.errors:
                    self.add_error(name, self.fields[name].error_messages["required"])


@staff_page(
    "documents/new/",
    name="free_invoice",
    permission="invoicing.issue_document",
    title=_("Write an invoice"),
    menu=MenuEntry(Section.MONEY, "edit_document", 75),
)
def free_invoice(request: HttpRequest) -> HttpResponseBase:
    today = timezone.localdate()
    typed = request.POST if request.method == "POST" else None
    sent = sum(f"{row}-text" in request.POST for row in range(MOST_LINES))
    count = min(sent + ROWS_AT_FIRST * ("more" in request.POST or not sent), MOST_LINES)
    initial = {"vat_rate": _standard_rate()}
    rows = [LineForm(typed if row < sent else None, prefix=str(row), initial=initial) for row in range(count)]
    form = InvoiceForm(typed, initial={"customer": request.GET.get("customer")})
    if "more" in request.POST:
        form.errors.clear()
    elif all([form.is_valid(), *(row.is_valid() for row in rows[:sent])]):
        lines = [FreeLine(**row.cleaned_data) for row in rows[:sent] if row.cleaned_data["text"]]
        with refusals_on(form):
            document = issue_free_invoice(
                lines=lines, issue_date=today, by=request.user.get_username(), **form.cleaned_data
            )
            messages.success(request, gettext("Document %s is issued.") % document.number)
            return redirect("staff:document", document.pk)
    return render_page(request, "invoicing/free_invoice.html", form=form, rows=rows, has_room=count < MOST_LINES)


def _standard_rate() -> str:
    try:
        return formatting.number(vat_percent(VatRate.Kind.STANDARD, timezone.localdate()))
    except Refused:
        return ""

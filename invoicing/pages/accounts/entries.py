"""One ledger entry: what settles it, and reversing or writing it off."""

from django.contrib import messages
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from heatbilling.staff.pages import staff_page
from invoicing.issuing.payments import reverse_entry
from invoicing.pages.accounts.forms import ReversalForm, WriteOffForm
from invoicing.pages.accounts.responses import refusals_on, render_money_page
from invoicing.receivables.accounts import settlements
from invoicing.receivables.models import Entry
from invoicing.receivables.till import unclosed_receipts
from invoicing.receivables.write_offs import write_off

ENTRIES = Entry.objects.select_related("customer", "open", "reverses", "reversal", "receipt")


@staff_page("ledger/<int:pk>/", name="ledger_entry", permission="receivables.view_entry", title=_("Ledger entry"))
def ledger_entry(request: HttpRequest, pk: int) -> HttpResponseBase:
    entry = get_object_or_404(ENTRIES, pk=pk)
    is_reversible = entry.kind not in (Entry.Kind.DOCUMENT, Entry.Kind.REVERSAL) and not hasattr(entry, "reversal")
    is_own_payment = entry.kind == Entry.Kind.PAYMENT and entry.booked_by == request.user.get_username()
    return render_money_page(
        request,
        "entry",
        entry=entry,
        customer=entry.customer,
        settled=settlements(entry),
        is_reversible=is_reversible,
        may_undo=is_reversible and is_own_payment and unclosed_receipts().filter(entry=entry).exists(),
    )


@staff_page(
    "ledger/<int:pk>/reverse/", name="reverse_entry", permission="receivables.reverse_entry", title=_("Reverse entry")
)
def reversal(request: HttpRequest, pk: int) -> HttpResponseBase:
    entry = get_object_or_404(ENTRIES, pk=pk)
    form = ReversalForm(request.POST or None)
    if form.is_valid():
        with refusals_on(form):
            reverse_entry(entry, booked_by=request.user.get_username(), **form.cleaned_data)
            messages.success(request, gettext("The entry is reversed."))
            return redirect("staff:account", entry.customer_id)
    advice = _("The entry stays in the ledger beside its opposite, and whatever it settled is open again.")
    return render_money_page(
        request, "form", form=form, customer=entry.customer, entry=entry, advice=advice, button=_("Reverse entry")
    )


@staff_page(
    "ledger/<int:pk>/write-off/", name="write_off", permission="receivables.write_off_debt", title=_("Write off")
)
def writing_off(request: HttpRequest, pk: int) -> HttpResponseBase:
    entry = get_object_or_404(ENTRIES, pk=pk)
    form = WriteOffForm(request.POST or None, initial={"amount": entry.open.amount if hasattr(entry, "open") else None})
    if form.is_valid():
        with refusals_on(form):
            write_off(entry, booked_by=request.user.get_username(), **form.cleaned_data)
            messages.success(request, gettext("The debt is written off."))
            return redirect("staff:account", entry.customer_id)
    advice = _("The document and its VAT stay as they are. If the customer pays after all, reverse the write-off.")
    return render_money_page(
        request, "form", form=form, customer=entry.customer, entry=entry, advice=advice, button=_("Write off")
    )

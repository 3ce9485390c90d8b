from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from heatbilling.staff.forms import StaffForm
from heatbilling.staff.pages import staff_page
from heatbilling.staff.sections import MenuEntry, Section
from invoicing.issuing.cash import Payer, find_payer, take_payment, undo_payment
from invoicing.pages.accounts.forms import CashForm, CloseForm, PayerForm
from invoicing.pages.accounts.responses import pdf_response, refusals_on, render_money_page
from invoicing.receivables.models import CashClose, CashReceipt
from invoicing.receivables.receipts import receipt_pdf
from invoicing.receivables.statements import statement_of
from invoicing.receivables.till import close_pdf, close_till, open_till


@staff_page(
    "cash-desk/",
    name="cash_desk",
    permission="receivables.add_cashreceipt",
    title=_("Cash desk"),
    menu=MenuEntry(Section.MONEY, "point_of_sale", 20),
)
def cash_desk(request: HttpRequest) -> HttpResponseBase:
    form = PayerForm(request.GET or None)
    form.fields["reference"].widget.attrs["autofocus"] = True
    if form.is_valid():
        with refusals_on(form):
            return _at_the_counter(request, find_payer(on=timezone.localdate(), **form.cleaned_data))
    return render_money_page(request, "cash_desk", form=form, till=open_till())


def _at_the_counter(request: HttpRequest, payer: Payer) -> HttpResponseBase:
    today = timezone.localdate()
    form = CashForm(request.POST or None, initial={"amount": payer.to_pay or None})
    if form.is_valid():
        with refusals_on(form):
            receipt = take_payment(
                customer=payer.customer,
                reference=payer.reference,
                on=today,
                cashier=request.user.get_username(),
                **form.cleaned_data,
            )
            messages.success(request, gettext("The payment is booked."))
            return redirect("staff:ledger_entry", receipt.entry_id)
    statement = statement_of(payer.customer, on=today)
    return render_money_page(
        request, "cash_payment", form=form, customer=payer.customer, payer=payer, statement=statement
    )


class UndoForm(StaffForm):
    reason = forms.CharField(label=_("reason"), max_length=300)


@staff_page(
    "cash-desk/undo/<int:pk>/", name="cash_undo", permission="receivables.add_cashreceipt", title=_("Undo the payment")
)
def cash_undo(request: HttpRequest, pk: int) -> HttpResponseBase:
    mistaken = get_object_or_404(CashReceipt.objects.select_related("entry__customer"), pk=pk)
    form = UndoForm(request.POST or None)
    if form.is_valid():
        with refusals_on(form):
            cashier = request.user.get_username()
            undone = undo_payment(receipt=mistaken, on=timezone.localdate(), cashier=cashier, **form.cleaned_data)
            return redirect("staff:ledger_entry", undone.entry_id)
    return render_money_page(request, "cash_undo", form=form, receipt=mistaken, customer=mistaken.entry.customer)


@staff_page("cash-desk/close/", name="cash_close", permission="receivables.add_cashclose", title=_("Daily close"))
def cash_close(request: HttpRequest) -> HttpResponseBase:
    till = open_till()
    form = CloseForm(request.POST or None, initial={"last_receipt": till.last_receipt})
    if form.is_valid():
        with refusals_on(form):
            close_till(on=timezone.localdate(), cashier=request.user.get_username(), **form.cleaned_data)
            messages.success(request, gettext("The cash desk is closed."))
            return redirect("admin:receivables_cashclose_changelist")
    if form.is_bound:
        # The page now shows every receipt, so the next count is of them all.
        form.data = request.POST.dict() | {"last_receipt": till.last_receipt}
    return render_money_page(request, "cash_close", form=form, till=till)


@staff_page("cash-desk/receipts/<int:pk>.pdf", name="receipt_pdf", permission="receivables.view_cashreceipt")
def receipt(_request: HttpRequest, pk: int) -> HttpResponseBase:
    return pdf_response(receipt_pdf(get_object_or_404(CashReceipt, pk=pk)), f"receipt-{pk}")


@staff_page("cash-desk/closes/<int:pk>.pdf", name="cash_close_pdf", permission="receivables.view_cashclose")
def close_record(_request: HttpRequest, pk: int) -> HttpResponseBase:
    close = get_object_or_404(CashClose, pk=pk)
    return pdf_response(close_pdf(close), f"close-{close.date}")

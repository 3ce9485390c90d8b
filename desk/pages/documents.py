"""An issued document, whose every line opens to show how it was worked out, and its cancellation."""

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from desk.pages.asking import refusal_on
from desk.pages.links import offer
from heatbilling.staff.admin import page_url
from heatbilling.staff.forms import StaffForm
from heatbilling.staff.pages import render_page, staff_page
from invoicing.documents.balance_notes import title_of
from invoicing.documents.explaining import explain
from invoicing.documents.quantities import price_text, quantity_text
from invoicing.issuing.cancelling import cancel_document
from invoicing.models import Document
from invoicing.receivables.billing import open_amounts


class CancelForm(StaffForm):
    reason = forms.CharField(label=_("reason"), max_length=200, help_text=_("The cancellation prints it."))


@staff_page("documents/<int:pk>/", name="document", permission="invoicing.view_document")
def document_page(request: HttpRequest, pk: int) -> HttpResponse:
    document = get_object_or_404(Document.objects.select_related("cancels", "cancellation", "entry", "delivery"), pk=pk)
    concerned = document.particulars.get("concerned", {})
    lines = [
        {
            "line": line,
            "quantity": quantity_text(line),
            "price": price_text(line, document.currency),
            "sentences": explain(line),
            "concerns": concerned.get(str(line.concerns_id), [""])[0],
        }
        for line in document.lines.all()
    ]
    links = [
        *offer(request, "PDF", "document_pdf", pk),
        *offer(request, "e-SLOG", "document_eslog", pk),
        *offer(request, "UBL", "document_ubl", pk),
        *offer(request, _("Complaint"), "complaint_new", document=pk),
    ]
    if hasattr(document, "entry"):
        links += offer(request, _("Payments"), "ledger_entry", document.entry.pk)
    if document.contract_id:
        links += offer(request, _("Bill or correct now"), "bill_contract", contract=document.contract_id)
    if not document.cancels and not hasattr(document, "cancellation"):
        links += offer(request, _("Cancel the document"), "cancel_document", pk)
    return render_page(
        request,
        "desk/document.html",
        title=f"{title_of(document)} {document.number}",
        document=document,
        open_amount=open_amounts([pk])[pk],
        later=Document.objects.filter(lines__concerns=document, cancels=None).values("pk", "number").distinct(),
        lines=lines,
        links=links,
    )


@staff_page("documents/<int:pk>/cancel/", name="cancel_document", permission="invoicing.cancel_document")
def cancel(request: HttpRequest, pk: int) -> HttpResponse:
    document, form = get_object_or_404(Document, pk=pk), CancelForm(request.POST or None)
    if form.is_valid():
        with refusal_on(form):
            issued = cancel_document(
                document,
                issue_date=timezone.localdate(),
                reason=form.cleaned_data["reason"],
                by=request.user.get_username(),
            )
            messages.success(request, gettext("Document %s is issued.") % issued.number)
            if document.run_id:
                return redirect(page_url("bill_contract", contract=document.contract_id))
            return redirect("staff:document", issued.pk)
    title = f"{gettext('Cancel the document')} {document.number}"
    return render_page(request, "desk/cancel_document.html", title=title, document=document, form=form)

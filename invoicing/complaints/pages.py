from decimal import Decimal
from typing import Any

from django import forms
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from heatbilling.core import formatting
from heatbilling.core.errors import Refused
from heatbilling.core.money import plain
from heatbilling.printing.pdf import render_pdf
from heatbilling.staff.forms import StaffForm, lookup_field
from heatbilling.staff.pages import render_page, require, staff_page
from invoicing.complaints import answering
from invoicing.complaints.attachments import AttachmentsField, attachment_response
from invoicing.complaints.filing import MAX_TEXT_LENGTH, file_complaint
from invoicing.complaints.models import Attachment, Complaint
from invoicing.documents.one_off import language_of
from invoicing.receivables.billing import open_amounts

OUTSIDE_VAT = "none"


class FilingForm(StaffForm):
    document = lookup_field(Complaint, "document")
    filed_on = forms.DateField(label=_("filed on"), initial=timezone.localdate)
    bill_received_on = forms.DateField(
        label=_("bill received on"), required=False, help_text=_("Leave empty to count from the issue date.")
    )
    disputed_amount = forms.DecimalField(label=_("disputed amount, with VAT"), max_digits=14, decimal_places=2)
    text = forms.CharField(label=_("what is disputed, and why"), widget=forms.Textarea)
    attachments = AttachmentsField(label=_("The letter and its enclosures"), help_text=_("PDF, JPEG or PNG."))


class AnswerForm(StaffForm):
    outcome = forms.ChoiceField(label=_("outcome"))
    answer = forms.CharField(label=_("answer"), widget=forms.Textarea, max_length=MAX_TEXT_LENGTH)
    credit = forms.DecimalField(label=_("credit, with VAT"), max_digits=14, decimal_places=2, required=False)
    vat_rate = forms.ChoiceField(label=_("VAT rate of the credit"), required=False)

    def __init__(self, data: Any, complaint: Complaint) -> None:
        super().__init__(data)
        self.complaint = complaint
        outcomes = {"": "—", "rejected": _("Reject it"), "withdrawn": _("The customer withdrew it")}
        if complaint.status == Complaint.Status.OPEN:
            outcomes |= {"correction": _("Uphold it, with a correction"), "credit": _("Uphold it, with a credit")}
        else:
            del self.fields["credit"], self.fields["vat_rate"]
        rates = complaint.document.lines.order_by("vat_rate").values_list("vat_rate", flat=True).distinct()
        choices: dict[str, Any] = {
            "outcome": list(outcomes.items()),
            "vat_rate": [
                (OUTSIDE_VAT, "—") if rate is None else (plain(rate), f"{formatting.number(rate)} %") for rate in rates
            ],
        }
        for name, field in self.fields.items():
            if isinstance(field, forms.ChoiceField):
                field.choices = choices[name]

    def carry_out(self, request: HttpRequest) -> None:
        outcome, credit = self.cleaned_data["outcome"], self.cleaned_data.get("credit")
        answer = {"answer": self.cleaned_data["answer"], "on": timezone.localdate(), "by": request.user.get_username()}
        if (outcome == "credit") != (credit is not None):
            raise Refused(
                gettext("Give an amount for a credit, and only then."), code="amount_only_for_credit", field="amount"
            )
        if outcome in ("rejected", "withdrawn"):
            answering.close_complaint(self.complaint, withdrawn=outcome == "withdrawn", **answer)
            return
        require(request, "invoicing.issue_document")
        if credit is None:
            answering.uphold_by_correction(self.complaint, **answer)
            return
        rate = self.cleaned_data["vat_rate"] or OUTSIDE_VAT
        vat_rate = None if rate == OUTSIDE_VAT else Decimal(rate)
        answering.uphold_by_credit(self.complaint, amount=credit, vat_rate=vat_rate, **answer)


@staff_page(
    "complaint/new/", name="complaint_new", permission="complaints.add_complaint", title=_("Record a complaint")
)
def new_complaint(request: HttpRequest) -> HttpResponse:
    form = FilingForm(request.POST or None, request.FILES or None, initial={"document": request.GET.get("document")})
    if form.is_valid():
        try:
            return redirect("staff:complaint", file_complaint(**form.cleaned_data, by=request.user.get_username()).pk)
        except Refused as error:
            form.add_error(None, str(error))
    return render_page(request, "admin/one_form.html", form=form, button=_("Record a complaint"))


@staff_page("complaint/<int:pk>/", name="complaint", permission="complaints.view_complaint")
def complaint_page(request: HttpRequest, pk: int) -> HttpResponse:
    complaints = Complaint.objects.select_related("customer", "document__contract", "remedy")
    complaint = get_object_or_404(complaints, pk=pk)
    taking = "take" in request.POST
    form, refusal = AnswerForm(None if taking else request.POST or None, complaint), ""
    if request.method == "POST":
        require(request, "complaints.change_complaint")
        try:
            if taking:
                answering.take_late_complaint(complaint, on=timezone.localdate(), by=request.user.get_username())
            elif form.is_valid():
                form.carry_out(request)
            if not form.errors:
                return redirect("staff:complaint", pk)
        except Refused as error:
            complaint, refusal = complaints.get(pk=pk), str(error)
    still_open = open_amounts([complaint.document_id]).get(complaint.document_id, Decimal(0))
    suspended = complaint.disputed_amount if complaint.status == Complaint.Status.OPEN else 0
    return render_page(
        request,
        "complaints/complaint.html",
        title=gettext("Complaint %s") % complaint,
        complaint=complaint,
        attachments=complaint.attachments.defer("content"),
        undisputed=max(still_open - suspended, Decimal(0)),
        form=form,
        refusal=refusal,
    )


@staff_page("complaint/attachment/<int:pk>/", name="complaint_attachment", permission="complaints.view_complaint")
def attachment(request: HttpRequest, pk: int) -> HttpResponse:
    return attachment_response(get_object_or_404(Attachment, pk=pk))


@staff_page("complaint/<int:pk>/answer/", name="complaint_answer", permission="complaints.view_complaint")
def answer_letter(request: HttpRequest, pk: int) -> HttpResponse:
    complaint = get_object_or_404(Complaint.objects.exclude(answered_on=None), pk=pk)
    context = {"complaint": complaint, "recipient": complaint.customer}
    pdf = render_pdf("complaints/answer.html", context, language=language_of(complaint.customer))
    headers = {"Content-Disposition": f'inline; filename="complaint-{pk}.pdf"'}
    return HttpResponse(pdf, content_type="application/pdf", headers=headers)

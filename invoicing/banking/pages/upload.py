from typing import Any
from urllib.parse import urlencode

from django import forms
from django.core.files.uploadedfile import UploadedFile
from django.http import HttpRequest, HttpResponse
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _
from unfold.widgets import UnfoldAdminFileFieldWidget

from heatbilling.core.errors import Refused
from heatbilling.staff.forms import StaffForm
from heatbilling.staff.pages import render_page, staff_page
from heatbilling.staff.sections import MenuEntry, Section
from invoicing.banking.importing import import_statements
from invoicing.banking.models import BankLine, BankStatement
from invoicing.banking.readers.files import MAX_BYTES, read_statements
from invoicing.banking.readers.tables import UnknownLayout


class UploadForm(StaffForm):
    file = forms.FileField(
        label=_("Statement"),
        help_text=_("camt, MT940, CSV, a workbook, pain.002, or a ZIP of them. No payment is booked twice."),
        widget=UnfoldAdminFileFieldWidget,
    )


@staff_page(
    "bank/upload/",
    name="bank_upload",
    permission="banking.add_bankstatement",
    title=_("Import a bank statement"),
    menu=MenuEntry(Section.MONEY, "upload_file", 10),
)
def upload(request: HttpRequest) -> HttpResponse:
    form = UploadForm(request.POST, request.FILES) if request.method == "POST" else UploadForm()
    outcome = _import(request, form, form.cleaned_data["file"]) if form.is_valid() else {}
    return render_page(
        request,
        "banking/upload.html",
        form=form,
        recent=BankStatement.objects.all()[:10],
        waiting=BankLine.objects.filter(status=BankLine.Status.WAITING).count(),
        **outcome,
    )


def _import(request: HttpRequest, form: UploadForm, file: UploadedFile) -> dict[str, Any]:
    dry_run = "dry_run" in request.POST
    try:
        report = import_statements(
            read_statements(file.read(MAX_BYTES + 1)),
            file_name=file.name or "",
            today=timezone.localdate(),
            imported_by=request.user.get_username(),
            dry_run=dry_run,
        )
    except Refused as refusal:
        form.add_error(None, str(refusal))
        if isinstance(refusal, UnknownLayout):
            query = urlencode({"heading": refusal.headings}, doseq=True)
            return {"layout_url": f"{reverse('admin:banking_csvlayout_add')}?{query}"}
        return {}
    return {"sentences": report.sentences(dry_run=dry_run), "warnings": report.warnings}

"""A document's PDF and e-invoices, one at a time or as a run's ZIP."""

from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseBase, StreamingHttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils.http import content_disposition_header

from heatbilling.core.errors import Refused
from heatbilling.staff.pages import staff_page
from invoicing.exports.files import FILE_FORMATS, zipped
from invoicing.models import Document, Run

PERMISSION = "invoicing.view_document"
EINVOICE_FORMATS = ["eslog", "ubl"]


@staff_page("documents/<int:pk>/pdf/", name="document_pdf", permission=PERMISSION)
def document_pdf(request: HttpRequest, pk: int) -> HttpResponse:
    return _file(request, pk, "pdf")


@staff_page("documents/<int:pk>/ubl/", name="document_ubl", permission=PERMISSION)
def document_ubl(request: HttpRequest, pk: int) -> HttpResponse:
    return _file(request, pk, "ubl")


@staff_page("documents/<int:pk>/eslog/", name="document_eslog", permission=PERMISSION)
def document_eslog(request: HttpRequest, pk: int) -> HttpResponse:
    return _file(request, pk, "eslog")


@staff_page("runs/<int:pk>/e-invoices/", name="run_einvoices", permission=PERMISSION)
def run_einvoices(request: HttpRequest, pk: int) -> HttpResponseBase:
    """Both formats, or the one that `?format=` names."""
    run = get_object_or_404(Run, pk=pk)
    formats = list(dict.fromkeys(request.GET.getlist("format"))) or EINVOICE_FORMATS
    if not set(formats) <= set(EINVOICE_FORMATS):
        raise Http404
    disposition = content_disposition_header(True, f"e-invoices-{run.month:%Y-%m}-{run.pk}.zip")
    content = zipped(run.documents.all(), formats=formats)
    return StreamingHttpResponse(content, content_type="application/zip", headers={"Content-Disposition": disposition})


def _file(request: HttpRequest, pk: int, name: str) -> HttpResponse:
    document, file_format = get_object_or_404(Document, pk=pk), FILE_FORMATS[name]
    try:
        content = file_format.write(document)
    except Refused as refusal:
        messages.error(request, str(refusal))
        return redirect("admin:invoicing_document_changelist")
    filename = f"{document.number}.pdf" if name == "pdf" else f"{document.number}-{name}.xml"
    disposition = content_disposition_header(name != "pdf", filename)
    return HttpResponse(content, content_type=file_format.content_type, headers={"Content-Disposition": disposition})

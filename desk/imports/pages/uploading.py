from urllib.parse import urlencode
from uuid import UUID

from django.contrib import messages
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import redirect
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from desk.imports import uploads
from desk.imports.forms import ReadingForm, UploadForm, chosen_headings, heading_questions, tables_for
from heatbilling.core.errors import Refused
from heatbilling.staff.pages import render_page, staff_page
from heatbilling.staff.sections import MenuEntry, Section
from heatbilling.tables import limits
from heatbilling.tables.exporting import template_sheets
from heatbilling.tables.jobs import Options
from heatbilling.tables.reports import ImportRefused
from heatbilling.tables.writing import spreadsheet_response

PERMISSION = "imports.add_upload"


@staff_page(
    "upload/",
    name="upload",
    permission=PERMISSION,
    title=_("Upload files"),
    menu=MenuEntry(Section.MONTH, "upload_file", 15),
)
def upload(request: HttpRequest) -> HttpResponseBase:
    sent = (request.POST, request.FILES) if request.method == "POST" else ()
    form = UploadForm(*sent, user=request.user, initial={"table": request.GET.get("table")})
    if form.is_valid():
        batch = uploads.keep_upload(files=form.cleaned_data.pop("files"), user=request.user, now=timezone.now())
        chosen = urlencode({name: value for name, value in form.cleaned_data.items() if value})
        return redirect(f"{reverse('staff:upload_preview', args=[batch])}?{chosen}")
    return render_page(
        request,
        "imports/upload.html",
        form=form,
        tables=tables_for(request.user, "add"),
        megabytes=limits.UPLOAD_BYTES // limits.MEGABYTE,
    )


@staff_page("upload/template/", name="upload_template", permission=PERMISSION)
def template(request: HttpRequest) -> HttpResponseBase:
    return spreadsheet_response("heatbilling.xlsx", *template_sheets(tables_for(request.user, "add")))


@staff_page("upload/<uuid:batch>/", name="upload_preview", permission=PERMISSION, title=_("Check before importing"))
def preview(request: HttpRequest, batch: UUID) -> HttpResponseBase:
    files = uploads.uploaded_files(batch=batch, user=request.user)
    if not files:
        messages.warning(request, gettext("These files are no longer waiting: they were imported or discarded."))
        return redirect("staff:upload")
    if "discard" in request.POST:
        uploads.discard_upload(batch=batch)
        return redirect("staff:upload")
    data = request.POST or request.GET
    form, headings = ReadingForm(data, user=request.user), chosen_headings(data)
    is_valid = form.is_valid()
    options = Options(**form.cleaned_data, headings=headings, may=request.user.has_perm, today=timezone.localdate())
    may_keep = request.user.has_perm("heatbilling.add_columnmapping")
    if is_valid and "confirm" in request.POST:
        try:
            report = uploads.confirm_upload(
                batch=batch,
                files=files,
                options=options,
                previewed=request.POST["confirm"],
                keep_headings=may_keep and "keep" in request.POST,
            )
            return render_page(request, "imports/done.html", title=gettext("Imported"), report=report)
        except Refused as refusal:
            messages.error(
                request, gettext("Nothing was imported.") if isinstance(refusal, ImportRefused) else str(refusal)
            )
    report = uploads.preview(files=files, options=options)
    form.ask_only_what_is_open(report)
    return render_page(
        request,
        "imports/preview.html",
        form=form,
        names=[file.name for file in files],
        report=report,
        writes=any(tally.added or tally.changed for tally in report.tallies.values()),
        fingerprint=uploads.fingerprint(report),
        questions=heading_questions(report, headings),
        may_keep=may_keep,
        keep="keep" in request.POST or not headings,
    )

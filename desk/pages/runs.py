"""Starting a month's run or its preview, and following it."""

from time import monotonic

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.utils.text import capfirst
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from desk.pages.asking import month_asked, page_asked, posted, refusal_as_message, refusal_on
from desk.pages.held_bills import hold_rows, holds_in_order
from desk.pages.links import offer
from desk.sales import sales
from heatbilling.core.periods import Month
from heatbilling.models import Distributor
from heatbilling.staff.admin import list_url, page_url
from heatbilling.staff.forms import MonthField, StaffForm
from heatbilling.staff.guards.exemptions import only_once
from heatbilling.staff.pages import render_page, require, staff_page
from heatbilling.staff.sections import MenuEntry, Section
from invoicing.models import Run
from invoicing.runs.chunks import work_chunk
from invoicing.runs.outcomes import why_nothing_was_issued
from invoicing.runs.previews import start_as_previewed
from invoicing.runs.starting import discard_run, latest_month_run, start_correction, start_month
from invoicing.runs.summary import summarise
from invoicing.runs.tasks import queue_run
from invoicing.runs.working import finish_if_done, open_chunks
from metering.models import HeldReading
from metering.unread import unread_meters

# Without a worker a page works for this long and then asks for itself again, so no request times out.
SECONDS_A_REQUEST = 5


class StartForm(StaffForm):
    month = MonthField(label=_("month"))
    issue_date = forms.DateField(label=_("issue date"))


@staff_page(
    "runs/start/",
    name="start_run",
    permission="invoicing.add_run",
    title=_("Bill the month"),
    menu=MenuEntry(Section.MONTH, "play_circle", 40),
)
def start_run(request: HttpRequest) -> HttpResponse:
    month = month_asked(request)
    form = StartForm(request.POST or None, initial={"month": month.first_day, "issue_date": timezone.localdate()})
    if form.is_valid():
        options = {"issue_date": form.cleaned_data["issue_date"], "started_by": request.user.get_username()}
        with refusal_on(form):
            if posted(request, "corrections"):
                run = start_correction(preview=True, **options)
            else:
                run = start_month(month=Month.of(form.cleaned_data["month"]), preview=True, **options)
            queue_run(run)
            return redirect("staff:run", run.pk)
    return render_page(
        request,
        "desk/start_run.html",
        form=form,
        month=month,
        is_over=month.last_day <= timezone.localdate(),
        is_first=latest_month_run() is None,
        unread=unread_meters(month).count(),
        held_readings=HeldReading.objects.count(),
        unfinished=Run.objects.filter(finished_at=None, is_preview=False).first(),
    )


@staff_page("runs/<int:pk>/", name="run", permission="invoicing.view_run")
@only_once(because="A run commits block by block, and its preview has shown the amounts.")
def run_page(request: HttpRequest, pk: int) -> HttpResponse:
    run = get_object_or_404(Run, pk=pk)
    if request.method == "POST":
        with refusal_as_message(request):
            return _act(request, run)
        return redirect("staff:run", pk)
    month, summary = Month.of(run.month), summarise(run)
    is_whole = not run.contracts.exists()
    compared = is_whole and run.kind == Run.Kind.MONTH and run.finished_at
    earlier = sales([month - 12, month - 1]) if compared else {}
    rows = page_asked(request, holds_in_order(run.holds.all()))
    return render_page(
        request,
        "desk/run.html",
        title=f"{gettext('Preview')}: {run}" if run.is_preview else capfirst(str(run)),
        run=run,
        summary=summary,
        why_nothing=why_nothing_was_issued(run, summary),
        currency=Distributor.get().currency,
        is_whole=is_whole,
        compared=compared,
        earlier=[(each, earlier.get(each)) for each in (month - 1, month - 12)],
        documents_url=list_url("invoicing_document", run__id__exact=run.pk),
        links=offer(request, _("E-invoices"), "run_einvoices", run.pk),
        rows=rows,
        holds=hold_rows(request, list(rows)),
    )


def _act(request: HttpRequest, run: Run) -> HttpResponse:
    if posted(request, "discard"):
        require(request, "invoicing.delete_run")
        discard_run(run)
        messages.success(request, gettext("The run is discarded."))
        return redirect("staff:start_run")
    require(request, "invoicing.add_run")
    if posted(request, "issue") and run.is_preview and not run.contracts.exists():
        require(request, "invoicing.issue_document")
        issued = start_as_previewed(preview=run, today=timezone.localdate(), started_by=request.user.get_username())
        queue_run(issued)
        return redirect("staff:run", issued.pk)
    if not run.is_preview:
        require(request, "invoicing.issue_document")
    deadline = monotonic() + SECONDS_A_REQUEST
    for chunk_id in open_chunks(run):
        work_chunk(chunk_id)
        if monotonic() > deadline:
            return redirect(page_url("run", run.pk, working=1))
    finish_if_done(run.pk)
    return redirect("staff:run", run.pk)


@staff_page("runs/<int:pk>/progress/", name="run_progress", permission="invoicing.view_run")
def run_progress(request: HttpRequest, pk: int) -> HttpResponse:
    run = get_object_or_404(Run, pk=pk)
    response = render(request, "desk/run_progress.html", {"run": run, "summary": summarise(run)})
    if run.finished_at:
        response["HX-Refresh"] = "true"
    return response

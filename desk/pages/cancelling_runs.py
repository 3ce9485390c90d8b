"""Cancelling a month's runs, and following that."""

from django import forms
from django.db.models import Count, Sum
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from desk.pages.asking import is_id, month_asked, refusal_as_message, refusal_on
from desk.pages.runs import SECONDS_A_REQUEST
from heatbilling.core import formatting
from heatbilling.models import Distributor
from heatbilling.staff.admin import page_url
from heatbilling.staff.forms import StaffForm
from heatbilling.staff.guards.exemptions import only_once
from heatbilling.staff.pages import render_page, require, staff_page
from invoicing.models.runs import RunCancellation
from invoicing.runs.cancelling import (
    documents_left,
    runs_to_cancel,
    standing_documents,
    start_cancelling,
    work_cancellation,
)
from invoicing.runs.starting import latest_month_run
from invoicing.runs.tasks import queue_cancellation


class CancelRunForm(StaffForm):
    reason = forms.CharField(label=_("reason"), max_length=200, help_text=_("The cancellation prints it."))


@staff_page("runs/cancel/", name="cancel_run", permission="invoicing.cancel_document", title=_("Cancel the run"))
def cancel_run(request: HttpRequest) -> HttpResponse:
    month, form = month_asked(request), CancelRunForm(request.POST or None)
    if form.is_valid():
        shown = request.POST.get("documents_shown", "")
        with refusal_on(form):
            cancellation = start_cancelling(
                month=month,
                issue_date=timezone.localdate(),
                reason=form.cleaned_data["reason"],
                documents_shown=int(shown) if is_id(shown) else -1,
                by=request.user.get_username(),
            )
            queue_cancellation(cancellation)
            return redirect("staff:run_cancellation", cancellation.pk)
    runs = runs_to_cancel(month)
    return render_page(
        request,
        "desk/cancel_run.html",
        title=f"{gettext('Cancel the run')}: {formatting.month(month)}",
        form=form,
        runs=runs.order_by("pk"),
        standing=standing_documents(runs).aggregate(count=Count("pk"), sum=Sum("total", default=0)),
        currency=Distributor.objects.first() and Distributor.get().currency,
    )


@staff_page("runs/cancellations/<int:pk>/", name="run_cancellation", permission="invoicing.view_run")
@only_once(because="It commits document by document, and the page before it has shown their number and total.")
def run_cancellation(request: HttpRequest, pk: int) -> HttpResponse:
    cancellation = get_object_or_404(RunCancellation, pk=pk)
    if request.method == "POST":
        require(request, "invoicing.cancel_document")
        with refusal_as_message(request):
            work_cancellation(cancellation, seconds=SECONDS_A_REQUEST)
            return redirect(page_url("run_cancellation", pk, working=1))
        return redirect("staff:run_cancellation", pk)
    left = documents_left(cancellation).count()
    return render_page(
        request,
        "desk/run_cancellation.html",
        title=str(cancellation),
        cancellation=cancellation,
        done=cancellation.documents - len(cancellation.passed_over) - left,
        is_first_again=latest_month_run() is None,
    )

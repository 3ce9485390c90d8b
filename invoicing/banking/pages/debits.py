from datetime import date, timedelta
from hashlib import sha256

from django import forms
from django.contrib import messages
from django.db.models import Q, QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils import timezone
from django.utils.http import content_disposition_header
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_POST

from heatbilling.core.errors import Refused
from heatbilling.staff.forms import DayField, StaffForm
from heatbilling.staff.pages import render_page, require, staff_page
from heatbilling.staff.sections import MenuEntry, Section
from invoicing.banking.debit_files import (
    create_debit_file,
    give_up_collecting,
    propose,
    reject_debit,
    withdraw_debit_file,
)
from invoicing.banking.outdated_debits import MORE_THAN_IS_OPEN, outdated_debits
from invoicing.banking.pain008 import pain008_of
from invoicing.receivables.models import Collection, DebitFile
from invoicing.receivables.overdue import DEBIT_UNDER_WAY
from invoicing.receivables.sent_debits import awaited_debits

# Under the SEPA rulebooks, a collection goes to the debtor's bank at most this long before its day.
AHEAD = timedelta(days=14)
ROWS_SHOWN = 50
REJECTS_SHOWN_FOR = timedelta(days=31)


class DebitForm(StaffForm):
    due_by = DayField(label=_("Bills due by"))
    version = forms.ChoiceField(label=_("Format"), choices=DebitFile.Version.choices)


@staff_page(
    "bank/direct-debit/",
    name="direct_debit",
    permission="banking.view_debitfile",
    title=_("Direct debit"),
    menu=MenuEntry(Section.MONEY, "account_balance", 60),
)
def direct_debit(request: HttpRequest) -> HttpResponse:
    today = timezone.localdate()
    files = list(DebitFile.objects.all()[:24])
    initial = {"due_by": today + AHEAD, "version": files[0].version if files else DebitFile.Version.V08}
    form = DebitForm(request.POST or request.GET or None, initial=initial)
    due_by = form.cleaned_data["due_by"] if form.is_valid() else today + AHEAD
    if request.method == "POST" and form.is_valid():
        require(request, "banking.add_debitfile")
        who = request.user.get_username()
        try:
            if "give_up" in request.POST:
                give_up_collecting(due_by=due_by, today=today, decided_by=who)
            else:
                file = create_debit_file(now=timezone.now(), created_by=who, **form.cleaned_data)
                messages.success(request, gettext("File %s is ready. Download it and send it to the bank.") % file)
            return redirect("staff:direct_debit")
        except Refused as refusal:
            form.add_error(None, str(refusal))
    proposal = propose(due_by=due_by, today=today)
    return render_page(
        request,
        "banking/direct_debit.html",
        form=form,
        due_by=due_by,
        version=form["version"].value(),
        proposal=proposal,
        files=files,
        in_doubt=_debits_in_doubt(today),
        rejected=_with_names(Collection.objects.filter(rejected_on__gte=today - REJECTS_SHOWN_FOR)),
        shown=f":{ROWS_SHOWN}",
    )


@staff_page("bank/direct-debit/<int:pk>/", name="debit_file", permission="banking.view_debitfile")
def debit_file(request: HttpRequest, pk: int) -> HttpResponse:
    file = get_object_or_404(DebitFile, pk=pk)
    try:
        if request.method != "POST":
            outdated = outdated_debits(file)
            # The link on the warning names the debits that it showed, so a bill cancelled since brings it back.
            seen = sha256(str(sorted(outdated.values_list("pk", flat=True))).encode()).hexdigest()[:16]
            if request.GET.get("despite") != seen and (debits := _with_names(outdated)):
                template = "banking/debit_file_outdated.html"
                return render_page(request, template, title=f"{file}.xml", file=file, debits=debits, seen=seen)
            headers = {"Content-Disposition": content_disposition_header(True, f"{file.code}.xml")}
            return HttpResponse(pain008_of(file), content_type="application/xml", headers=headers)
        require(request, "banking.change_debitfile")
        withdraw_debit_file(file, today=timezone.localdate(), withdrawn_by=request.user.get_username())
        messages.success(request, gettext("This file has been withdrawn."))
    except Refused as refusal:
        messages.error(request, str(refusal))
    return redirect("staff:direct_debit")


@staff_page("bank/direct-debit/rejected/<int:pk>/", name="reject_debit", permission="banking.change_debitfile")
@require_POST
def rejection(request: HttpRequest, pk: int) -> HttpResponse:
    collection = get_object_or_404(Collection, pk=pk)
    try:
        reject_debit(collection, on=timezone.localdate(), reason="", decided_by=request.user.get_username())
        messages.success(request, gettext("The debit is marked as not collected."))
    except Refused as refusal:
        messages.error(request, str(refusal))
    return redirect("staff:direct_debit")


def _debits_in_doubt(today: date) -> list[Collection]:
    """Sent debits that are for more than their bill has open now, or of which the bank has said nothing for long."""
    return _with_names(awaited_debits().filter(MORE_THAN_IS_OPEN | Q(collect_on__lt=today - DEBIT_UNDER_WAY)))


def _with_names(collections: QuerySet[Collection]) -> list[Collection]:
    rows = collections.select_related("mandate__customer", "document", "instalment__plan", "file").defer(
        "document__particulars"
    )
    return list(rows.order_by("-collect_on", "pk")[: 10 * ROWS_SHOWN])

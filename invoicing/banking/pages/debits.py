from datetime import timedelta

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils import timezone
from django.utils.http import content_disposition_header
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from heatbilling.core.errors import Refused
from heatbilling.staff.forms import DayField, StaffForm
from heatbilling.staff.pages import render_page, require, staff_page
from heatbilling.staff.sections import MenuEntry, Section
from invoicing.banking.debit_files import create_debit_file, give_up_collecting, propose, withdraw_debit_file
from invoicing.banking.pain008 import pain008_of
from invoicing.receivables.models import DebitFile

# Under the SEPA rulebooks, a collection goes to the debtor's bank at most this long before its day.
AHEAD = timedelta(days=14)
ROWS_SHOWN = 50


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
        try:
            if "give_up" in request.POST:
                give_up_collecting(due_by=due_by, today=today)
            else:
                who = request.user.get_username()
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
        shown=f":{ROWS_SHOWN}",
    )


@staff_page("bank/direct-debit/<int:pk>/", name="debit_file", permission="banking.view_debitfile")
def debit_file(request: HttpRequest, pk: int) -> HttpResponse:
    file = get_object_or_404(DebitFile, pk=pk)
    try:
        if request.method != "POST":
            headers = {"Content-Disposition": content_disposition_header(True, f"{file.code}.xml")}
            return HttpResponse(pain008_of(file), content_type="application/xml", headers=headers)
        require(request, "banking.change_debitfile")
        withdraw_debit_file(file, today=timezone.localdate())
        messages.success(request, gettext("This file has been withdrawn."))
    except Refused as refusal:
        messages.error(request, str(refusal))
    return redirect("staff:direct_debit")

"""One contract's documents outside the month's run: a note, a final bill, a yearly bill, or a bill issued again."""

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from customers.models import Contract, Service
from desk.pages.asking import ask_which, record_named, refusal_as_message
from heatbilling.core.errors import Refused
from heatbilling.core.periods import Month
from heatbilling.models import Distributor
from heatbilling.staff.forms import lookup_field
from heatbilling.staff.pages import render_page, staff_page
from heatbilling.staff.sections import MenuEntry, Section
from invoicing.models import Run
from invoicing.runs.differences import waiting_differences
from invoicing.runs.reasons import describe
from invoicing.runs.single_bills import cancelled_bill, start_bill_again
from invoicing.runs.starting import discard_run, start_correction, start_final_bill, start_yearly_bill
from invoicing.runs.summary import summarise
from invoicing.runs.working import complete_run


@staff_page(
    "contracts/bill/",
    name="bill_contract",
    permission="invoicing.issue_document",
    title=_("Bill or correct now"),
    menu=MenuEntry(Section.JOBS, "post_add", 60),
)
def bill_contract(request: HttpRequest) -> HttpResponse:
    if not request.GET.get("contract"):
        hint = _("Issue a credit or debit note, a final bill or a yearly bill for one contract.")
        return ask_which(request, hint, contract=lookup_field(Service, "contract"))
    contract = record_named(request.GET["contract"], Contract.objects.select_related("customer", "premises__point"))
    action, preview = request.POST.get("action", ""), None
    if request.method == "POST":
        with refusal_as_message(request):
            run = _start(request, contract, action.removeprefix("preview_"), preview=action.startswith("preview_"))
            complete_run(run)
            for hold in run.holds.all():
                messages.warning(request, describe(hold))
            if run.is_preview:
                preview = summarise(run)
                discard_run(run)
            elif document := run.documents.first():
                messages.success(request, gettext("Document %s is issued.") % document.number)
                return redirect("staff:document", document.pk)
            else:
                messages.warning(request, gettext("No document was issued."))
    is_billed = contract.billed_months.exists()
    differences = waiting_differences([contract.premises.point_id]) if is_billed else []
    end = contract.end
    return render_page(
        request,
        "desk/bill_contract.html",
        contract=contract,
        currency=Distributor.get().currency if is_billed or preview else "",
        difference=next((each for each in differences if each.contract_id == contract.pk), None),
        cancelled=cancelled_bill(contract),
        awaits_final=end and not contract.billed_months.filter(month=Month.of(end).first_day).exists(),
        has_ended=end and end <= timezone.localdate(),
        previewed={action.removeprefix("preview_"): preview},
    )


def _start(request: HttpRequest, contract: Contract, kind: str, *, preview: bool) -> Run:
    today, by = timezone.localdate(), request.user.get_username()
    if kind == "note":
        return start_correction(issue_date=today, contracts=[contract], review=False, preview=preview, started_by=by)
    if kind == "final":
        return start_final_bill(contract=contract, issue_date=today, preview=preview, started_by=by)
    if kind == "yearly":
        return start_yearly_bill(contract=contract, issue_date=today, preview=preview, started_by=by)
    if kind == "again" and not preview:
        return start_bill_again(contract=contract, issue_date=today, started_by=by)
    raise Refused(gettext("No document was issued."), code="nothing_issued")

"""The list of court cases, and one case with its steps."""

from functools import partial
from io import BytesIO
from typing import Any
from zipfile import ZipFile

from django import forms
from django.contrib import messages
from django.core.paginator import Paginator
from django.db.models import Q
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from heatbilling.staff.forms import StaffForm
from heatbilling.staff.pages import require, staff_page
from heatbilling.staff.sections import MenuEntry, Section
from heatbilling.tables.writing import spreadsheet_response
from invoicing.pages.accounts.forms import amount_field, past_day_field
from invoicing.pages.accounts.responses import pdf_response, refusals_on
from recovery import identities
from recovery.case_costs import charge_costs, record_cost, remove_cost, uncharged_costs
from recovery.case_debts import balance_of, entries_of, open_amounts_of, reference_of
from recovery.case_papers import case_pdf, cases_sheet
from recovery.cases import DETAILS, advance_case, describe_case, open_items_of
from recovery.models import CaseCost, Identity, RecoveryCase
from recovery.pages.shared import PER_PAGE, customer_form, ids_in, render
from recovery.vat import cases_that_allow_relief, reclaim_vat

VIEW, CHANGE = "recovery.view_recoverycase", "recovery.change_recoverycase"
CASES = RecoveryCase.objects.select_related("customer")
# Each PDF takes a moment, and the page must answer before the server gives up.
CASES_A_PAGE = PER_PAGE // 2


class FilterForm(StaffForm):
    q = forms.CharField(label=_("Name, customer number or court's number"), max_length=100, required=False)
    status = forms.ChoiceField(label=_("status"), choices=[("", "–"), *RecoveryCase.Status.choices], required=False)


class DetailsForm(StaffForm, forms.ModelForm[RecoveryCase]):
    class Meta:
        model = RecoveryCase
        fields = DETAILS


class StepForm(StaffForm):
    status = forms.ChoiceField(label=_("status"))
    on = past_day_field()


class CostForm(StaffForm):
    kind = forms.ChoiceField(label=_("kind"), choices=CaseCost.Kind.choices)
    amount = amount_field()
    on = past_day_field()


@staff_page(
    "recovery/cases/",
    name="court_cases",
    permission=VIEW,
    title=_("Court cases"),
    menu=MenuEntry(Section.MONEY, "gavel", 42),
)
def court_cases(request: HttpRequest) -> HttpResponseBase:
    form, cases = FilterForm(request.GET), CASES.all()
    if form.is_valid():
        if status := form.cleaned_data["status"]:
            cases = cases.filter(status=status)
        if text := form.cleaned_data["q"]:
            cases = cases.filter(
                Q(customer__name__icontains=text) | Q(customer__code=text) | Q(court_number__icontains=text)
            )
    with_identity = request.user.has_perm(identities.PERMISSION)
    if request.GET.get("format") == "xlsx":
        return spreadsheet_response("court-cases.xlsx", cases_sheet(list(cases), with_identity=with_identity))
    page = Paginator(cases, CASES_A_PAGE).get_page(request.GET.get("page"))
    if request.GET.get("format") == "zip":
        with ZipFile(content := BytesIO(), "w") as archive:
            for case in page:
                archive.writestr(f"{case}.pdf", case_pdf(case, with_identity=with_identity))
        headers = {"Content-Disposition": 'attachment; filename="court-cases.zip"'}
        return HttpResponse(content.getvalue(), content_type="application/zip", headers=headers)
    amounts = open_amounts_of([case.pk for case in page])
    return render(request, "cases", form=form, page=page, rows=[(case, amounts[case.pk]) for case in page])


@staff_page("recovery/cases/<int:pk>/", name="court_case", permission=VIEW, title=_("Court case"))
def court_case(request: HttpRequest, pk: int) -> HttpResponseBase:
    case = get_object_or_404(CASES, pk=pk)
    if request.method == "POST":
        with refusals_on(request):
            _act(request, case)
            messages.success(request, gettext("The case is up to date."))
        return redirect("staff:court_case", pk)
    if request.GET.get("format") == "pdf":
        return pdf_response(case_pdf(case, with_identity=request.user.has_perm(identities.PERMISSION)), str(case))
    customer = case.customer
    is_known = customer.kind != "person" or customer.tax_number or Identity.objects.filter(customer=customer).exists()
    return render(
        request,
        "case",
        case=case,
        customer=customer,
        lacks_identity=case.status == case.Status.PREPARED and not is_known,
        reference=reference_of(case),
        debts=case.debts.select_related("entry"),
        elsewhere=[item for item in open_items_of(case) if item.customer_id != customer.pk],
        balance=balance_of(case),
        costs=case.costs.select_related("document"),
        uncharged=uncharged_costs(case),
        reliefs=case.reliefs.select_related("invoice"),
        allows_relief=pk in cases_that_allow_relief(on=timezone.localdate(), case_id=pk).values(),
    )


def _act(request: HttpRequest, case: RecoveryCase) -> None:
    today, by = timezone.localdate(), request.user.get_username()
    require(request, CHANGE)
    if "charge" in request.POST:
        require(request, "receivables.demand_interest")
        charge_costs(case=case, on=today, by=by)
    elif "reclaim" in request.POST:
        require(request, "receivables.write_off_debt")
        reclaim_vat(entry_ids=entries_of([case.pk])[case.pk], on=today, by=by)
    else:
        remove_cost(case=case, cost_id=next(iter(ids_in([request.POST.get("remove", "")])), 0), by=by)


def _case_form(
    request: HttpRequest, case: RecoveryCase, form: forms.Form, operation: Any, advice: Any
) -> HttpResponseBase:
    def act(**values: Any) -> str:
        operation(case=case, **values)
        return reverse("staff:court_case", args=[case.pk])

    return customer_form(request, form, customer=case.customer, act=act, advice=advice, button=_("Save"))


@staff_page("recovery/cases/<int:pk>/details/", name="case_details", permission=CHANGE, title=_("Court case"))
def details(request: HttpRequest, pk: int) -> HttpResponseBase:
    case = get_object_or_404(CASES, pk=pk)
    advice = _("Write no date of birth or personal number here: the log of changes would keep it.")
    return _case_form(request, case, DetailsForm(request.POST or None, instance=case), describe_case, advice)


@staff_page("recovery/cases/<int:pk>/step/", name="case_step", permission=CHANGE, title=_("Next step"))
def step(request: HttpRequest, pk: int) -> HttpResponseBase:
    case, form = get_object_or_404(CASES, pk=pk), StepForm(request.POST or None)
    choices = [(status.value, status.label) for status in case.NEXT[case.Status(case.status)]]
    form.fields["status"].choices = choices  # type: ignore[attr-defined]
    advice = _("Limitation stops when a case is filed. Withdrawing a case gives its debts back to the reminders.")
    return _case_form(request, case, form, partial(advance_case, today=timezone.localdate()), advice)


@staff_page("recovery/cases/<int:pk>/cost/", name="case_cost", permission=CHANGE, title=_("Record a cost"))
def cost(request: HttpRequest, pk: int) -> HttpResponseBase:
    advice = _("A cost reaches the debtor's account only when it is charged, after the court has granted the case.")
    return _case_form(request, get_object_or_404(CASES, pk=pk), CostForm(request.POST or None), record_cost, advice)

"""A customer on one page."""

from typing import Any

from django import forms
from django.db.models import Count, F, Q, Sum
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from customers.in_force import in_force
from customers.models import Contract, Customer
from desk.pages.links import Link, offer
from heatbilling.core.charts import Bar, monthly_bars
from heatbilling.core.periods import Month
from heatbilling.models import Distributor
from heatbilling.staff.forms import StaffForm
from heatbilling.staff.pages import render_page, require, staff_page
from invoicing.documents.references import Series, spaced
from invoicing.models import BilledMonth
from invoicing.receivables.accounts import balance
from invoicing.receivables.models import Entry, Subsidy
from invoicing.receivables.overdue import overdue_amount
from invoicing.runs.holds import current_holds
from invoicing.runs.reasons import describe

ROWS = 12


class NoteForm(StaffForm):
    text = forms.CharField(label=_("New note"), max_length=5000, widget=forms.Textarea)


@staff_page("customers/<int:pk>/", name="customer", permission="customers.view_customer")
def customer_page(request: HttpRequest, pk: int) -> HttpResponse:
    customer, form = get_object_or_404(Customer, pk=pk), NoteForm(request.POST or None)
    if request.method == "POST":
        require(request, "customers.add_note")
    if form.is_valid():
        customer.notes.create(text=form.cleaned_data["text"], author=request.user.get_username())
        return redirect("staff:customer", pk)
    today, distributor = timezone.localdate(), Distributor.objects.first()
    paid = list(customer.paid_terms.values_list("contract", flat=True))
    contracts = Contract.objects.filter(Q(customer=customer) | Q(pk__in=paid))
    contracts = contracts.select_related("customer", "premises__point__tariff").order_by(F("end").desc(), "code")
    documents = customer.documents.defer("particulars").annotate(
        open=F("entry__open__amount"), cancelled_by=F("cancellation__number")
    )
    payments = customer.entries.filter(kind=Entry.Kind.PAYMENT).annotate(reversed_on=F("reversal__date"))
    holds = current_holds().filter(contract__customer=customer).select_related("contract")
    shown = list(contracts[: ROWS * 4])
    subsidies = Subsidy.objects.filter(contract__in=[each.pk for each in shown])
    terms = in_force(shown, on=today)
    return render_page(
        request,
        "desk/customer.html",
        title=str(customer),
        customer=customer,
        currency=distributor.currency if distributor else "",
        reference=spaced(Series.CUSTOMER.reference(customer.pk, country=distributor.country if distributor else "")),
        balance=balance(customer),
        overdue=overdue_amount(customer, on=today),
        links=_customer_links(request, customer),
        account_links=[
            *offer(request, _("Account"), "account", customer.pk),
            *offer(request, _("Record a payment"), "new_payment", customer=customer.pk),
            *offer(request, _("Cash desk"), "cash_desk", customer=customer.pk),
            *offer(request, _("Write an invoice"), "free_invoice", customer=customer.pk),
        ],
        contracts=[(contract, terms[contract.pk], _contract_links(request, contract)) for contract in shown],
        contract_count=contracts.count(),
        subsidies=subsidies.select_related("contract", "payer").order_by("-first_month", "code")[:ROWS],
        pays_subsidies=customer.subsidies_paid.exists(),
        holds=[(hold.contract, describe(hold)) for hold in holds[:ROWS]],
        documents=documents[:ROWS],
        payments=[(payment, -payment.amount) for payment in payments.order_by("-date", "-pk")[:ROWS]],
        chart=_consumption(customer, Month.of(today)),
        duplicates=customer.duplicates.all(),
        notes=customer.notes.all(),
        form=form,
    )


def _customer_links(request: HttpRequest, customer: Customer) -> list[Link]:
    if customer.merged_into_id:
        return []
    return [
        *offer(request, _("Portal code"), "portal_code", customer=customer.pk),
        *offer(request, _("New house or building"), "new_place", customer=customer.pk),
        *offer(request, _("Application to connect"), "application_new", customer=customer.pk),
        *offer(request, _("Merge a duplicate"), "merge_customer", customer.pk),
    ]


def _contract_links(request: HttpRequest, contract: Any) -> list[Link]:
    links = offer(request, _("Bill or correct now"), "bill_contract", contract=contract.pk)
    links += offer(request, _("Mend a wrong payer"), "wrong_payer", contract=contract.pk)
    if contract.end:
        return [*links, *offer(request, _("Move into vacant premises"), "move_in", premises=contract.premises_id)]
    return [
        *offer(request, _("Move"), "move", contract=contract.pk),
        *links,
        *offer(request, _("Change terms"), "contract_terms", contract=contract.pk),
        *offer(request, _("Prepayment"), "prepayment_new", contract=contract.pk),
        *offer(request, _("Disconnection"), "disconnection_new", contract=contract.pk),
    ]


def _consumption(customer: Customer, now: Month) -> str:
    months = BilledMonth.objects.filter(contract__customer=customer, month__lte=now.first_day).values_list("month")
    rows = months.annotate(Sum("kwh"), estimates=Count("pk", filter=Q(estimated=True))).order_by("-month")[:25]
    used = {Month.of(month): (kwh, bool(estimates)) for month, kwh, estimates in rows}
    if not any(kwh for kwh, _estimated in used.values()):
        return ""
    last, unknown = max(used), (None, False)
    bars = [
        Bar(month, used.get(month, unknown)[0], used.get(month - 12, unknown)[0], used.get(month, unknown)[1])
        for month in (last - 12).through(last)
    ]
    return monthly_bars(bars, title=gettext("Consumption"))

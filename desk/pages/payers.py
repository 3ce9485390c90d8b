"""Who pays and who owns: a wrong payer, a change of owner, a debt that passes on, and a customer entered twice."""

from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils import timezone
from django.utils.text import capfirst
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from customers.duplicates import twins_of
from customers.models import Contract, Customer, Premises, Service
from customers.owners import change_owner
from desk.merging import merge_customers
from desk.pages import fields
from desk.pages.asking import ask_which, record_named, refusal_on
from heatbilling.core import formatting
from heatbilling.core.periods import DAY, Month
from heatbilling.staff.admin import admin_url
from heatbilling.staff.forms import MonthField, StaffForm, lookup_field
from heatbilling.staff.pages import render_page, require, staff_page
from heatbilling.staff.sections import MenuEntry, Section
from invoicing.issuing.succession import pass_to_successor
from invoicing.receivables.accounts import balance
from invoicing.receivables.transfers import open_rows
from invoicing.runs.single_bills import cancelled_bill
from invoicing.runs.wrong_payer import Mended, mend_payer


def _question(label: Any, *, yes: Any, no: Any) -> forms.TypedChoiceField:
    """It has no default, so that it cannot be overlooked."""
    choices = [("", "–"), ("yes", yes), ("no", no)]
    return forms.TypedChoiceField(label=label, choices=choices, coerce=lambda answer: answer == "yes")


class WrongPayerForm(StaffForm):
    month = MonthField(label=_("From the month"))
    customer = lookup_field(Contract, "customer", required=False, label=_("An existing customer"))
    new_name = fields.field_of(Customer, "name", required=False, label=_("Or a new customer's name"))
    takes_contract = _question(
        _("Do they also use the premises?"),
        yes=_("Yes: the contract is theirs from that month"),
        no=_("No: they only pay"),
    )
    owns = _question(
        _("Do they own the premises?"),
        yes=_("Yes: record them as the owner from that month"),
        no=_("No: leave the owner as recorded"),
    )
    move_payments = _question(
        _("What about payments for the cancelled bills?"),
        yes=_("Move them to the right payer"),
        no=_("Leave them as the wrong payer's credit"),
    )
    reason = forms.CharField(label=_("reason"), max_length=200, help_text=_("The cancellation prints it."))
    headings = {"customer": _("The right payer")}

    def clean(self) -> None:
        fields.require_one_customer(self)


@staff_page(
    "jobs/wrong-payer/",
    name="wrong_payer",
    permission="invoicing.cancel_document",
    title=_("Mend a wrong payer"),
    menu=MenuEntry(Section.JOBS, "swap_horiz", 65),
)
def wrong_payer(request: HttpRequest) -> HttpResponse:
    require(request, "invoicing.issue_document")
    require(request, "customers.change_contract")
    if not request.GET.get("contract"):
        return ask_which(request, _("Whose bills went to the wrong payer?"), contract=lookup_field(Service, "contract"))
    contract = record_named(request.GET["contract"], Contract.objects.select_related("customer", "premises__point"))
    today, cancelled = timezone.localdate(), cancelled_bill(contract)
    initial = {"month": cancelled.month if cancelled else None, "reason": gettext("Wrong payer")}
    form = WrongPayerForm(request.POST or None, initial=initial)
    if form.is_valid():
        values = form.cleaned_data
        payer = fields.customer_from(values, living_at=contract.point_today)
        assert payer
        with refusal_on(form):
            mended = mend_payer(
                contract=contract,
                payer=payer,
                month=Month.of(values["month"]),
                issue_date=today,
                by=request.user.get_username(),
                **{name: values[name] for name in ("takes_contract", "owns", "move_payments", "reason")},
            )
            _report(request, mended, payer)
            return redirect("staff:customer", payer.pk)
    return render_page(
        request,
        "desk/wrong_payer.html",
        form=form,
        contract=contract,
        payer=contract.payer_on(today),
        owner=contract.premises.owner_on(today),
    )


def _report(request: HttpRequest, mended: Mended, payer: Customer) -> None:
    names = {"payer": payer, "contract": mended.contract}
    messages.success(request, gettext("%(payer)s now pays for the contract %(contract)s.") % names)
    for document in reversed(mended.cancelled):
        messages.success(request, gettext("Document %s is cancelled.") % document.number)
    for document in mended.bills:
        messages.success(request, gettext("Document %s is issued.") % document.number)
    if mended.moved:
        messages.success(request, gettext("Payments of %s were moved.") % formatting.amount(mended.moved))
    for customer in {document.customer for document in mended.cancelled} - {payer}:
        if (credit := -balance(customer)) > 0:
            figures = {"customer": customer, "amount": formatting.amount(credit)}
            messages.warning(request, gettext("%(customer)s has a credit of %(amount)s to be refunded.") % figures)


class OwnerForm(StaffForm):
    first_day = forms.DateField(label=_("first day"))
    owner = lookup_field(Premises, "owner", required=False, help_text=_("Leave empty if the owner is not known."))


@staff_page(
    "premises/<int:pk>/owner/", name="owner", permission="customers.change_premises", title=_("Change the owner")
)
def owner(request: HttpRequest, pk: int) -> HttpResponse:
    premises, form = get_object_or_404(Premises, pk=pk), OwnerForm(request.POST or None)
    if form.is_valid():
        with refusal_on(form):
            change_owner(premises=premises, **form.cleaned_data)
            messages.success(request, gettext("The owner is recorded."))
            return redirect("staff:owner", pk)
    former = list(premises.former_owners.select_related("owner"))
    owners = zip(
        [*(row.owner for row in former), premises.owner],
        [None, *(row.changed_on for row in former)],
        [*(row.changed_on - DAY for row in former), None],
        strict=True,
    )
    place = {"premises": premises, "point": premises.point_on(timezone.localdate()), "url": admin_url(premises)}
    return render_page(request, "desk/owner.html", form=form, owners=list(owners), **place)


class SuccessionForm(StaffForm):
    successor = lookup_field(Contract, "customer", label=_("heir or successor"))
    only = forms.TypedChoiceField(label=_("What passes"), required=False, coerce=int, empty_value=None)
    reason = forms.CharField(label=_("reason"), max_length=300, help_text=_("Such as the court's decision."))

    def __init__(self, *args: Any, customer: Customer, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        items = [
            (
                item.pk,
                f"{capfirst(str(item.entry))} · {formatting.day(item.due_date)} · {formatting.amount(item.amount)}",
            )
            for item in open_rows(customer.pk)
        ]
        whole = f"{gettext('The whole account')} · {formatting.amount(balance(customer))}"
        self.fields["only"].choices = [("", whole), *items]  # type: ignore[attr-defined]


@staff_page(
    "customers/<int:pk>/pass-on/",
    name="pass_on",
    permission="receivables.pass_on_debt",
    title=_("Pass to an heir or successor"),
)
def pass_on(request: HttpRequest, pk: int) -> HttpResponse:
    customer = get_object_or_404(Customer, pk=pk)
    form = SuccessionForm(request.POST or None, customer=customer)
    if form.is_valid():
        values = form.cleaned_data
        with refusal_on(form):
            made = pass_to_successor(
                customer=customer,
                successor=values["successor"],
                on=timezone.localdate(),
                reason=values["reason"],
                entry_ids=[values["only"]] if values["only"] else None,
                by=request.user.get_username(),
            )
            total = formatting.amount(sum(transfer.incoming.amount for transfer in made))
            names = {"amount": total, "customer": values["successor"]}
            messages.success(request, gettext("%(amount)s has passed to %(customer)s.") % names)
            return redirect("staff:account", values["successor"].pk)
    advice = _("Each debt keeps its due date, its interest and its payment reference. The bills stay as they are.")
    return render_page(
        request, "receivables/form.html", form=form, customer=customer, advice=advice, button=_("Pass on")
    )


class MergeForm(StaffForm):
    kept = lookup_field(Contract, "customer", label=_("The customer to keep"))


@staff_page(
    "customers/<int:pk>/merge/",
    name="merge_customer",
    permission="customers.delete_customer",
    title=_("Merge a duplicate"),
)
def merge(request: HttpRequest, pk: int) -> HttpResponse:
    duplicate = get_object_or_404(Customer, pk=pk)
    form = MergeForm(request.POST or None, initial={"kept": twins_of([duplicate]).get(duplicate.code)})
    if form.is_valid():
        with refusal_on(form):
            kept = merge_customers(
                duplicate=duplicate, **form.cleaned_data, today=timezone.localdate(), by=request.user.get_username()
            )
            names = {"duplicate": duplicate, "kept": kept}
            messages.success(request, gettext("%(duplicate)s was merged into %(kept)s.") % names)
            return redirect("staff:customer", kept.pk)
    introduction = gettext(
        "The contracts, open amounts, mandates and portal logins of %s go to the customer whom you keep. "
        "Issued documents stay as they are, and the old number goes on working."
    )
    return render_page(
        request, "admin/one_form.html", form=form, introduction=introduction % duplicate, button=_("Merge")
    )

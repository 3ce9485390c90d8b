"""A new price list: where it comes from, what it would do to bills, and its approval."""

from decimal import Decimal

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from desk.prices.review import billed_months_from, changes_since_last, effect_of
from heatbilling.core.errors import Refused
from heatbilling.core.periods import Month
from heatbilling.staff.confirming import watching_bills
from heatbilling.staff.forms import StaffForm
from heatbilling.staff.guards.fresh import has_changed
from heatbilling.staff.pages import render_page, require, staff_page
from heatbilling.staff.sections import MenuEntry, Section
from tariffs.dating import points_ever_under
from tariffs.models import Price, PriceList, Tariff
from tariffs.setting.costs import cost_sheet_for, propose_cost_prices
from tariffs.setting.drafts import approve_price_list, copy_last_list, price_list_warnings, withdraw_approval
from tariffs.setting.indexation import propose_indexed_prices

SOURCES = [("copy", _("a copy of the last list")), ("indices", _("the indices")), ("costs", _("a cost sheet"))]


class NewListForm(StaffForm):
    tariff = forms.ModelChoiceField(Tariff.objects.defer("text"), label=_("tariff"), empty_label=None)
    valid_from = forms.DateField(label=_("valid from"), initial=lambda: (Month.of(timezone.localdate()) + 1).first_day)
    source = forms.ChoiceField(label=_("Start from"), choices=SOURCES)
    change_percent = forms.DecimalField(
        label=_("Change the copied prices by (%)"),
        help_text=_("Levies and services stay as they are."),
        required=False,
        min_value=-100,
        max_value=1000,
        decimal_places=3,
    )

    def draft(self) -> PriceList:
        tariff, valid_from, source, change = (self.cleaned_data[name] for name in self.fields)
        if source == "copy":
            return copy_last_list(tariff=tariff, valid_from=valid_from, change_percent=change or Decimal(0))
        if change:
            raise Refused(
                gettext("A percentage applies only to a copy. You can lower a proposal afterwards."),
                code="percent_needs_copy",
                field="percent",
            )
        if source == "indices":
            return propose_indexed_prices(tariff=tariff, valid_from=valid_from)
        return propose_cost_prices(cost_sheet_for(tariff, valid_from))


class ApprovalForm(StaffForm):
    decision = forms.CharField(
        label=_("approving decision"), max_length=200, help_text=_("Its number and date. The public will see it.")
    )


@staff_page(
    "price-list/new/",
    name="new_price_list",
    permission="tariffs.add_pricelist",
    title=_("New price list"),
    menu=MenuEntry(Section.JOBS, "price_change", 80),
)
def new_price_list(request: HttpRequest) -> HttpResponse:
    form = NewListForm(request.POST or None, initial=request.GET.dict())
    if form.is_valid():
        try:
            draft = form.draft()
        except Refused as error:
            form.add_error(None, str(error))
        else:
            return redirect("staff:price_list_review", draft.pk)
    introduction = _("This makes a draft. It bills nothing, and the public does not see it, until it is approved.")
    return render_page(request, "admin/one_form.html", form=form, introduction=introduction, button=_("Make the draft"))


@staff_page("price-list/<int:pk>/", name="price_list_review", permission="tariffs.view_pricelist")
def review(request: HttpRequest, pk: int) -> HttpResponse:
    price_list = get_object_or_404(PriceList.objects.select_related("tariff"), pk=pk)
    billed = billed_months_from(price_list)
    form = (StaffForm if price_list.approved else ApprovalForm)(request.POST or None)
    if request.method == "POST":
        require(request, "tariffs.approve_pricelist")
        if ("withdraw" in request.POST) != price_list.approved:
            messages.warning(request, gettext("Someone else has changed this list's approval meanwhile."))
            return redirect(request.path)
        if has_changed(request, price_list, Price):
            messages.error(request, gettext("The result has changed since it was shown. Check it again."))
            return redirect(request.path)
    if form.is_valid():
        try:
            with watching_bills(request, points_ever_under(price_list.tariff) if billed else []):
                if price_list.approved:
                    withdraw_approval(price_list)
                else:
                    approve_price_list(price_list, decision=form.cleaned_data["decision"])
            return redirect(request.path)
        except Refused as error:
            form.add_error(None, str(error))
    return render_page(
        request,
        "prices/review.html",
        title=gettext("Price list: %s") % price_list,
        price_list=price_list,
        notices=price_list_warnings(price_list),
        changes=changes_since_last(price_list),
        billed=billed,
        form=form,
    )


@staff_page("price-list/<int:pk>/effect/", name="price_list_effect", permission="tariffs.view_pricelist")
def effect(request: HttpRequest, pk: int) -> HttpResponse:
    """The review page fetches this part, because working out a year twice over takes seconds."""
    price_list = get_object_or_404(PriceList.objects.select_related("tariff"), pk=pk)
    return render(request, "prices/effect.html", {"effect": effect_of(price_list)})

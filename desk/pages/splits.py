"""A building's key or allocator sheet for a month, beside the split that results."""

from collections.abc import Sequence
from typing import Any

from django import forms
from django.contrib import messages
from django.db.models import Q
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from customers.history import premises_in
from customers.keys import save_key
from customers.models import DeliveryPoint, Key, KeyShare, Premises, Purpose
from desk.pages.asking import ask_which, month_asked, record_named, refusal_as_message, refusal_on
from desk.pages.fields import field_of
from heatbilling.core.periods import Month
from heatbilling.staff.choosing import other_sheet_chosen
from heatbilling.staff.confirming import watching_bills
from heatbilling.staff.forms import MonthField, StaffForm, lookup_field, themed
from heatbilling.staff.pages import render_page, require, staff_page
from heatbilling.staff.sections import MenuEntry, Section
from invoicing.runs.splits import split_of
from metering.models import AllocatorReading
from metering.splits import save_allocators

RULES = {
    "key": _("by the agreed key"),
    "sub_meters": _("by the flats' own meters"),
    "allocators": _("by allocators"),
    "area": _("by heated area"),
}


class Sheet(StaffForm):
    """One row of `columns` for each premises."""

    permission: str

    def __init__(self, data: Any, *, premises: Sequence[Premises], month: Month, **columns: Any) -> None:
        self.premises, self.month, self.columns = premises, month, list(columns)
        cells = {f"{name}_{each.pk}": make() for each in premises for name, make in columns.items()}
        super().__init__(data)
        self.fields |= {name: themed(field) for name, field in cells.items()}

    def rows(self) -> list[tuple[Premises, list[forms.BoundField]]]:
        return [(each, [self[f"{name}_{each.pk}"] for name in self.columns]) for each in self.premises]

    def cell(self, column: str, premises: Premises) -> Any:
        return self.cleaned_data[f"{column}_{premises.pk}"]


class KeySheet(Sheet):
    permission = "customers.change_key"
    month_only = forms.BooleanField(label=_("For this month only"), required=False)

    def __init__(self, data: Any, *, point: DeliveryPoint, purpose: str, **sheet: Any) -> None:
        super().__init__(data, percent=lambda: field_of(KeyShare, "percent", required=False), **sheet)
        self.point, self.purpose, end = point, purpose, self.month.last_day
        covering = point.keys.filter(Q(valid_to=None) | Q(valid_to__gte=end), purpose=purpose, valid_from__lte=end)
        self.key = covering.order_by("-valid_from").first()
        if self.key:
            self.initial = {f"percent_{share.premises_id}": share.percent for share in self.key.shares.all()}
            self.initial["month_only"] = self.key.valid_to == end

    def save(self) -> None:
        percents = {each: percent for each in self.premises if (percent := self.cell("percent", each)) is not None}
        month_only = self.cleaned_data["month_only"]
        first, last = self.month.first_day, self.month.last_day if month_only else None
        save_key(point=self.point, purpose=self.purpose, valid_from=first, valid_to=last, percents=percents)


class AllocatorSheet(Sheet):
    permission = "metering.change_allocatorreading"

    def __init__(self, data: Any, **sheet: Any) -> None:
        super().__init__(
            data,
            units=lambda: field_of(AllocatorReading, "units"),
            status=lambda: field_of(AllocatorReading, "status"),
            **sheet,
        )
        for row in AllocatorReading.objects.filter(premises__in=self.premises, month=self.month.first_day):
            self.initial |= {f"units_{row.premises_id}": row.units, f"status_{row.premises_id}": row.status}  # type: ignore[operator]

    def save(self) -> None:
        rows = {each: (self.cell("units", each), self.cell("status", each)) for each in self.premises}
        save_allocators(month=self.month, rows=rows)


class ChoiceForm(StaffForm):
    month = MonthField(label=_("month"))
    sheet = forms.ChoiceField(label=_("sheet"))

    def __init__(self, **kwargs: Any) -> None:
        super().__init__(**kwargs)
        keys = [(purpose.value, f"{gettext('agreed key')}: {purpose.label}") for purpose in Purpose]
        self.fields["sheet"].choices = [("allocators", gettext("allocator readings")), *keys]  # type: ignore[attr-defined]


@staff_page(
    "jobs/split/",
    name="split",
    permission="customers.view_key",
    title=_("Key or allocators"),
    menu=MenuEntry(Section.JOBS, "pie_chart", 50),
)
def split(request: HttpRequest) -> HttpResponse:
    if not request.GET.get("point"):
        return ask_which(request, _("Find the building by its address."), point=lookup_field(Key, "point"))
    point, month = record_named(request.GET["point"], DeliveryPoint.objects.all()), month_asked(request)
    chosen = request.GET.get("sheet") or _usual_sheet(point)
    common = {"premises": premises_in(point, month), "month": month}
    sheet: KeySheet | AllocatorSheet
    if chosen in Purpose.values:
        sheet = KeySheet(request.POST or None, point=point, purpose=chosen, **common)
    else:
        sheet = AllocatorSheet(request.POST or None, **common)
    if request.method == "POST":
        if other := other_sheet_chosen(request, sheet, month=month, sheet=chosen):
            return other
        require(request, sheet.permission)
    if sheet.is_valid():
        with refusal_on(sheet):
            with watching_bills(request, [point.pk]):
                sheet.save()
            messages.success(request, gettext("The sheet is saved. Check the resulting split."))
            return redirect(request.get_full_path())
    splits = []
    with refusal_as_message(request):
        splits = [(each, RULES.get(each.rule, "")) for each in split_of(point, month)]
    return render_page(
        request,
        "desk/split.html",
        point=point,
        month=month,
        form=ChoiceForm(initial={"month": month.first_day, "sheet": chosen}),
        sheet=sheet,
        may_save=request.user.has_perm(sheet.permission),
        splits=splits,
    )


def _usual_sheet(point: DeliveryPoint) -> str:
    return "allocators" if AllocatorReading.objects.filter(premises__point=point).exists() else Purpose.HEAT

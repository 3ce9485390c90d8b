"""Checking a month before it is issued: a preview's bills, their drafts, and the old system's bills beside them."""

from collections.abc import Iterator
from decimal import Decimal
from typing import Any

from django.contrib import messages
from django.db.models import OuterRef, Q, QuerySet, Subquery
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils.http import content_disposition_header
from django.utils.text import capfirst
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from customers.models import Customer
from desk.overview import is_large_town
from desk.pages.asking import month_asked, page_asked
from desk.pages.links import offer
from heatbilling.core import formatting
from heatbilling.core.errors import Refused
from heatbilling.core.periods import Month
from heatbilling.models import Distributor
from heatbilling.staff.pages import render_page, staff_page
from heatbilling.staff.searching import searched
from heatbilling.staff.sections import MenuEntry, Section
from heatbilling.tables.writing import WORKBOOK_ROWS, OutputSheet, spreadsheet_response
from invoicing.models import ChecklistTick, FormerBill, PreviewedBill, Run
from invoicing.runs.loading import months_run
from invoicing.runs.parallel_run import Comparison, compare_with_former
from invoicing.runs.rehearsing import draft_pdf


@staff_page("runs/<int:pk>/bills/", name="previewed_bills", permission="invoicing.view_document")
def previewed_bills(request: HttpRequest, pk: int) -> HttpResponse:
    run = get_object_or_404(Run, pk=pk, is_preview=True, finished_at__isnull=False)
    payers = Customer.objects.filter(pk=OuterRef("payer_id"))
    bills: QuerySet[Any] = run.previewed_bills.select_related("contract").order_by("contract__code", "pk")
    bills = bills.annotate(payer=Subquery(payers.values("name")), payer_code=Subquery(payers.values("code")))
    corrected = bills.exclude(corrections=None)
    only_corrections, words = "corrections" in request.GET, request.GET.get("q", "").replace("\0", " ").strip()
    shown = corrected if only_corrections else bills
    if words:
        named = Customer.objects.filter(searched(Customer, words, ["search_text"])).values("pk")
        shown = shown.filter(Q(contract__code__iexact=words) | Q(payer_id__in=named))
    if "export" in request.GET:
        return _download(f"preview-{run.month:%Y-%m}", _preview_sheet(shown), shown.count())
    rows = page_asked(request, shown)
    return render_page(
        request,
        "desk/previewed_bills.html",
        title=f"{gettext('Preview')}: {run}",
        run=run,
        rows=rows,
        bills=[(bill, _corrections(bill)) for bill in rows],
        corrected=corrected.count(),
        only_corrections=only_corrections,
        words=words,
        currency=Distributor.get().currency,
    )


@staff_page("runs/drafts/<int:pk>/pdf/", name="draft_pdf", permission="invoicing.view_document")
def draft(request: HttpRequest, pk: int) -> HttpResponse:
    bill = get_object_or_404(PreviewedBill.objects.select_related("run", "contract__premises"), pk=pk)
    try:
        content = draft_pdf(bill)
    except Refused as refusal:
        messages.error(request, str(refusal))
        return redirect("staff:previewed_bills", bill.run_id)
    disposition = content_disposition_header(False, f"draft-{bill.run.month:%Y-%m}-{bill.pk}.pdf") or ""
    return HttpResponse(content, content_type="application/pdf", headers={"Content-Disposition": disposition})


@staff_page(
    "runs/compare/",
    name="compare_bills",
    permission="invoicing.view_formerbill",
    title=_("Compare with the old system"),
    menu=MenuEntry(Section.SETTINGS, "compare_arrows", 93),
)
def compare_bills(request: HttpRequest) -> HttpResponse:
    month, distributor = month_asked(request), Distributor.objects.first()
    months = [Month.of(day) for day in FormerBill.objects.dates("month", "month", order="DESC")[:13]]
    if months and "month" not in request.GET and month not in months:
        month = months[0]
    has_former = distributor and FormerBill.objects.filter(month=month.first_day).exists()
    comparison, preview = _comparison(month) if has_former else (None, None)
    if comparison and "export" in request.GET:
        return _download(f"comparison-{month}", _comparison_sheet(comparison), len(comparison.mismatches))
    return render_page(
        request,
        "desk/compare_bills.html",
        month=month,
        months=months,
        has_former=has_former,
        comparison=comparison,
        preview=preview,
        rows=page_asked(request, comparison.mismatches if comparison else []),
        links=(
            offer(request, _("Preview"), "start_run", month=month)
            if has_former
            else offer(request, _("Upload"), "upload", table="former_bills")
        ),
        may_tick=request.user.has_perm("invoicing.add_run")
        and not (months_run().exists() or ChecklistTick.objects.filter(step=f"compare {month}").exists()),
        currency=distributor.currency if distributor else "",
    )


def _comparison(month: Month) -> tuple[Comparison | None, Run | None]:
    """A large town takes too long to calculate in a request, so its month is taken from a preview."""
    if not is_large_town():
        return compare_with_former(month), None
    runs = Run.objects.filter(kind=Run.Kind.MONTH, month=month.first_day, contracts=None, finished_at__isnull=False)
    run = runs.first()
    return (compare_with_former(month, preview=run), run if run.is_preview else None) if run else (None, None)


def _corrections(bill: PreviewedBill) -> list[tuple[Month, Decimal]]:
    return [(Month.parse(month), Decimal(net)) for month, net in sorted((bill.corrections or {}).items())]


def _download(name: str, sheet: OutputSheet, rows: int) -> HttpResponse:
    return spreadsheet_response(f"{name}.{'csv' if rows > WORKBOOK_ROWS else 'xlsx'}", sheet)


def _preview_sheet(bills: QuerySet[Any]) -> OutputSheet:
    def rows() -> Iterator[list[Any]]:
        for bill in bills.iterator(2_000):
            corrections = _corrections(bill)
            yield [
                *(bill.contract.code, bill.payer_code, bill.payer, bill.kwh, bill.net, bill.total),
                sum(net for _month, net in corrections) if corrections else None,
                ", ".join(formatting.month(month) for month, _net in corrections),
            ]

    headings = [
        *(_("contract"), _("Customer number"), _("customer"), "kWh", _("without VAT"), _("total with VAT")),
        *(_("Corrections without VAT"), _("Months corrected")),
    ]
    return OutputSheet(_("Preview"), [each if each == "kWh" else capfirst(str(each)) for each in headings], rows())


def _comparison_sheet(comparison: Comparison) -> OutputSheet:
    old, new = _("Old system"), _("This system")
    headings = [capfirst(_("contract")), _("Customer"), old, new, _("Difference"), f"{old}, kWh", f"{new}, kWh"]
    rows = (
        [
            *(each.contract, each.customer, each.former_total, each.ours.total, each.difference),
            *(each.former_kwh, each.ours.kwh, each.ours.held),
        ]
        for each in comparison.mismatches
    )
    return OutputSheet(_("Difference"), [*headings, _("Reason")], rows)

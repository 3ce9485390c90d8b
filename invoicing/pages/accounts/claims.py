"""Statements of subsidies for their payers."""

from django.db.models import Count, Sum
from django.db.models.functions import Coalesce
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_POST

from customers.models import Customer
from heatbilling.staff.pages import staff_page
from heatbilling.tables.writing import spreadsheet_response
from invoicing.documents.letters import letter_pdf
from invoicing.pages.accounts.responses import pdf_response, refusals_on, render_money_page
from invoicing.receivables.claim_statements import (
    issue_claim_statement,
    letter_of,
    rows_of,
    sheet_of,
    unstated_claims,
)
from invoicing.receivables.models import ClaimStatement, OpenItem

ISSUE, SEE = "receivables.add_claimstatement", "receivables.view_claimstatement"


@staff_page("subsidies/", name="claims", permission=ISSUE, title=_("Claim subsidies"))
def claims(request: HttpRequest) -> HttpResponse:
    waiting = unstated_claims().annotate(paid_by=Coalesce("payer__merged_into", "payer")).order_by()
    sums = list(waiting.values_list("paid_by").annotate(Count("pk"), Sum("amount")))
    payers = Customer.objects.in_bulk([row[0] for row in sums])
    return render_money_page(request, "claims", rows=[(payers[pk], count, amount) for pk, count, amount in sums])


@staff_page("subsidies/payers/<int:pk>/", name="new_claim_statement", permission=ISSUE)
@require_POST
def new_claim_statement(request: HttpRequest, pk: int) -> HttpResponse:
    payer = get_object_or_404(Customer, pk=pk)
    with refusals_on(request):
        made = issue_claim_statement(payer=payer, on=timezone.localdate(), by=request.user.get_username())
        return redirect("staff:claim_statement", made.pk)
    return redirect("staff:claims")


@staff_page("subsidies/statements/<int:pk>/", name="claim_statement", permission=SEE)
def claim_statement(request: HttpRequest, pk: int) -> HttpResponse:
    statement = get_object_or_404(ClaimStatement, pk=pk)
    if request.GET.get("as") == "pdf":
        return pdf_response(letter_pdf(letter_of(statement)), statement.number)
    if request.GET.get("as") == "xlsx":
        return spreadsheet_response(f"{statement.number}.xlsx", sheet_of(statement))
    items = OpenItem.objects.filter(entry__in=statement.items.values("claim__transfer__incoming"), amount__gt=0)
    return render_money_page(
        request,
        "claim_statement",
        title=f"{gettext('Statement of subsidies')} {statement.number}",
        statement=statement,
        rows=rows_of(statement),
        still_open=items.aggregate(sum=Sum("amount", default=0))["sum"],
    )

from django.contrib import messages
from django.db.models import F
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils import timezone
from django.utils.translation import gettext as _

from portal.changes import report_move
from portal.forms.customers import MoveForm
from portal.views.base import page_of, posted, refusal_shown_in, show, signed_in
from portal.visitors import Visitor


def choose_contract(request: HttpRequest, visitor: Visitor, route: str, title: str) -> HttpResponse:
    """Go on to the route with the visitor's only contract, or let them choose, running contracts first."""
    page = page_of(request, visitor.contracts.order_by(F("end").desc(nulls_first=True), "code"))
    if page.paginator.count == 1:
        return redirect(route, page[0].pk)
    return show(request, "contracts", title, page=page, route=route)


@signed_in("account")
def moves(request: HttpRequest, visitor: Visitor) -> HttpResponse:
    return choose_contract(request, visitor, "portal:move", _("Report a move"))


@signed_in("account")
def move(request: HttpRequest, visitor: Visitor, contract_id: int) -> HttpResponse:
    contract = get_object_or_404(visitor.contracts, pk=contract_id)
    today = timezone.localdate()
    form = MoveForm(posted(request))
    if form.is_valid():
        with refusal_shown_in(form):
            report_move(contract=contract, **form.cleaned_data, today=today)
            messages.success(request, _("Thank you. We have your report, and will send a final bill after the move."))
            return redirect("portal:move", contract.pk)
    reports = list(contract.reported_moves.filter(customer=contract.customer_id))
    has_ended = bool(contract.end and contract.end < today)
    can_report = form.is_bound or not (has_ended or any(report.handled_on is None for report in reports))
    context = {"reports": reports, "has_ended": has_ended, "form": form if can_report else None}
    return show(request, "move", _("Report a move"), contract=contract, **context)

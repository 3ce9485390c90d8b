"""Collective bills: one cover with how its documents stand, and the bills that wait for one."""

from django.contrib import messages
from django.db.models import Count, F, Min, Sum
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_POST

from customers.models import Customer
from heatbilling.core.money import ZERO
from heatbilling.staff.pages import render_page, staff_page
from heatbilling.staff.sections import MenuEntry, Section
from invoicing.documents.cover_letters import cover_title, documents_on, envelope_pdf
from invoicing.models import Cover
from invoicing.pages.accounts.responses import pdf_response, refusals_on, render_money_page
from invoicing.receivables.billing import open_amounts
from invoicing.receivables.covers import issue_cover, waiting_documents

VIEW = "invoicing.view_cover"
LATEST = 30


@staff_page(
    "collective-bills/",
    name="covers",
    permission=VIEW,
    title=_("Collective bills"),
    menu=MenuEntry(Section.MONEY, "stacks", 70),
)
def covers(request: HttpRequest) -> HttpResponseBase:
    waiting = waiting_documents().values("customer_id", name=F("customer__name"), code=F("customer__code"))
    sums = waiting.annotate(count=Count("pk"), since=Min("issue_date"), open=Sum("entry__open__amount", default=0))
    latest = Cover.objects.select_related("customer", "replacement")
    return render_money_page(request, "covers", waiting=sums.order_by("since", "code"), latest=latest[:LATEST])


@staff_page("collective-bills/customers/<int:pk>/", name="issue_cover", permission="invoicing.add_cover")
@require_POST
def issue_now(request: HttpRequest, pk: int) -> HttpResponseBase:
    customer = get_object_or_404(Customer, pk=pk)
    with refusals_on(request):
        cover = issue_cover(customer=customer, issue_date=timezone.localdate(), by=request.user.get_username())
        messages.success(request, gettext("Document %s is issued.") % cover.number)
        return redirect("staff:cover", cover.pk)
    return redirect("staff:covers")


@staff_page("collective-bills/<int:pk>/", name="cover", permission=VIEW)
def cover_page(request: HttpRequest, pk: int) -> HttpResponseBase:
    cover = get_object_or_404(Cover, pk=pk)
    if request.GET.get("format") == "pdf":
        with refusals_on(request):
            return pdf_response(envelope_pdf(cover), cover.number)
    documents = documents_on(cover)
    still_open = open_amounts([document.pk for document in documents])
    rows = [
        (row, document, max(still_open[document.pk], ZERO))
        for row, document in zip(cover.particulars["rows"], documents, strict=True)
    ]
    return render_page(
        request,
        "receivables/cover.html",
        title=cover_title(cover),
        cover=cover,
        rows=rows,
        unpaid=sum((left for _row, _document, left in rows), ZERO),
        currency=cover.particulars["currency"],
    )

from django import forms
from django.contrib import messages
from django.db.models import Count
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils import timezone
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_POST

from delivery.models import Delivery, Notice
from delivery.notices import letters_of, send_notice, withdraw_notice
from heatbilling.core.errors import Refused
from heatbilling.staff.forms import StaffForm, lookup_field
from heatbilling.staff.pages import render_page, staff_page
from invoicing.documents.letters import letter_pdf

SEND, SEE = "delivery.add_notice", "delivery.view_notice"


class NoticeForm(StaffForm, forms.ModelForm[Notice]):
    headings = {"tariff": _("For whom")}
    point = lookup_field(Notice, "point", required=False, help_text=_("Leave empty for all delivery points."))

    class Meta:
        model = Notice
        fields = ["title", "text", "tariff", "street", "point"]
        widgets = {"text": forms.Textarea({"rows": 8})}


@staff_page("notices/new/", name="new_notice", permission=SEND, title=_("Send a notice"))
def new_notice(request: HttpRequest) -> HttpResponse:
    form = NoticeForm(request.POST or None, initial={"point": request.GET.get("point")})
    if form.is_valid():
        try:
            sent = send_notice(**form.cleaned_data, on=timezone.localdate(), by=request.user.get_username())
            return redirect("staff:notice", sent.pk)
        except Refused as refusal:
            form.add_error(None, str(refusal))
    introduction = _("It goes by e-mail to those who take e-mail, on paper to the others, and shows in the portal.")
    return render_page(request, "admin/one_form.html", form=form, introduction=introduction, button=_("Send a notice"))


@staff_page("notices/<int:pk>/", name="notice", permission=SEE)
def notice(request: HttpRequest, pk: int) -> HttpResponse:
    sent = get_object_or_404(Notice, pk=pk)
    if request.GET.get("as") == "pdf":
        if (letter := letters_of(sent).first()) is None:
            raise Http404
        return HttpResponse(letter_pdf(letter), content_type="application/pdf")
    deliveries = Delivery.objects.filter(other_letter__in=letters_of(sent)).order_by("status")
    counts = deliveries.values_list("status").annotate(Count("pk"))
    rows = [(Delivery.Status(status).label, count) for status, count in counts]
    return render_page(request, "delivery/sent_notice.html", title=sent.title, notice=sent, rows=rows)


@staff_page("notices/<int:pk>/withdraw/", name="withdraw_notice", permission=SEND)
@require_POST
def withdraw(request: HttpRequest, pk: int) -> HttpResponse:
    sent = get_object_or_404(Notice, pk=pk)
    try:
        withdraw_notice(notice=sent, on=timezone.localdate(), by=request.user.get_username())
    except Refused as refusal:
        messages.error(request, str(refusal))
    return redirect("staff:notice", pk)

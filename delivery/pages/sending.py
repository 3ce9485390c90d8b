from typing import Any

from django import forms
from django.contrib import messages
from django.core.files.storage import default_storage
from django.http import FileResponse, HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_POST

from delivery import planning, printing
from delivery.backend import is_demo, mail_is_set_up
from delivery.models import Delivery, DeliverySettings, PrintBatch
from delivery.tasks import queue_soon, send_all
from delivery.withholding import void_among
from heatbilling.core.errors import Refused
from heatbilling.models import Distributor
from heatbilling.staff.forms import StaffForm
from heatbilling.staff.pages import render_page, staff_page
from heatbilling.staff.sections import MenuEntry, Section

SEND = "delivery.send_delivery"
CHANGE_SETTINGS = "delivery.change_deliverysettings"


class SettingsForm(StaffForm, forms.ModelForm[DeliverySettings]):
    headings = {"preprinted": _("Paper")}

    class Meta:
        model = DeliverySettings
        fields = ["automatic", "preprinted", "right_mm", "down_mm"]

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if Distributor.objects.filter(country="BA").exists():
            self.fields = {"automatic": self.fields["automatic"]}


class EarlierForm(StaffForm):
    up_to = forms.DateField(label=_("Issued up to and including"))


@staff_page("send/", name="send", permission=SEND, title=_("Send and print"), menu=MenuEntry(Section.MONTH, "send", 70))
def send(request: HttpRequest) -> HttpResponse:
    if request.method == "POST":
        try:
            send_all(by=request.user.get_username())
        except Refused as refusal:
            messages.error(request, str(refusal))
        return redirect("staff:send")
    batches, waiting = list(PrintBatch.objects.filter(printed_at=None)), planning.waiting()
    void = void_among(Delivery.objects.filter(status=Delivery.Status.IN_BATCH))
    return render_page(
        request,
        "delivery/send.html",
        void_letters=Delivery.objects.filter(pk__in=void).select_related("document", "reminder", "cover", "customer"),
        waiting=waiting,
        on_paper=waiting.new_on_paper + waiting.to_print,
        batches=batches,
        is_busy=any(not batch.path for batch in batches),
        is_demo=is_demo(),
        can_mail=mail_is_set_up(),
    )


@staff_page("send/batches/<int:pk>/", name="print_batch", permission=SEND)
def print_batch(request: HttpRequest, pk: int) -> HttpResponseBase:
    batch = get_object_or_404(PrintBatch.objects.exclude(path=""), pk=pk)
    try:
        if path := printing.fetch_batch(batch.pk):
            return FileResponse(default_storage.open(path), filename=f"batch-{batch.pk}.pdf")
        queue_soon()
        messages.warning(request, gettext("The batch held a letter that must not go out. It is made again without it."))
        return redirect("staff:send")
    except Refused as refusal:
        messages.error(request, str(refusal))
        return redirect("staff:send")
    except OSError:
        messages.error(request, gettext("The batch's file cannot be read. Discard the batch and make it again."))
        return redirect("staff:send")


@staff_page("send/batches/<int:pk>/close/", name="close_batch", permission=SEND)
@require_POST
def close_batch(request: HttpRequest, pk: int) -> HttpResponse:
    try:
        (printing.discard_batch if "discard" in request.POST else printing.mark_printed)(
            pk, by=request.user.get_username()
        )
    except Refused as refusal:
        messages.error(request, str(refusal))
    return redirect("staff:send")


@staff_page("send/earlier/", name="delivered_earlier", permission=SEND, title=_("Mark as delivered earlier"))
def delivered_earlier(request: HttpRequest) -> HttpResponse:
    form = EarlierForm(request.POST or None)
    if form.is_valid():
        count = planning.mark_delivered(**form.cleaned_data, by=request.user.get_username())
        messages.success(request, gettext("Marked as delivered: %s.") % count)
        return redirect("staff:send")
    hint = gettext("For documents that customers have already, such as months billed here alongside the old system.")
    return render_page(request, "delivery/form.html", form=form, hint=hint)


@staff_page(
    "send/settings/",
    name="delivery_settings",
    permission=CHANGE_SETTINGS,
    title=_("Delivery settings"),
    menu=MenuEntry(Section.SETTINGS, "print", 60),
)
def delivery_settings(request: HttpRequest) -> HttpResponse:
    form = SettingsForm(request.POST if request.method == "POST" else None, instance=DeliverySettings.get())
    if form.is_valid():
        form.save()
        messages.success(request, gettext("Saved. It applies to the batches that you make from now on."))
        return redirect("staff:delivery_settings")
    return render_page(request, "delivery/form.html", form=form, has_trial_sheet="preprinted" in form.fields)


@staff_page("send/trial-sheet/", name="trial_sheet", permission=CHANGE_SETTINGS)
def trial_sheet(request: HttpRequest) -> HttpResponse:
    try:
        return HttpResponse(printing.trial_sheet(today=timezone.localdate()), content_type="application/pdf")
    except Refused as refusal:
        messages.error(request, str(refusal))
        return redirect("staff:delivery_settings")

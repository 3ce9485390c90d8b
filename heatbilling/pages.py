from django import forms
from django.conf import settings
from django.contrib import messages
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from heatbilling.core.errors import Refused
from heatbilling.models import Backup, Distributor, Heartbeat
from heatbilling.ops.heartbeats import silent_queues
from heatbilling.printing.letterheads import choose_letterhead
from heatbilling.staff.forms import StaffForm
from heatbilling.staff.pages import render_page, require, staff_page
from heatbilling.staff.sections import MenuEntry, Section
from heatbilling.tasks import back_up_now

_WORK = {"billing": _("Billing, e-mail and scheduled jobs"), "pdf": _("Making PDFs")}


@staff_page(
    "background-work/",
    name="background_work",
    permission="heatbilling.view_distributor",
    title=_("Background work"),
    menu=MenuEntry(Section.SETTINGS, "monitor_heart", 95),
)
def background_work(request: HttpRequest) -> HttpResponse:
    heard = dict(Heartbeat.objects.values_list("queue", "at"))
    silent = silent_queues(now=timezone.now())
    rows = [(_WORK[queue], heard.get(queue), queue in silent) for queue in settings.QUEUES]
    return render_page(request, "heatbilling/background_work.html", rows=rows, any_silent=bool(silent))


@staff_page(
    "backups/",
    name="backups",
    permission="heatbilling.view_distributor",
    title=_("Backups"),
    menu=MenuEntry(Section.SETTINGS, "backup", 94),
)
def backups(request: HttpRequest) -> HttpResponse:
    if request.method == "POST":
        require(request, "heatbilling.change_distributor")
        transaction.on_commit(back_up_now.delay, robust=True)
        messages.success(request, _("A worker takes the backup. It is listed here once it has begun."))
        return redirect("staff:backups")
    shown = {"backups": Backup.objects.all()[:50], "kept": settings.BACKUPS_KEPT, "folder": settings.BACKUP_FOLDER}
    return render_page(request, "heatbilling/backups.html", **shown)


class LetterheadForm(StaffForm):
    colour = forms.CharField(
        label=_("colour"),
        required=False,
        max_length=20,
        help_text=_("As #1d5fd1. Text gets a shade of it that is dark enough to read. Leave empty for the usual one."),
    )
    logo = forms.FileField(
        label=_("new logo"),
        required=False,
        widget=forms.FileInput({"accept": "image/png,image/jpeg"}),
        help_text=_("A PNG or JPEG of up to 2 MB. It is printed on white, in at most 32 by 11 mm."),
    )
    drop_logo = forms.BooleanField(label=_("remove the logo"), required=False)


@staff_page(
    "letterhead/",
    name="letterhead",
    permission="heatbilling.change_distributor",
    title=_("Logo and colour"),
    menu=MenuEntry(Section.SETTINGS, "palette", 11),
)
def letterhead(request: HttpRequest) -> HttpResponse:
    distributor = Distributor.objects.first()
    current = distributor.letterhead if distributor else None
    sent = (request.POST, request.FILES) if request.method == "POST" else (None, None)
    form = LetterheadForm(*sent, initial={"colour": current.colour if current else ""})
    if not (current and current.logo):
        form.drop("drop_logo")
    if form.is_valid():
        try:
            choose_letterhead(**form.cleaned_data, by=request.user.get_username())
        except Refused as refusal:
            form.add_error(refusal.field or None, str(refusal))
        else:
            messages.success(request, _("Saved. Documents that are issued already keep their logo and colour."))
            return redirect("staff:letterhead")
    return render_page(request, "heatbilling/letterhead.html", form=form, letterhead=current, distributor=distributor)

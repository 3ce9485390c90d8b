from django.conf import settings
from django.http import HttpRequest, HttpResponse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from heatbilling.models import Heartbeat
from heatbilling.ops.heartbeats import silent_queues
from heatbilling.staff.pages import render_page, staff_page
from heatbilling.staff.sections import MenuEntry, Section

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

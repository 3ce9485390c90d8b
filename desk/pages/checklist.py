"""The checklist of the first day, on its own page and on the home page."""

from datetime import date
from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from desk.checklist import checklist, is_first_month, tick
from desk.pages.asking import refusal_as_message
from heatbilling.staff.pages import render_page, require, staff_page
from heatbilling.staff.sections import MenuEntry, Section

# Whoever makes the first run answers for what was left out before it.
TICK = "invoicing.add_run"


@staff_page(
    "switching/",
    name="checklist",
    permission="invoicing.view_run",
    title=_("Switching from the old system"),
    menu=MenuEntry(Section.SETTINGS, "checklist", 91),
)
def checklist_page(request: HttpRequest) -> HttpResponse:
    today = timezone.localdate()
    if request.method == "POST":
        require(request, TICK)
        done = "tick" in request.POST
        with refusal_as_message(request):
            step = request.POST.get("tick" if done else "untick", "")
            tick(step=step, done=done, today=today, by=request.user.get_username())
        return redirect("admin:index" if is_first_month() else "staff:checklist")
    return render_page(request, "desk/checklist_page.html", **_context(request, today))


def checklist_on_home(request: HttpRequest, *, today: date) -> dict[str, Any]:
    """Nothing once it is finished."""
    context = _context(request, today) if is_first_month() else {}
    return context if context.get("checklist") and context["next_item"] else {}


def _context(request: HttpRequest, today: date) -> dict[str, Any]:
    """Those who may see runs see every step. Anyone else sees their own."""
    may = request.user.has_perm
    items = [item for item in checklist(today=today) if may(item.permission) or may("invoicing.view_run")]
    return {
        "checklist": [(item, may(item.permission)) for item in items],
        "next_item": next((item for item in items if not item.is_done), None),
        "items_done": sum(item.is_done for item in items),
        "may_tick": may(TICK),
    }

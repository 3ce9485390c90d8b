from django.http import HttpRequest, HttpResponse
from django.utils.translation import gettext_lazy as _

from heatbilling.staff.pages import render_page, staff_page
from heatbilling.staff.sections import MenuEntry, Section
from invoicing.models import Verification

SHOWN_CHECKS = 14


@staff_page(
    "books/",
    name="verification",
    permission="invoicing.view_verification",
    title=_("Check of the books"),
    menu=MenuEntry(Section.ACCOUNTING, "fact_check", 90),
)
def verification(request: HttpRequest) -> HttpResponse:
    return render_page(request, "invoicing/verification.html", checks=list(Verification.objects.all()[:SHOWN_CHECKS]))

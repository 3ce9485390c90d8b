"""What each role does besides the month's steps, as cards on the home page."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date

from django.http import HttpRequest
from django.utils.text import capfirst
from django.utils.translation import gettext as _

from desk.pages.links import Link, offer
from heatbilling.staff.admin import list_url
from heatbilling.staff.roles import Role
from invoicing.banking.models import BankLine
from invoicing.complaints.models import Complaint
from metering.health import due_for_verification
from tariffs.models import PriceList


@dataclass(frozen=True)
class Work:
    role: str
    count: int | None
    counted: str
    links: list[Link]


def own_work(request: HttpRequest, *, today: date) -> Iterator[Work]:
    roles = set(request.user.groups.values_list("name", flat=True))

    def pages(*named: tuple[str, str]) -> list[Link]:
        return [link for label, page in named for link in offer(request, label, page)]

    if Role.METER_READER in roles:
        links = pages((_("Missing readings"), "missing_readings"), (_("Meters"), "meter_health"))
        count = due_for_verification(today=today).count()
        yield Work(str(Role.METER_READER.label), count, _("meters due for verification"), links)
    if Role.CLERK in roles:
        waiting = Complaint.objects.filter(status__in=[Complaint.Status.LATE, Complaint.Status.OPEN]).count()
        complaints = Link(capfirst(_("complaints")), list_url("complaints_complaint", status__in="late,open"))
        debtors = (_("Debtors to attend to"), "work_list"), (_("Reminders"), "reminders")
        links = [complaints, *pages((_("Move"), "move"), (_("Cash desk"), "cash_desk"), *debtors)]
        yield Work(str(Role.CLERK.label), waiting, _("complaints to answer"), links)
    if Role.ACCOUNTANT in roles:
        waiting = BankLine.objects.filter(status=BankLine.Status.WAITING).count()
        links = pages(
            *((_("Match"), "bank_queue"), (_("Bank statement"), "bank_upload"), (_("Direct debit"), "direct_debit")),
            *((_("Who owes it"), "aged_debt"), (_("Journal"), "journal"), (_("Lock a period"), "period_locks")),
        )
        yield Work(str(Role.ACCOUNTANT.label), waiting, _("payments to match"), links)
    if Role.TARIFF_MANAGER in roles:
        lists = Link(capfirst(_("price lists")), list_url("tariffs_pricelist"))
        links = [lists, *pages((_("New price list"), "new_price_list"), (_("Sales"), "sales_report"))]
        drafts = PriceList.objects.filter(approved=False).count()
        yield Work(str(Role.TARIFF_MANAGER.label), drafts, _("price lists to approve"), links)
    if Role.AUDITOR in roles:
        links = pages((_("Last check of the books"), "verification"), (_("Journal"), "journal"))
        changes = Link(capfirst(_("changes")), list_url("heatbilling_change"))
        yield Work(str(Role.AUDITOR.label), None, "", [*links, changes])

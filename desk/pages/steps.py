"""The month's steps on the home page, each with its count and buttons."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date

from django.db.models import QuerySet
from django.http import HttpRequest
from django.utils.translation import gettext as _
from django.utils.translation import pgettext

from delivery import planning
from desk.pages.links import Link, offer
from heatbilling.core.periods import Month
from invoicing.banking.models import BankLine
from invoicing.models import Document, Hold, Run
from invoicing.runs.holds import current_holds
from invoicing.runs.starting import next_month_to_bill
from invoicing.runs.summary import summarise
from invoicing.runs.unissued import ended_with_differences, unbilled_contracts, unbilled_in_advance
from metering.curve import WINDOW
from metering.models import HeldReading
from metering.unread import unread_meters


@dataclass(frozen=True)
class Step:
    title: str
    count: int
    counted: str
    is_done: bool
    links: list[Link]


def month_in_hand(today: date) -> Month:
    """The month to bill next once its meters can be read, and until then the one just billed."""
    month = next_month_to_bill(today)
    is_early = today < month.last_day - WINDOW
    return month - 1 if is_early and _runs(month - 1).filter(is_preview=False).exists() else month


def steps(request: HttpRequest, month: Month, *, today: date) -> Iterator[Step]:
    """Only those whose figures this user may see."""
    may = request.user.has_perm
    run = _runs(month).filter(is_preview=False, issue_date__gte=month.last_day).first()
    is_billed = bool(run and run.finished_at)
    if may("metering.view_reading"):
        missing = unread_meters(month).count()
        links = [
            *offer(request, pgettext("verb", "Enter"), "streets", month=month),
            *offer(request, _("Upload"), "upload", table="readings"),
            *(offer(request, _("What is missing"), "missing_readings", month=month) if missing else ()),
        ]
        yield Step(_("Readings"), missing, _("not read"), is_billed or not missing, links)
    if may("metering.view_heldreading"):
        yield _problems(request)
    if may("invoicing.view_run"):
        yield _preview(request, month, is_billed=bool(run))
        yield _issue(request, month, run, today=today)
    if may("delivery.view_delivery"):
        unsent, title = planning.count_unsent(), pgettext("verb", "Send")
        yield Step(title, unsent, _("not sent"), is_billed and not unsent, offer(request, title, "send"))
    if may("banking.view_bankline"):
        waiting = BankLine.objects.filter(status=BankLine.Status.WAITING).count()
        links = [
            *(offer(request, _("Match"), "bank_queue") if waiting else ()),
            *offer(request, _("Bank statement"), "bank_upload"),
        ]
        yield Step(_("Payments"), waiting, _("not matched"), is_billed and not waiting, links)


def _runs(month: Month) -> QuerySet[Run]:
    return Run.objects.filter(kind=Run.Kind.MONTH, month=month.first_day, contracts=None, cancellation=None)


def _problems(request: HttpRequest) -> Step:
    readings = HeldReading.objects.count()
    bills = (
        current_holds().exclude(kind=Hold.Kind.NOTICE).count() if request.user.has_perm("invoicing.view_hold") else 0
    )
    links = [
        *(offer(request, f"{_('Readings')} ({readings})", "held_readings") if readings or not bills else ()),
        *(offer(request, f"{_('Bills')} ({bills})", "held_bills") if bills else ()),
    ]
    return Step(_("Problems"), readings + bills, _("wait for you"), not readings + bills, links)


def _preview(request: HttpRequest, month: Month, *, is_billed: bool) -> Step:
    preview = _runs(month).filter(is_preview=True).first()
    if preview:
        links = offer(request, _("Open the preview"), "run", preview.pk)
        return Step(_("Preview"), summarise(preview).documents, _("ready to issue"), True, links)
    return Step(_("Preview"), 0, _("ready to issue"), is_billed, offer(request, _("Preview"), "start_run", month=month))


def _issue(request: HttpRequest, month: Month, run: Run | None, *, today: date) -> Step:
    issued = Document.objects.filter(month=month.first_day, purpose=Document.Purpose.BILL, cancellation=None).count()
    is_finished = bool(run and run.finished_at)
    # Until the month is run, its own bills are all to come, and its button says so.
    left = _unissued(month if is_finished else None, today=today)
    if run:
        links = offer(request, _("Open the run"), "run", run.pk)
    elif preview := _runs(month).filter(is_preview=True).first():
        links = offer(request, pgettext("verb", "Issue"), "run", preview.pk)
    else:
        links = offer(request, pgettext("verb", "Issue"), "start_run", month=month)
    more = [link for label, of in left for link in offer(request, label, "start_run", month=of)]
    links = [*more, *links] if run else [*links, *more]
    return Step(pgettext("verb", "Issue"), issued, _("issued"), is_finished and not left, links)


def _unissued(month: Month | None, *, today: date) -> list[tuple[str, Month]]:
    """What a further run would issue, each with its count and the month to run."""
    counts = [(_("Bills in advance"), unbilled_in_advance(Month.of(today)), Month.of(today))]
    if month:
        counts[:0] = [(_("Not billed"), unbilled_contracts(month).count(), month)]
        counts.append((_("Credit notes and settlements"), ended_with_differences(month), month))
    return [(f"{label} ({count})", of) for label, count, of in counts if count]

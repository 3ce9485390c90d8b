"""Deciding how each new document, collective bill and reminder goes out."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from itertools import islice
from typing import Any

from django.db import transaction
from django.db.models import Count, Exists, Max, OuterRef, Q, QuerySet
from django.utils import timezone

from delivery.backend import mail_is_set_up
from delivery.models import UNDER_WAY, Delivery
from delivery.withholding import void_among, withhold_void_letters
from invoicing.models import Cover, CoverItem, Document, Letter
from invoicing.receivables.covers import replace_cover
from invoicing.receivables.models import Reminder

Status = Delivery.Status
TAKES_EMAIL = Q(customer__email_consent_on__isnull=False) & ~Q(customer__email="", customer__recipient_email="")
WENT_OUT = (
    Q(went_out_before=True)
    | Q(status__in=[Status.EMAILED, Status.DEMO, Status.PRINTED, Status.EARLIER])
    | Q(problem=Delivery.Problem.UNCERTAIN)
)


@dataclass(frozen=True)
class Unplanned:
    new_by_email: int
    new_on_paper: int
    emailing: int
    to_print: int

    @property
    def new(self) -> int:
        return self.new_by_email + self.new_on_paper


def waiting() -> Unplanned:
    new = [letters.aggregate(all=Count("pk"), by_email=Count("pk", filter=TAKES_EMAIL)) for letters in _new_to_send()]
    # A cover that was held back is made again when the next letters are planned.
    new.append(_withheld_covers().aggregate(all=Count("pk"), by_email=Count("pk", filter=TAKES_EMAIL)))
    by_email = sum(counts["by_email"] for counts in new) if mail_is_set_up() else 0
    counts = dict(Delivery.objects.filter(status__in=UNDER_WAY).order_by().values_list("status").annotate(Count("pk")))
    return Unplanned(
        new_by_email=by_email,
        new_on_paper=sum(counts["all"] for counts in new) - by_email,
        emailing=counts.get(Status.TO_EMAIL, 0) + counts.get(Status.SENDING, 0),
        to_print=counts.get(Status.TO_PRINT, 0),
    )


def count_unsent() -> int:
    """What will not reach its customer until someone sends or prints it."""
    on_paper = Delivery.objects.filter(status__in=[Status.TO_PRINT, Status.IN_BATCH])
    return sum(letters.count() for letters in (*_new_to_send(), _withheld_covers())) + on_paper.count()


@transaction.atomic
def plan_deliveries(*, by: str = "") -> int:
    """Give everything new its delivery, by e-mail where the customer has agreed to it, and count them."""
    count = _plan(_new_letters(), by)
    withhold_void_letters()
    replacements = [replace_cover(cover=cover, by=by) for cover in _withheld_covers()]
    made = Cover.objects.filter(pk__in=[cover.pk for cover in replacements if cover])
    return count + _plan({"cover_id": made}, by)


def plan_letters(letters: QuerySet[Letter], *, by: str = "") -> int:
    """Give only these their deliveries, so that bills that wait are not sent with them. It counts the e-mails."""
    _plan({"other_letter_id": letters}, by)
    return Delivery.objects.filter(other_letter__in=letters, status=Status.TO_EMAIL).count()


def _plan(new: dict[str, QuerySet[Any]], by: str) -> int:
    can_mail = mail_is_set_up()

    def planned(customer_id: int, takes_email: bool, **letter: int) -> Delivery:
        status = Status.TO_EMAIL if takes_email and can_mail else Status.TO_PRINT
        problem = Delivery.Problem.NO_SERVER if takes_email and not can_mail else ""
        return Delivery(customer_id=customer_id, status=status, problem=problem, changed_by=by, **letter)

    return _create(
        planned(customer_id, takes_email, **{column: pk})
        for column, letters in new.items()
        for pk, customer_id, takes_email in list(_rows(letters))
    )


@transaction.atomic
def mark_delivered(*, up_to: date, by: str = "") -> int:
    """Record that what was issued up to a day has reached its customers already, and send none of it."""
    new = _new_letters()
    return _create(
        Delivery(customer_id=customer_id, status=Status.EARLIER, changed_by=by, **{column: pk})
        for column, letters in new.items()
        for pk, customer_id, _takes_email in _rows(
            letters.filter(**{"date__lte" if letters.model in (Reminder, Letter) else "issue_date__lte": up_to})
        )
    )


def email_again(deliveries: QuerySet[Delivery], *, by: str = "") -> int:
    """Only to customers who take e-mail, and not what is void, is being sent or stands in a batch."""
    now = timezone.now()
    chosen = _can_go_again(deliveries).filter(TAKES_EMAIL)
    fresh = {"attempts": 0, "problem": "", "smtp_code": None, "queued_at": None, "batch": None}
    return chosen.update(
        status=Status.TO_EMAIL, changed_at=now, next_attempt_at=now, changed_by=by, went_out_before=WENT_OUT, **fresh
    )


def print_again(deliveries: QuerySet[Delivery], *, by: str = "") -> int:
    chosen = _can_go_again(deliveries)
    return chosen.update(
        status=Status.TO_PRINT, changed_at=timezone.now(), changed_by=by, went_out_before=WENT_OUT, batch=None
    )


def _can_go_again(deliveries: QuerySet[Delivery]) -> QuerySet[Delivery]:
    at_rest = deliveries.exclude(status__in=[Status.SENDING, Status.IN_BATCH]).filter(customer__erased_on=None)
    return at_rest.exclude(pk__in=void_among(at_rest))


def _new_letters() -> dict[str, QuerySet[Any]]:
    """By the delivery's column. A document that belongs on a collective bill goes out with its cover."""
    # Documents are committed in the order of their ids and dates, and planned in it, so the new ones come last.
    last_planned = Delivery.objects.aggregate(last=Max("document_id"))["last"] or 0
    return {
        "document_id": Document.objects.filter(pk__gt=last_planned, cover_item=None),
        "reminder_id": Reminder.objects.filter(delivery=None),
        "cover_id": Cover.objects.filter(delivery=None),
        "other_letter_id": Letter.objects.filter(delivery=None),
    }


def _new_to_send() -> list[QuerySet[Any]]:
    """Less what was cancelled before it was planned, and its cancellation: planning will withhold both."""
    new = _new_letters()
    cancels_unplanned = Q(cancels__isnull=False, cancels__delivery=None, cancels__cover_item__cover__delivery=None)
    new["document_id"] = new["document_id"].filter(~cancels_unplanned, cancellation=None)
    standing = CoverItem.objects.filter(cover=OuterRef("pk"), document__cancellation=None)
    new["cover_id"] = new["cover_id"].filter(Exists(standing))
    return list(new.values())


def _withheld_covers() -> QuerySet[Cover]:
    """Those that were held back for a cancelled document, and whose other documents still have to go out."""
    standing = CoverItem.objects.filter(cover__delivery__status=Status.WITHHELD, document__cancellation=None)
    return Cover.objects.filter(pk__in=standing.values("cover"))


def _rows(letters: QuerySet[Any]) -> QuerySet[Any, Any]:
    return letters.annotate(takes_email=TAKES_EMAIL).order_by("pk").values_list("pk", "customer_id", "takes_email")


def _create(deliveries: Iterator[Delivery]) -> int:
    count = 0
    while some := list(islice(deliveries, 2000)):
        count += len(Delivery.objects.bulk_create(some, ignore_conflicts=True))
    return count

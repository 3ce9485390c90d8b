"""Notices, as of an outage or a price change, to the customers of a tariff, a street or a building."""

from collections.abc import Collection, Iterable
from datetime import date

from django.db.models import Q, QuerySet
from django.utils.translation import gettext as _

from customers.audiences import contracts_with_places
from customers.models import Customer, DeliveryPoint
from delivery.models import Notice
from delivery.planning import plan_letters
from delivery.tasks import queue_soon
from delivery.withholding import withhold_void_letters
from heatbilling.core.audit import operation_by
from heatbilling.core.doubts import doubt
from heatbilling.core.errors import Refused
from heatbilling.core.locks import Lock, lock
from heatbilling.core.saving import save_checked
from heatbilling.tables.storing import among
from invoicing.documents.letters import Content, LetterKind, write_letters
from invoicing.models import Letter
from tariffs.models import Tariff


def send_notice(
    *,
    title: str,
    text: str,
    on: date,
    tariff: Tariff | None = None,
    street: str = "",
    point: DeliveryPoint | None = None,
    by: str = "",
) -> Notice:
    """E-mails start at once, and paper waits for the next print batch. Each customer gets one letter."""
    notice = Notice(title=title, text=text, date=on, tariff=tariff, street=street, point=point, sent_by=by)
    with operation_by(by):
        save_checked(notice)
        customers = _recipients(notice)
        if not customers:
            raise Refused(_("No customer is supplied there, so nobody would get the notice."), code="no_recipients")
        if Notice.objects.filter(title=title, text=text, withdrawn_on=None).exclude(pk=notice.pk).exists():
            doubt(_("A notice with the same title and text has been sent before."), code="repeated_notice")
        write_letters(kind=NOTICE, subject_id=notice.pk, number=notice.number, customers=customers, on=on)
        by_email = plan_letters(letters_of(notice), by=by)
        names = {"audience": notice.audience, "by_email": by_email, "on_paper": len(customers) - by_email}
        message = _("The notice is for: %(audience)s. By e-mail: %(by_email)s. On paper: %(on_paper)s.")
        doubt(message % names, code="notice_recipients")
        queue_soon()
    return notice


def withdraw_notice(*, notice: Notice, on: date, by: str = "") -> None:
    """It leaves the portal, and the letters that have not gone out yet never do."""
    with operation_by(by):
        lock(Lock.PRINTING)
        if not Notice.objects.filter(pk=notice.pk, withdrawn_on=None).update(withdrawn_on=on):
            raise Refused(_("This notice has been withdrawn already."), code="withdrawn_already")
        withhold_void_letters()


def letters_of(notice: Notice) -> QuerySet[Letter]:
    return Letter.objects.filter(kind=NOTICE.name, subject_id=notice.pk)


def notices_in(letters: QuerySet[Letter]) -> QuerySet[Notice]:
    """The standing notices that these letters carry."""
    return Notice.objects.filter(pk__in=letters.filter(kind=NOTICE.name).values("subject_id"), withdrawn_on=None)


def _recipients(notice: Notice) -> list[Customer]:
    """Those who are supplied there on the notice's day, and whoever pays their bills."""
    supplied = contracts_with_places().filter(Q(end=None) | Q(end__gte=notice.date), start__lte=notice.date)
    if notice.point:
        supplied = supplied.filter(Q(premises__point=notice.point) | Q(premises__former_points__point=notice.point))
    ids = set()
    for contract in supplied.prefetch_related("terms").iterator(2000):
        if notice.reaches(contract, on=notice.date):
            ids |= {contract.customer_id, contract.terms_on(notice.date).payer_id or contract.customer_id}
    return list(Customer.objects.filter(pk__in=among(ids, "bigint"), erased_on=None))


def _content(letter: Letter) -> Content:
    notice = Notice.objects.get(pk=letter.subject_id)
    return Content(
        title=notice.title, template="delivery/notice.html", context={"notice": notice}, paragraphs=[notice.text]
    )


def _withdrawn(ids: Collection[int]) -> Iterable[int]:
    return Notice.objects.filter(pk__in=ids, withdrawn_on__isnull=False).values_list("pk", flat=True)


NOTICE = LetterKind(name="notice", content=_content, void=_withdrawn)

"""The steps from an empty installation to its first paid month. The data shows most of them to be done."""

from dataclasses import dataclass, replace
from datetime import date
from typing import TypedDict

from django.db.models import Exists, OuterRef
from django.utils.translation import gettext as _
from django.utils.translation import pgettext

from customers.models import Contract, DeliveryPoint
from delivery import planning
from heatbilling.core import formatting
from heatbilling.core.audit import operation_by
from heatbilling.core.errors import Refused
from heatbilling.core.periods import Month
from heatbilling.models import Country, Distributor
from heatbilling.staff.admin import page_url
from invoicing.models import ChecklistTick, FormerBill, Run
from invoicing.models.documents import NumberSkip
from invoicing.receivables.mandates import lapsed_mandates
from invoicing.receivables.models import Entry, Mandate
from invoicing.runs.loading import months_run
from metering.models import Meter
from metering.unread import meters_to_be_read, unread_meters
from tariffs.models import PriceList, Tariff


@dataclass(frozen=True, kw_only=True)
class Item:
    name: str
    title: str
    advice: str
    is_done: bool
    # What doing it takes.
    permission: str
    button: str
    url: str
    # The words with which staff may tick it, where it can be left out.
    waiver: str = ""
    is_ticked: bool = False


class _Way(TypedDict):
    button: str
    url: str
    permission: str


def is_first_month() -> bool:
    """Until the first run, and through that month for those who have been using the checklist."""
    months = months_run().order_by().values("month").distinct()[:2]
    return not months or (len(months) == 1 and ChecklistTick.objects.exists())


def first_month(today: date) -> Month:
    """That of the first run, or of the latest preview, or else the month just past."""
    run = months_run().order_by("id").first() or Run.objects.filter(kind=Run.Kind.MONTH, is_preview=True).first()
    return Month.of(run.month) if run else Month.of(today) - 1


def checklist(*, today: date) -> list[Item]:
    month, ticks = first_month(today), set(ChecklistTick.objects.values_list("step", flat=True))
    run = months_run().filter(month=month.first_day).first()
    before = [*_prices_and_places(month), *_from_the_old_system(today), *_trial(month, ticks)]
    # The first run settles all that leads up to it.
    items = [*(replace(item, is_done=True) if run else item for item in before), *_first_bills(month, run)]
    return [
        replace(item, is_done=True, is_ticked=True) if item.name in ticks and not item.is_done else item
        for item in items
    ]


def tick(*, step: str, done: bool, today: date, by: str) -> None:
    """`step` is the name of an item that may be left out, or `compare` and a month."""
    compared = {f"compare {Month.of(day)}" for day in FormerBill.objects.dates("month", "month")}
    if done and step not in compared | {item.name for item in checklist(today=today) if item.waiver}:
        raise Refused(_("This step cannot be ticked by hand."), code="step_not_tickable", field="step")
    with operation_by(by):
        if done:
            ChecklistTick.objects.bulk_create([ChecklistTick(step=step)], ignore_conflicts=True)
        else:
            ChecklistTick.objects.filter(step=step.replace("\0", "")).delete()


def _upload(table: str, permission: str) -> _Way:
    return {"button": _("Upload"), "url": page_url("upload", table=table), "permission": permission}


def _prices_and_places(month: Month) -> list[Item]:
    priced = Exists(PriceList.objects.filter(tariff=OuterRef("pk"), approved=True, valid_from__lte=month.first_day))
    in_use = Exists(DeliveryPoint.objects.filter(tariff=OuterRef("pk")))
    has_contracts, has_meters = Contract.objects.exists(), Meter.objects.exists()
    is_all_flat = has_contracts and not Contract.objects.exclude(billing=Contract.Billing.FLAT).exists()

    def readings(name: str, title: str, advice: str, of: Month) -> Item:
        unread = unread_meters(of).count()
        return Item(
            name=f"{name} {month}",
            title=title,
            advice=advice % {"day": formatting.day(of.last_day), "unread": formatting.number(unread)},
            is_done=not unread and (has_meters or is_all_flat),
            waiver=_("Go on without the rest") if 0 < unread < meters_to_be_read(of).count() else "",
            **_upload("readings", "metering.add_reading"),
        )

    return [
        Item(
            name="tariff",
            title=_("Tariff"),
            advice=_("Load your town's tariff, which says what is charged and how."),
            is_done=Tariff.objects.exists(),
            permission="tariffs.add_tariff",
            button=_("Load a tariff"),
            url=page_url("tariff_load"),
        ),
        Item(
            name="prices",
            title=_("Prices"),
            advice=_("Each tariff needs an approved price list that holds on %s.") % formatting.day(month.first_day),
            is_done=Tariff.objects.filter(priced).exists() and not Tariff.objects.filter(in_use, ~priced).exists(),
            **_upload("prices", "tariffs.add_pricelist"),
        ),
        Item(
            name="contracts",
            title=_("Customers and contracts"),
            advice=_("Upload customers, delivery points, premises and contracts. The upload page has a template."),
            is_done=has_contracts,
            **_upload("", "customers.add_contract"),
        ),
        Item(
            name="meters",
            title=_("Meters"),
            advice=_("Upload the meters, and the keys or allocators of shared buildings."),
            is_done=has_meters or is_all_flat,
            **_upload("", "metering.add_meter"),
        ),
        readings(
            "handover",
            _("Handover readings"),
            _("The readings of %(day)s, up to which the old system billed. Meters without one: %(unread)s."),
            month - 1,
        ),
        readings(
            "readings",
            _("The first month's readings"),
            _("The readings of %(day)s. Meters without one: %(unread)s."),
            month,
        ),
    ]


def _from_the_old_system(today: date) -> list[Item]:
    debts = Item(
        name="debts",
        title=_("Open debts and credit"),
        advice=_("Upload what customers owed, or had overpaid, when the old system stopped."),
        is_done=Entry.objects.filter(kind=Entry.Kind.OPENING).exists(),
        waiver=_("We have none"),
        **_upload("opening_debts", "receivables.add_entry"),
    )
    lapsed = lapsed_mandates(today=today).count()
    advice = _("Enter the distributor's SEPA creditor identifier, then upload each mandate with its last collection.")
    mandates = Item(
        name="mandates",
        title=_("Direct debit mandates"),
        advice=_("Mandates that have lapsed, or lack their last collection: %s.") % lapsed if lapsed else advice,
        is_done=Mandate.objects.exists() and not lapsed,
        waiver=_("Go on without the rest") if lapsed else _("We have none"),
        **_upload("mandates", "banking.add_mandate"),
    )
    bills = Item(
        name="former_bills",
        title=_("The old system's bills"),
        advice=_("Upload the past year's, for charts and checks, and the first month's, to compare with."),
        is_done=FormerBill.objects.exists(),
        waiver=_("We have none"),
        **_upload("former_bills", "invoicing.add_formerbill"),
    )
    numbering = Item(
        name="numbering",
        title=_("Numbering"),
        advice=_("Give the old system's last number, so that no number or payment reference is used twice."),
        is_done=NumberSkip.objects.exists(),
        waiver=_("Begin with number 1"),
        permission="invoicing.add_numberskip",
        button=_("Numbering"),
        url=page_url("numbering"),
    )
    has_debits = Distributor.objects.filter(country=Country.SLOVENIA).exists()
    return [debts, *([mandates] if has_debits else []), bills, numbering]


def _preview_of(month: Month) -> Run | None:
    return Run.objects.filter(kind=Run.Kind.MONTH, month=month.first_day, is_preview=True, contracts=None).first()


def _trial(month: Month, ticks: set[str]) -> list[Item]:
    preview, name = _preview_of(month), formatting.month(month)
    has_former = FormerBill.objects.filter(month=month.first_day).exists()
    return [
        Item(
            name="preview",
            title=_("Preview"),
            advice=_("Work out every bill for %s without issuing any, and read some drafts.") % name,
            is_done=bool(preview and preview.finished_at and preview.previewed_bills.exists()),
            permission="invoicing.add_run",
            button=_("Open the preview") if preview else _("Preview"),
            url=page_url("run", preview.pk) if preview else page_url("start_run", month=month),
        ),
        Item(
            name=f"compare {month}",
            title=_("Compare with the old system"),
            advice=_("Find the cause of each difference in %s, the largest first.") % name,
            is_done="former_bills" in ticks and not has_former,
            waiver="" if has_former else _("Go on without comparing"),
            permission="invoicing.add_run",
            button=_("Compare"),
            url=page_url("compare_bills", month=month),
        ),
    ]


def _first_bills(month: Month, run: Run | None) -> list[Item]:
    latest = _preview_of(month) or run
    is_issued = bool(run and run.finished_at)
    return [
        Item(
            name="issue",
            title=pgettext("verb", "Issue"),
            advice=_("Issue from the preview. The old system must send no bills for %s.") % formatting.month(month),
            is_done=is_issued,
            permission="invoicing.issue_document",
            button=pgettext("verb", "Issue"),
            url=page_url("run", latest.pk) if latest else page_url("start_run", month=month),
        ),
        Item(
            name="send",
            title=pgettext("verb", "Send"),
            advice=_("E-mail the bills, and print the rest."),
            is_done=is_issued and not planning.count_unsent(),
            waiver=_("They went out another way") if is_issued else "",
            permission="delivery.send_delivery",
            button=pgettext("verb", "Send"),
            url=page_url("send"),
        ),
        Item(
            name="payments",
            title=_("Payments"),
            advice=_("Upload the first bank statement. Its payments are matched to the bills."),
            is_done=bool(run and Entry.objects.filter(kind=Entry.Kind.PAYMENT, date__gte=run.issue_date).exists()),
            waiver=_("They come in another way") if is_issued else "",
            permission="banking.add_bankstatement",
            button=_("Bank statement"),
            url=page_url("bank_upload"),
        ),
    ]

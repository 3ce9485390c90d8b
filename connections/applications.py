"""An application, from the request through consent and payment to the connection."""

from collections.abc import Callable
from dataclasses import replace
from datetime import date
from decimal import ROUND_DOWN, Decimal
from functools import partial

from django.db import transaction
from django.db.models import Q
from django.utils.translation import gettext as _

from connections import fees
from connections.models import Application
from connections.pricing import Prices, has_lapsed
from connections.terms import terms_from
from customers.models import Contract, Premises
from heatbilling.core import formatting
from heatbilling.core.errors import Refused
from heatbilling.core.hooks import judge_readings_again
from heatbilling.core.plausible import PAST_DAY
from heatbilling.core.saving import save_checked
from invoicing.issuing.fees import FeeItem
from tariffs.models import ConnectionRules, ServiceCode

Status = Application.Status
SUPERVISED = (Status.CONSENTED, Status.FEE_BILLED, Status.CLEARED, Status.CONNECTED)


def check_connected_share(application: Application) -> None:
    """Travnik art. 13: a building or stairwell with too little of its area connected cannot be connected."""
    whole, connected = application.building_area_m2, application.connected_area_m2
    least = ConnectionRules.of(application.tariff).min_connected_percent
    if application.kind == Application.Kind.NEW and whole and connected and connected * 100 < whole * least:
        share = (connected * 100 / whole).quantize(Decimal("0.01"), ROUND_DOWN)
        message = _("Only %(share)s %% of the area would be connected, and the tariff asks for %(least)s %%.")
        raise Refused(
            message % {"share": formatting.number(share), "least": formatting.number(least)},
            code="connected_share_too_small",
        )


def exemption_of(application: Application) -> str:
    """Why no connection fee is due (Travnik art. 28), or nothing."""
    rules, since = ConnectionRules.of(application.tariff), application.disconnected_on
    if application.history == Application.History.FORMER_PLANT and rules.former_plant_exempt:
        return _("The user carried on from the former plant.")
    if since and rules.lapse_years and not has_lapsed(rules, since=since, on=application.requested_on):
        return _("The user was disconnected with consent, for no more years than %s.") % rules.lapse_years
    return ""


def consent_items(application: Application, today: date) -> list[FeeItem]:
    item = _prices(application, today).service(ServiceCode.CONSENT, Decimal(1))
    asked = [field for field in Application._meta.fields if field.name in Application.CONSENTS]
    return [
        replace(item, name=f"{item.name}: {each.verbose_name}") for each in asked if getattr(application, each.name)
    ]


def connection_items(application: Application, today: date) -> list[FeeItem]:
    if exemption_of(application):
        return []
    return [_prices(application, today).connection_fee(kw=application.kw, basis=application.power_basis)]


@transaction.atomic
def bill_consents(application: Application, *, today: date) -> None:
    application.become(Status.CONSENT_BILLED)
    fees.refuse_second_bill(application, ServiceCode.CONSENT)
    check_connected_share(application)
    _bill(application, partial(consent_items, application, today), today)
    application.save()


@transaction.atomic
def give_consents(application: Application, *, today: date) -> None:
    application.become(Status.CONSENTED)
    check_connected_share(application)
    fees.require_paid(application, ServiceCode.CONSENT)
    application.consented_on = today
    application.save()


@transaction.atomic
def bill_supervision(application: Application, *, today: date, hours: Decimal) -> None:
    application.lock()
    if application.status not in SUPERVISED:
        raise application.out_of_turn()
    _bill(application, lambda: [_prices(application, today).service(ServiceCode.SUPERVISION, hours)], today)


@transaction.atomic
def bill_connection_fee(application: Application, *, today: date) -> None:
    application.become(Status.FEE_BILLED)
    fees.refuse_second_bill(application, ServiceCode.CONNECTION)
    check_connected_share(application)
    if application.is_disconnected_after_request:
        message = _("The disconnection must come before the request.")
        raise Refused(message, code="dates_out_of_order", field="disconnected_on")
    application.exemption = exemption_of(application)
    _bill(application, partial(connection_items, application, today), today)
    application.save()


@transaction.atomic
def give_consent_for_use(application: Application, *, today: date) -> None:
    application.become(Status.CLEARED)
    check_connected_share(application)
    if not application.exemption:
        fees.require_paid(application, ServiceCode.CONNECTION)
    application.cleared_on = today
    application.save()


@transaction.atomic
def connect(application: Application, *, premises: Premises, day: date, billing: str) -> None:
    """Begin the applicant's contract, unless one already begins on that day."""
    application.become(Status.CONNECTED)
    _check_place(application, premises, day, not_before=application.cleared_on)
    contract = premises.contracts.filter(customer=application.customer, start=day).first()
    if contract and (contract.group, contract.billing) != (application.group, billing):
        raise Refused(
            _("Contract %s begins on that day, but in another group or with other billing.") % contract,
            code="contract_differs",
            field="day",
        )
    application.contract = contract or save_checked(
        Contract(customer=application.customer, premises=premises, group=application.group, start=day, billing=billing)
    )
    application.connected_on = day
    application.save()


@transaction.atomic
def increase_power(
    application: Application,
    *,
    premises: Premises,
    day: date,
    installed_kw: Decimal | None,
    connected_kw: Decimal | None,
) -> None:
    application.become(Status.CONNECTED)
    _check_place(application, premises, day, not_before=application.consented_on)
    running = Q(end=None) | Q(end__gte=day)
    application.contract = premises.contracts.filter(running, customer=application.customer, start__lte=day).first()
    if application.contract is None:
        raise Refused(
            _("The applicant has no contract for these premises on that day."), code="no_contract", field="day"
        )
    if not (installed_kw or connected_kw):
        raise Refused(
            _("Enter the new installed power, the new connected power, or both."),
            code="power_missing",
            field="installed_kw",
        )
    point = premises.point_on(day)
    for place, name, kw in ((premises, "installed_kw", installed_kw), (point, "connected_kw", connected_kw)):
        if kw:
            terms = terms_from(place, day)
            setattr(terms, name, kw)
            save_checked(terms)
    judge_readings_again([point.pk])
    application.connected_on = day
    application.save()


def _check_place(application: Application, premises: Premises, day: date, *, not_before: date | None) -> None:
    PAST_DAY.check(day, label=_("connected on"), field="day")
    if premises.tariff_on(day) != application.tariff:
        raise Refused(_("This delivery point is under another tariff."), code="other_tariff", field="premises")
    if not_before and day < not_before:
        raise Refused(
            _("This day is before the step that comes first, on %s.") % formatting.day(not_before),
            code="before_earlier_step",
            field="day",
        )


def _prices(application: Application, today: date) -> Prices:
    return Prices(application.tariff, group=application.group, on=today)


def _bill(application: Application, items: Callable[[], list[FeeItem]], today: date) -> None:
    fees.bill(application, items, today=today, due_days=application.tariff.due_days, address=application.address)

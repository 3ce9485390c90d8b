"""A price list from its draft to its approval."""

from collections.abc import Iterator, Mapping
from datetime import date
from decimal import Decimal

from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils.translation import gettext as _

from heatbilling.core import formatting
from heatbilling.core.errors import Refused
from heatbilling.core.locks import lock_record
from heatbilling.core.money import round_to
from heatbilling.core.plausible import FIRST_DAY
from heatbilling.core.saving import save_checked
from tariffs.loading import price_table, ratio_warnings, rules_of
from tariffs.models import Charge, Price, PriceList, Tariff
from tariffs.rules import DERIVED_PLACES, PriceCase, listed_price

# A price and its unit for each case.
Proposals = Mapping[PriceCase, tuple[Decimal, str]]


def list_in_force(tariff: Tariff, on: date) -> PriceList | None:
    return tariff.price_lists.filter(approved=True, valid_from__lte=on).order_by("-valid_from").first()


def case_of(row: Price) -> PriceCase:
    return PriceCase(row.charge, row.group, row.season, row.size, row.above_kw)


def describe(case: PriceCase) -> str:
    return " ".join(filter(None, (case.charge, *qualifiers(case))))


def qualifiers(case: PriceCase) -> list[str]:
    """What a row names besides its charge."""
    band = "" if case.above_kw is None else _("above %s") % f"{formatting.number(case.above_kw)} kW"
    return list(filter(None, (case.group, case.season, case.size, band)))


def copy_last_list(*, tariff: Tariff, valid_from: date, change_percent: Decimal = Decimal(0)) -> PriceList:
    """A draft of the list in force on that day. A change applies to the monthly charges, not to levies or services."""
    changing = {c.code for c in tariff.charges.all() if c.base != Charge.Base.SERVICE and not c.is_levy}
    with transaction.atomic():
        draft = draft_with(tariff=tariff, valid_from=valid_from, proposals={}, note="")
        if change_percent:
            rows = list(draft.prices.filter(charge__in=changing))
            for row in rows:
                row.price = round_to(row.price * (100 + change_percent) / 100, DERIVED_PLACES)
                _check(row)
            Price.objects.bulk_update(rows, ["price"])
    return draft


@transaction.atomic
def draft_with(*, tariff: Tariff, valid_from: date, proposals: Proposals, note: str) -> PriceList:
    """A draft with the proposed prices. A list replaces the last one whole, so it carries over all the others."""
    last = list_in_force(tariff, valid_from)
    prices = {case_of(row): (row.price, row.unit) for row in last.prices.all()} if last else {}
    draft = save_checked(PriceList(tariff=tariff, valid_from=valid_from, note=note))
    rows = [
        Price(price_list=draft, price=price, unit=unit, proposed=price if case in proposals else None, **case._asdict())
        for case, (price, unit) in (prices | dict(proposals)).items()
    ]
    for row in rows:
        if row.proposed is not None:
            _check(row)
    Price.objects.bulk_create(rows)
    return draft


@transaction.atomic
def approve_price_list(price_list: PriceList, *, decision: str) -> None:
    tariff = lock_record(price_list.tariff)
    price_list.refresh_from_db()
    if price_list.approved:
        raise Refused(_("This price list is approved already."), code="already_approved")
    if not decision.strip():
        raise Refused(_("Name the decision that approved these prices."), code="decision_missing", field="decision")
    if tariff.price_lists.filter(approved=True, valid_from=price_list.valid_from).exists():
        raise Refused(_("This tariff already has an approved price list from that day."), code="day_has_price_list")
    rows = list(price_list.prices.all())
    if not rows:
        raise Refused(_("This price list has no prices."), code="no_prices")
    charges = {charge.code: charge for charge in tariff.charges.all()}
    FIRST_DAY.check(price_list.valid_from, label=_("valid from"), field="valid_from")
    for row in rows:
        _check(row)
        row.doubt_unusual_price(charges.get(row.charge))
    price_list.approved, price_list.decision = True, decision.strip()
    price_list.save(update_fields=["approved", "decision"])


@transaction.atomic
def withdraw_approval(price_list: PriceList) -> None:
    lock_record(price_list.tariff)
    price_list.approved, price_list.decision = False, ""
    price_list.save(update_fields=["approved", "decision"])


def price_list_warnings(price_list: PriceList) -> list[str]:
    above = _("The price of %(case)s is above the proposed %(proposed)s.")
    return [
        *ratio_warnings(price_list),
        *(
            above % {"case": describe(case_of(row)), "proposed": formatting.number(row.proposed, 2)}
            for row in price_list.prices.all()
            if row.proposed is not None and row.price > row.proposed
        ),
        *_missing_prices(price_list),
    ]


def _missing_prices(price_list: PriceList) -> Iterator[str]:
    rules, table = rules_of(price_list.tariff), price_table(price_list)
    seasons = [code for _month, _day, code in rules.seasons] or [""]
    sizes = {case.size for case in table} | {""}

    def is_priced(charge: str, group: str, season: str) -> bool:
        # Every point with a power is above 0 kW.
        cases = [PriceCase(charge, group, season, size, Decimal(0)) for size in sizes]
        return any(listed_price(table, case) or rules.derived_price(table, case) for case in cases)

    for charge in rules.charges:
        if charge.optional or charge.priced_as or charge.base == Charge.Base.SERVICE:
            continue
        groups = charge.groups or rules.groups
        if lacking := [g for g in groups if not all(is_priced(charge.code, g, season) for season in seasons)]:
            message = _("%(charge)s lacks a price for group %(groups)s. A contract that needs it will be held.")
            name = f"{charge.names[formatting.language()]} ({charge.code})"
            yield message % {"charge": name, "groups": ", ".join(lacking)}


def _check(row: Price) -> None:
    try:
        row.full_clean(exclude=["price_list"], validate_unique=False, validate_constraints=False)
    except ValidationError as error:
        raise Refused(f"{describe(case_of(row))}: {' '.join(error.messages)}", code="invalid_price") from error

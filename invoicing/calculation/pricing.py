"""Where a quantity meets its price and becomes a line."""

from decimal import Decimal
from fractions import Fraction

from heatbilling.core.money import plain, round_ratio, round_to
from invoicing.calculation.lines import DraftLine
from invoicing.calculation.segments import ContractMonth
from invoicing.calculation.shares import Shares
from invoicing.calculation.workings import Workings
from tariffs.rules import ChargeRule, UnitPrice
from tariffs.units import PRICE_UNITS

QUANTITY_PLACES = 10
SHARE_PLACES = 8


def priced_line(
    billed: ContractMonth,
    charge: ChargeRule,
    price: UnitPrice,
    *,
    base_units: int | Fraction,
    workings: Workings,
    kwh: int = 0,
    estimated: bool = False,
) -> DraftLine:
    """`base_units` is exact, and in the unit of `price.per_base_unit`. Only the net is rounded, once."""
    numerator, denominator = base_units.as_integer_ratio()
    rate = price.per_base_unit
    if charge.article:
        workings["article"] = charge.article
    return DraftLine(
        month=billed.month,
        charge=charge.code,
        name=charge.names.get(billed.language, charge.code),
        quantity=_shown_quantity(numerator, denominator * PRICE_UNITS[price.unit].size),
        unit=price.unit,
        price=price.amount,
        net=Decimal(round_ratio(100 * numerator * rate.numerator, denominator * rate.denominator)).scaleb(-2),
        vat_rate=billed.site.vat_rate(billed.month.last_day),
        kwh=kwh,
        estimated=estimated,
        workings=workings,
    )


def note_share(workings: Workings, shares: Shares, premises_id: int) -> None:
    if shares.rule:
        workings["share"] = plain(round_to(shares.of.get(premises_id, 0), SHARE_PLACES))
        workings["share_rule"] = shares.rule


def _shown_quantity(numerator: int, denominator: int) -> Decimal:
    """The quantity as it is stored, rounded away from zero.

    Rounded down, the printed quantity x price could fall just short of a half cent and seem to give another net.
    """
    size = -(-abs(numerator) * 10**QUANTITY_PLACES // denominator)
    return Decimal(size if numerator >= 0 else -size).scaleb(-QUANTITY_PLACES)

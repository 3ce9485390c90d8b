from decimal import Decimal
from fractions import Fraction

from django.utils.translation import gettext as _

from heatbilling.core.money import round_to
from heatbilling.tables.reports import Unreadable

PLACES = 6
JOULES = {"J": 1, "kJ": 10**3, "MJ": 10**6, "GJ": 10**9, "Wh": 3600, "kWh": 3600 * 10**3, "MWh": 3600 * 10**6}
LITRES = {"l": 1, "m3": 1000}


def convert(value: Decimal, unit: str, *, to: str) -> Decimal:
    """A register's value in the meter's own unit."""
    for sizes in (JOULES, LITRES):
        if unit in sizes and to in sizes:
            return round_to(Fraction(value) * sizes[unit] / sizes[to], PLACES)
    raise Unreadable(_("The value is in %(given)s, and the meter counts %(own)s.") % {"given": unit, "own": to})

"""Finds the meter that a file names, even where the number has lost its leading zeros, and its installation."""

from collections import defaultdict
from collections.abc import Collection
from datetime import date
from typing import NamedTuple

from django.db.models import F, Func, TextField, Value
from django.utils.translation import gettext as _

from heatbilling.tables.cells import CodeFromNumber
from heatbilling.tables.reports import Unreadable
from heatbilling.tables.storing import among
from metering.models import Meter


class KnownMeter(NamedTuple):
    id: int
    code: str
    point_id: int
    kind: str
    unit: str
    installed: date
    removed: date | None
    digits: int | None


class MeterIndex:
    def __init__(self, codes: Collection[str] | None = None) -> None:
        """Load the meters that these codes may name, or all of them."""
        meters = Meter.objects.order_by("installed")
        if codes is not None:
            bare = Func(F("code"), Value("0"), function="ltrim", output_field=TextField())
            meters = meters.alias(bare=bare).filter(bare__in=among(code.lstrip("0") for code in codes))
        self.by_bare_code: dict[str, list[KnownMeter]] = defaultdict(list)
        # Each meter's installations after its first, the latest first.
        self.refitted: dict[str, list[KnownMeter]] = {}
        for values in meters.values_list(*KnownMeter._fields):
            meter = KnownMeter(*values)
            alike = self.by_bare_code[meter.code.lstrip("0")]
            if alike and any(other.code == meter.code for other in alike):
                self.refitted.setdefault(meter.code, []).insert(0, meter)
            else:
                alike.append(meter)

    def installation(self, first: KnownMeter, day: date) -> KnownMeter:
        """Of a meter that `find` gave. A day in no installation goes with the one before it, or else the first."""
        for later in self.refitted.get(first.code, ()):
            if later.installed <= day:
                return later
        return first

    def known_number(self, code: str) -> str:
        """For a meter that may be new: the stored number, if a workbook has dropped its zeros, or else this one."""
        try:
            return self.find(code).code if isinstance(code, CodeFromNumber) else code
        except Unreadable as error:
            if error.code == "unknown_meter":
                return str(code)
            raise

    def find(self, code: str, *, padded: bool = False) -> KnownMeter:
        """The meter with this number, or the only one that has it after zeros. A meter system may also add zeros."""
        alike = self.by_bare_code.get(code.lstrip("0"), ())
        if len(alike) == 1 and alike[0].code == code:
            return alike[0]
        fitting = [meter for meter in alike if padded or meter.code.endswith(code)]
        if not isinstance(code, CodeFromNumber):
            fitting = [meter for meter in fitting if meter.code == code] or fitting
        # A program that took the number for a quantity has written it with a decimal place.
        if not fitting and code.endswith(".0") and code[:-2].isdigit():
            return self.find(CodeFromNumber(code[:-2]), padded=padded)
        if not fitting:
            raise Unreadable(_("There is no meter %s.") % code[:60], code="unknown_meter")
        if len(fitting) > 1:
            message = _("%(code)s can be any of the meters %(meters)s. Write the number as text, with its zeros.")
            raise Unreadable(
                message % {"code": code, "meters": ", ".join(sorted(meter.code for meter in fitting))},
                code="ambiguous_meter",
            )
        return fitting[0]

from dataclasses import dataclass, field
from decimal import Decimal

from django.utils.translation import gettext as _

from heatbilling.core import formatting
from heatbilling.core.money import ZERO


@dataclass
class ImportReport:
    """Its fields are the keys of the command's JSON."""

    booked: int = 0
    booked_amount: Decimal = ZERO
    reversed: int = 0
    waiting: int = 0
    known: int = 0
    other: int = 0
    rejected: int = 0
    planned_again: int = 0
    warnings: list[str] = field(default_factory=list)

    def sentences(self, *, dry_run: bool = False) -> list[str]:
        counts = [
            (_("Payments booked"), self.booked and f"{self.booked} ({formatting.amount(self.booked_amount)})"),
            (_("Payments taken back"), self.reversed),
            (_("Waiting for staff"), self.waiting),
            (_("Imported before"), self.known),
            (_("Money out and others, not booked"), self.other),
            (_("Debits that the bank rejected"), self.rejected),
            (_("Debits for the next file"), self.planned_again),
        ]
        sentences = [f"{label}: {count}" for label, count in counts if count] or [_("The file has no payments.")]
        return [_("This is a trial. Nothing was booked."), *sentences] if dry_run else sentences

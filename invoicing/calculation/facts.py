from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal

from customers.facts import PointFacts
from heatbilling.core.dated import Dated
from heatbilling.core.periods import Month
from metering.facts import MeterFacts
from metering.scaling import Yardsticks

# Each premises' status and units, by the month's first day.
Allocators = Mapping[int, Mapping[date, tuple[str, Decimal | None]]]


@dataclass(frozen=True, slots=True, kw_only=True)
class SiteFacts:
    """Everything that is known of one delivery point."""

    point: PointFacts
    meters: Sequence[MeterFacts] = ()
    allocators: Allocators = field(default_factory=dict)
    yardsticks: Yardsticks = field(default_factory=Yardsticks)


@dataclass(frozen=True, kw_only=True)
class BillingContext:
    """What holds for the whole installation."""

    # The month of the first run. Earlier months were the previous system's to bill.
    first_month: Month
    # The latest year whose December has been run.
    closed_year: int
    energy_vat: Dated[Decimal]
    standard_vat: Dated[Decimal]
    # A preview of a month's run, which also sees the network figures that the run would fix.
    previewing: bool = False

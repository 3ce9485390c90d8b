"""How a building's month is divided, for staff and building managers to see."""

from dataclasses import dataclass, field
from decimal import Decimal

from customers.models import DeliveryPoint, Purpose
from heatbilling.core.holding import Held
from heatbilling.core.money import round_to
from heatbilling.core.periods import Month
from invoicing.calculation.shares import key_in_force, key_problem
from invoicing.calculation.site import Site
from invoicing.runs.loading import load_context, load_sites
from invoicing.runs.reasons import describe_cause


@dataclass(frozen=True, kw_only=True)
class PremisesShare:
    premises_id: int
    code: str
    label: str
    percent: Decimal
    # None for fixed charges, and while the readings do not give the month's consumption.
    kwh: int | None


@dataclass(kw_only=True)
class PurposeSplit:
    purpose: Purpose
    # `key`, `sub_meters`, `allocators` or `area`; empty for a single premises.
    rule: str = ""
    shares: list[PremisesShare] = field(default_factory=list)
    total_kwh: int | None = None
    # Why the agreed key in force is not used, and why the split or the consumption is not known.
    key_passed_over: str = ""
    problem: str = ""


def split_of(point: DeliveryPoint, month: Month) -> list[PurposeSplit]:
    """One split for each kind that the point has a meter of, and one for fixed charges."""
    [site] = load_sites([point.pk], load_context())
    kinds = [kind for kind in site.billed_kinds(month) if site.usage.meters_of(kind, month)]
    return [_split(site, kind, month) for kind in (*kinds, "fixed")]


def _split(site: Site, kind: str, month: Month) -> PurposeSplit:
    split = PurposeSplit(purpose=Purpose("heat" if kind == "gas" else kind))
    members = site.point.premises_on(month.last_day)
    key = key_in_force(site.point, split.purpose, month)
    if key and (problem := key_problem(key, members)):
        split.key_passed_over = describe_cause(*problem)
    shares = energy = None
    try:
        shares = site.shares(split.purpose.value, month)
        energy = site.split(kind, month)
    except Held as held:
        split.problem = describe_cause(held.reason, held.details)
    if shares:
        split.rule = shares.rule or ""
        split.total_kwh = energy.total if energy else None
        split.shares = [
            PremisesShare(
                premises_id=premises.id,
                code=premises.code,
                label=premises.label,
                percent=round_to(100 * shares.of.get(premises.id, 0), 4),
                kwh=energy.parts.get(premises.id, 0) if energy else None,
            )
            for premises in members
        ]
    return split

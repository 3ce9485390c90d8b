from dataclasses import dataclass
from decimal import Decimal

from django.db.models import Count, Q, Sum

from invoicing.models import Run


@dataclass(frozen=True, kw_only=True)
class RunSummary:
    chunks: int
    chunks_done: int
    chunks_failed: int
    documents: int
    held: int
    net: Decimal
    total: Decimal
    metered_kwh: int
    billed_kwh: int
    vacant_kwh: int
    flat_kwh: int
    held_kwh: int
    waiting_kwh: int

    @property
    def is_done(self) -> bool:
        return self.chunks_done == self.chunks

    @property
    def percent_done(self) -> int:
        return 100 * self.chunks_done // self.chunks if self.chunks else 100

    @property
    def unexplained_kwh(self) -> int:
        return self.metered_kwh - self.billed_kwh - self.vacant_kwh - self.flat_kwh - self.held_kwh - self.waiting_kwh


def summarise(run: Run) -> RunSummary:
    summed = (
        "documents",
        "held",
        "net",
        "total",
        "metered_kwh",
        "billed_kwh",
        "vacant_kwh",
        "flat_kwh",
        "held_kwh",
        "waiting_kwh",
    )
    figures = run.chunks.aggregate(
        chunks=Count("pk"),
        chunks_done=Count("done_at"),
        chunks_failed=Count("pk", filter=~Q(error="")),
        **{f"all_{name}": Sum(name, default=0) for name in summed},
    )
    return RunSummary(**{name.removeprefix("all_"): value for name, value in figures.items()})

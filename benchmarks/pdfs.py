"""Count PDFs a second on every core, beside a plain WeasyPrint call for each bill, and watch the memory.

    DATABASE_URL=postgresql://postgres@127.0.0.1/postgres python benchmarks/pdfs.py

The bills are the latest of a made-up town with 14 months of history. Our side is what `bill` and the workers run: it
also hashes and stores each file. The plain side renders the same HTML and CSS, with new fonts and stylesheets for each
bill, and stores nothing. The two take turns, each in its own long-lived processes, so that both meet the same machine.
"""

import argparse
import multiprocessing
import time
from collections import defaultdict
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, field
from math import ceil

import psutil
from scratch import scratch_installation, set_up_django, timed
from town import built_town

MONTHS = 14
TURNS = 5
BILLS_A_TASK = 10

Work = Callable[[list[int]], object]


def plain_calls(document_ids: list[int]) -> None:
    from weasyprint import CSS, HTML
    from weasyprint.text.fonts import FontConfiguration

    from heatbilling.printing.pdf import BASE_URL, STYLESHEETS, VARIANT, render_html
    from invoicing.documents.rendering import TEMPLATE, document_context
    from invoicing.models import Document

    for document in Document.objects.filter(pk__in=document_ids).prefetch_related("lines"):
        markup = render_html(TEMPLATE, document_context(document), language=document.language)
        fonts = FontConfiguration()
        stylesheets = [CSS(filename=path, font_config=fonts) for path in STYLESHEETS]
        HTML(string=markup, base_url=BASE_URL).write_pdf(
            stylesheets=stylesheets, font_config=fonts, pdf_variant=VARIANT
        )


def watched(work: Work, document_ids: list[int]) -> tuple[float, float]:
    """The processor time that the work took, and the megabytes held afterwards."""
    started = time.process_time()
    work(document_ids)
    return time.process_time() - started, psutil.Process().memory_info().rss / 2**20


@dataclass
class Side:
    work: Work
    pool: ProcessPoolExecutor
    bills: int = 0
    seconds: float = 0
    processor_seconds: float = 0
    # By the number of bills done, the most that a process held during the turn that ended there.
    megabytes: dict[int, float] = field(default_factory=lambda: defaultdict(float))

    def take_turn(self, document_ids: list[int], *, cores: int) -> None:
        """In tasks of one size that go round the cores evenly, so that none idles at the turn's end."""
        count = cores * ceil(len(document_ids) / cores / BILLS_A_TASK)
        tasks = [document_ids[start::count] for start in range(count)]
        self.bills += len(document_ids)
        started = time.monotonic()
        for spent, held in self.pool.map(watched, [self.work] * count, tasks):
            self.processor_seconds += spent
            self.megabytes[self.bills] = max(self.megabytes[self.bills], held)
        self.seconds += time.monotonic() - started

    def __str__(self) -> str:
        each = 1000 * self.processor_seconds / self.bills
        return f"{self.bills} bills, {self.bills / self.seconds:.1f} a second, {each:.0f} ms of processor each"


def compare(*, bills: int, plain: int) -> None:
    set_up_django()
    from django.db import connections

    from heatbilling.core.parallel import core_count
    from invoicing.documents.storing import store_pdfs
    from invoicing.models import Document, StoredPdf

    cores, fork = core_count(), multiprocessing.get_context("fork")
    ids = list(Document.objects.values_list("pk", flat=True)[: bills + 2 * cores])
    connections.close_all()
    with ProcessPoolExecutor(cores, fork) as our_pool, ProcessPoolExecutor(cores, fork) as plain_pool:
        ours, theirs = Side(store_pdfs, our_pool), Side(plain_calls, plain_pool)
        for side in (ours, theirs):
            # Not counted: each process first has to import WeasyPrint.
            list(side.pool.map(side.work, [[pk] for pk in ids[bills:]]))
        for turn in range(TURNS):
            some = ids[:bills][turn::TURNS]
            theirs.take_turn(some[:: max(bills // plain, 1)], cores=cores)
            ours.take_turn(some, cores=cores)
    assert StoredPdf.objects.count() == len(ids)
    print(f"On {cores} cores\n  plain WeasyPrint: {theirs}\n  Heatbilling:      {ours}")
    by_clock = ours.bills / ours.seconds * theirs.seconds / theirs.bills
    by_processor = ours.bills / ours.processor_seconds * theirs.processor_seconds / theirs.bills
    print(f"  ratio: {by_clock:.2f} by the clock, {by_processor:.2f} by processor time")
    print("  our largest process:", ", ".join(f"{held:.0f} MB up to bill {n}" for n, held in ours.megabytes.items()))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--bills", type=int, default=2000)
    parser.add_argument("--plain", type=int, default=200, help="how many of them the plain side renders too")
    parser.add_argument("--tariff", default="zelezniki")
    parser.add_argument("--in-this-database", action="store_true", help=argparse.SUPPRESS)
    given = parser.parse_args()
    if min(given.bills, given.plain) < TURNS:
        parser.error(f"each side needs at least {TURNS} bills")
    if given.in_this_database:
        compare(bills=given.bills, plain=given.plain)
        return
    # Two months of bills, so that all have a full chart.
    town = built_town(contracts=max(given.bills // 2, 20), months=MONTHS, tariff=given.tariff)
    with scratch_installation(town) as environment:
        timed(environment, __file__, "--in-this-database", f"--bills={given.bills}", f"--plain={given.plain}")


if __name__ == "__main__":
    main()

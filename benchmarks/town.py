"""Build a made-up town of any size with its history, and report each stage.

    DATABASE_URL=postgresql://postgres@127.0.0.1/postgres python benchmarks/town.py --contracts 50000 --months 1

The town is the demo's: houses, buildings split by key, area or allocators, businesses, moves, unread meters, and
payers who are prompt, late, partial or absent. So many months are billed and paid, and the next is ready to run.
It stays on the server as the database town_TARIFF_CONTRACTS_MONTHS, and the other benchmarks use it again.
"""

import argparse
import time
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager

from scratch import kept_database, set_up_django, timed

# The month that is left ready to run, and its issue date: a winter month, when every charge applies.
READY_MONTH, READY_DATE = "2026-02", "2026-03-03"


def built_town(*, contracts: int, months: int, tariff: str = "zelezniki") -> str:
    """The name of the town's database, which is built unless it is there."""
    name = f"town_{tariff.replace('-', '_')}_{contracts}_{months}"
    words = (__file__, "--in-this-database", f"--contracts={contracts}", f"--months={months}", f"--tariff={tariff}")
    return kept_database(name, template="template0", build=lambda environment: timed(environment, *words))


def fill(*, contracts: int, months: int, tariff: str) -> None:
    set_up_django()
    from django.db import connection

    from desk.demo.history import History, billing_date
    from desk.demo.town import Town
    from heatbilling.core.parallel import core_count
    from heatbilling.core.periods import Month

    seconds: Counter[str] = Counter()

    @contextmanager
    def stage(name: str) -> Iterator[None]:
        started = time.monotonic()
        yield
        seconds[name] += time.monotonic() - started

    ready = Month.parse(READY_MONTH)
    first = ready - months
    with stage("customers, places and meters"):
        history = History(Town(tariff_code=tariff, contracts=contracts, first_month=first), processes=core_count())
        history.begin(first)
    for month in first.through(ready):
        with stage("readings and moves"):
            history.pass_month(month)
        with stage("payments"):
            history.receive_payments(billing_date(month))
        if month < ready:
            with stage("runs"):
                history.close(month)
    # As autovacuum would have done in the weeks between two real runs.
    with stage("vacuum"), connection.cursor() as cursor:
        cursor.execute("VACUUM ANALYZE")
    for name, spent in seconds.items():
        print(f"  {name}: {spent:.1f} s")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--contracts", type=int, default=5000)
    parser.add_argument("--months", type=int, default=1, help="how many are billed already")
    parser.add_argument("--tariff", default="zelezniki")
    parser.add_argument("--in-this-database", action="store_true", help="fill the empty database of DATABASE_URL")
    given = vars(parser.parse_args())
    if given.pop("in_this_database"):
        fill(**given)
    else:
        print(built_town(**given))


if __name__ == "__main__":
    main()

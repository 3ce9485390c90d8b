"""Send mixed admin, portal and API requests at once, beside runs, and report how each kind was answered.

    DATABASE_URL=postgresql://postgres@127.0.0.1/postgres python benchmarks/concurrency.py --seconds 300

It starts a server of its own on the loopback address, on a copy of a made-up town. The requests change the same
few customers, so that they meet each other and the runs. It fails for any 5xx answer but "busy" (503), for a run
that is left unfinished, and if `verify` then finds fault with the books.
"""

import argparse
import os
import subprocess
import sys
import time
from collections import Counter, defaultdict
from concurrent.futures import ThreadPoolExecutor
from random import Random

from django.utils.timezone import localdate
from mixed_requests import Requests, prepare_households
from pages import web_server
from scratch import PROJECT, scratch_installation, set_up_django
from town import READY_MONTH, built_town

MOST_SECONDS, MOST_USERS = 1800, 32


def use(requests: Requests, *, until: float, count: int) -> list[tuple[str, str, float]]:
    """Each request's kind, its outcome and its seconds."""
    answers: list[tuple[str, str, float]] = []
    while time.monotonic() < until and len(answers) < count:
        request, started = requests.choose(), time.monotonic()
        try:
            outcome = request()
        except OSError as error:
            outcome = f"failed ({type(error).__name__})"
        answers.append((request.__name__, outcome, time.monotonic() - started))
    return answers


def command(*words: str) -> int:
    return subprocess.run([sys.executable, PROJECT / "manage.py", *words], stdout=subprocess.DEVNULL).returncode


def keep_billing(*, until: float) -> list[tuple[str, str, float]]:
    """Bill month after month up to this one, and after that correct and bill the last again."""
    from heatbilling.core.periods import Month

    month, last = Month.parse(READY_MONTH), Month.of(localdate()) - 1
    answers = []
    while time.monotonic() < until:
        for words in (["bill", str(month)], ["correct"]):
            started = time.monotonic()
            status = command(*words, "--no-pdf", "--no-review")
            answers.append((f"command_{words[0]}", "failed" if status else "done", time.monotonic() - started))
        month = min(month + 1, max(last, month))
    return answers


def report(answers: list[tuple[str, str, float]]) -> None:
    by_kind = defaultdict(list)
    for kind, outcome, seconds in answers:
        by_kind[kind].append((outcome, seconds))
    for kind, rows in sorted(by_kind.items()):
        outcomes = ", ".join(f"{count} x {name}" for name, count in sorted(Counter(row[0] for row in rows).items()))
        print(f"{kind.replace('_', ' ')}: {outcomes}; slowest {max(row[1] for row in rows):.1f} s")


def faults(answers: list[tuple[str, str, float]]) -> dict[str, int]:
    from django.db import connection

    from heatbilling.core.bulk import select
    from invoicing.models import Document, Run
    from invoicing.receivables.models import Entry

    booked = Counter(Entry.objects.filter(date=localdate()).exclude(booked_by="").values_list("kind", flat=True))
    issued = Document.objects.filter(issue_date=localdate()).count()
    [(deadlocks,)] = select("SELECT deadlocks FROM pg_stat_database WHERE datname = current_database()")
    print(f"{issued} documents, {booked['payment']} payments, {booked['reversal']} returns, {deadlocks} deadlocks")
    found = {
        "failures": sum(outcome.startswith(("5", "failed")) and outcome != "503" for _kind, outcome, _ in answers),
        "unfinished runs": Run.objects.filter(finished_at=None, is_preview=False).count(),
        "exit status of verify": command("verify"),
    }
    connection.close()
    return found


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--seconds", type=int, default=60, help=f"how long to go on, at most {MOST_SECONDS}")
    parser.add_argument("--users", type=int, default=6, help=f"requests at once, at most {MOST_USERS}")
    parser.add_argument("--requests", type=int, default=20_000, help="stop after this many")
    parser.add_argument("--contracts", type=int, default=1000)
    given = parser.parse_args()
    if not (0 < given.seconds <= MOST_SECONDS and 0 < given.users <= MOST_USERS):
        parser.error("--seconds or --users is out of range")
    with scratch_installation(built_town(contracts=given.contracts, months=1)) as environment:
        os.environ.update(environment, API_REQUESTS_PER_MINUTE="100000")
        sys.path.insert(0, str(PROJECT))
        set_up_django()
        town = prepare_households(40)
        with web_server() as port, ThreadPoolExecutor(given.users + 1) as pool:
            until, count = time.monotonic() + given.seconds, given.requests // given.users
            work = [pool.submit(keep_billing, until=until)] + [
                pool.submit(use, Requests(port, town, Random(seed)), until=until, count=count)
                for seed in range(given.users)
            ]
            answers = [answer for each in work for answer in each.result()]
        report(answers)
        found = faults(answers)
    print(", ".join(f"{name}: {count}" for name, count in found.items()))
    sys.exit(any(found.values()))


if __name__ == "__main__":
    main()

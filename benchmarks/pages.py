"""Time the admin's, the portal's and the API's pages in a large town with a year of bills, through the real server.

    DATABASE_URL=postgresql://postgres@127.0.0.1/postgres python benchmarks/pages.py --contracts 100000

First each page is asked for by one user at a time, for records picked at random. Then many customers use the
portal at once, each pausing between pages, while `bill --no-pdf` runs the next month.
"""

import argparse
import os
import socket
import subprocess
import sys
import time
from collections import defaultdict
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from http.client import HTTPConnection
from importlib import import_module
from random import Random
from statistics import median, quantiles

from page_addresses import Visitor, visitors
from past import town_with_a_year
from scratch import PROJECT, manage, scratch_installation, set_up_django
from town import READY_DATE, READY_MONTH

SLOW_MS = 300


@contextmanager
def web_server() -> Iterator[int]:
    with socket.create_server(("127.0.0.1", 0)) as listener:
        port = listener.getsockname()[1]
    command = [sys.executable, PROJECT / "manage.py", "serve", "--only=web", f"--port={port}"]
    server = subprocess.Popen(command, stdout=subprocess.DEVNULL)
    try:
        while server.poll() is None:
            with suppress(ConnectionError):
                milliseconds(port, "/admin/login/", {})
                break
            time.sleep(0.2)
        yield port
    finally:
        server.terminate()
        server.wait()


def milliseconds(port: int, address: str, headers: dict[str, str]) -> float:
    started = time.monotonic()
    connection = HTTPConnection("127.0.0.1", port)
    connection.request("GET", address, headers=headers)
    response = connection.getresponse()
    response.read()
    connection.close()
    if response.status == 302 and "login" not in (target := response.headers["Location"]):
        milliseconds(port, target, headers)
    elif response.status != 200:
        raise RuntimeError(f"{address} answered {response.status}")
    return (time.monotonic() - started) * 1000


def report(name: str, times: list[float]) -> None:
    quick = sum(spent < SLOW_MS for spent in times) / len(times)
    print(
        f"{name}: {len(times)} requests, median {median(times):.0f} ms, 95th percentile "
        f"{quantiles(times, n=20)[-1]:.0f} ms, slowest {max(times):.0f} ms, {quick:.1%} under {SLOW_MS} ms",
        flush=True,
    )


def one_at_a_time(port: int, name: str, users: list[Visitor]) -> None:
    times = defaultdict(list)
    for user in users:
        for page, address in user.addresses.items():
            times[page].append(milliseconds(port, address, user.headers))
    report(f"{name}, {len(times)} pages", [spent for page in times.values() for spent in page])
    for page, spent in times.items():
        if median(spent) >= SLOW_MS:
            print(f"  {page}: median {median(spent):.0f} ms")


def portal_during_a_run(port: int, users: list[Visitor], *, pause: float) -> None:
    with ThreadPoolExecutor(len(users) + 1) as pool:
        run = pool.submit(manage, dict(os.environ), "bill", READY_MONTH, f"--date={READY_DATE}", "--no-pdf", quiet=True)

        def browse(seed: int) -> list[float]:
            chance, user, times = Random(seed), users[seed], []
            while not run.done():
                time.sleep(chance.uniform(0, 2 * pause))
                times.append(milliseconds(port, chance.choice(list(user.addresses.values())), user.headers))
            return times

        times = [spent for each in pool.map(browse, range(len(users))) for spent in each]
    report(f"portal, {len(users)} users at once during a run of {run.result().seconds:.0f} s", times)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--contracts", type=int, default=100_000)
    parser.add_argument("--repeats", type=int, default=10, help="requests for each page")
    parser.add_argument("--users", type=int, default=50, help="customers at once; 0 leaves the run out")
    parser.add_argument("--pause", type=float, default=3, help="a customer's mean seconds between pages")
    given = parser.parse_args()
    with scratch_installation(town_with_a_year(given.contracts)) as environment:
        os.environ.update(environment)
        sys.path.insert(0, str(PROJECT))
        set_up_django()
        # The workers do this every few minutes.
        import_module("desk.tasks").renew_overview()
        users = visitors(max(given.repeats, given.users))
        with web_server() as port:
            for name, some in users.items():
                one_at_a_time(port, name, some[: given.repeats])
            if given.users:
                portal_during_a_run(port, users["portal"][: given.users], pause=given.pause)


if __name__ == "__main__":
    main()

"""Time the whole command `bill --no-pdf` on towns of several sizes and ages, side by side.

    DATABASE_URL=postgresql://postgres@127.0.0.1/postgres python benchmarks/billing.py 10000x1 50000x1 100000x1

A town is CONTRACTSxMONTHS: 5000x35 has 35 months billed, and its 36th is timed. Each round bills a fresh copy of
every town in turn, so that a machine whose speed drifts treats them alike.
"""

import argparse
import re
import subprocess
from collections import defaultdict
from statistics import median

import psycopg
from scratch import Cost, manage, scratch_installation
from town import READY_DATE, READY_MONTH, built_town

_BILLED = """
    SELECT sum(documents + held) FROM invoicing_runchunk WHERE run_id = (SELECT max(id) FROM invoicing_run)
"""


def size_and_age(text: str) -> tuple[int, int]:
    if not (match := re.fullmatch(r"(\d+)x(\d+)", text)):
        raise argparse.ArgumentTypeError("write a town as CONTRACTSxMONTHS, such as 5000x35")
    return int(match[1]), int(match[2])


def bill(town: str) -> tuple[int, Cost]:
    """How many contracts were billed or held, and at what cost."""
    with scratch_installation(town) as environment:
        cost = manage(environment, "bill", READY_MONTH, f"--date={READY_DATE}", "--no-pdf", quiet=True)
        with psycopg.connect(environment["DATABASE_URL"]) as connection:
            [(contracts,)] = connection.execute(_BILLED).fetchall()
    return contracts, cost


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("towns", nargs="+", type=size_and_age)
    parser.add_argument("--tariff", default="zelezniki")
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--peer", help="another program's benchmark: a shell command to run in each round")
    given = parser.parse_args()
    towns = [built_town(contracts=size, months=age, tariff=given.tariff) for size, age in given.towns]
    rates = defaultdict(list)
    for _ in range(given.rounds):
        for town in towns:
            contracts, cost = bill(town)
            rates[town].append(contracts / cost.seconds)
            print(f"{town}: {contracts} contracts in {cost}", flush=True)
        if given.peer:
            subprocess.run(given.peer, shell=True, check=True)
    for town in towns:
        rate = median(rates[town])
        slower = median(rates[towns[0]]) / rate - 1
        print(f"{town}: median {rate:.0f} contracts a second; time for each {slower:+.0%} against the first town")


if __name__ == "__main__":
    main()

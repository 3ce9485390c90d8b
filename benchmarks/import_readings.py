"""Time `import_data` on a million readings, and report its peak memory.

    DATABASE_URL=postgresql://postgres@127.0.0.1/postgres python benchmarks/import_readings.py

It works in a database of its own on that server, and drops it afterwards. The time includes the command's start,
the change log and the judging of every reading. The memory is the command's, without PostgreSQL's.
"""

import argparse
import os
import random
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, timedelta
from pathlib import Path
from urllib.parse import urlsplit
from uuid import uuid4

import psycopg

MANAGE = Path(__file__).resolve().parent.parent / "manage.py"
FIRST_DAY = date(2020, 1, 1)


@contextmanager
def scratch_database(server_url: str) -> Iterator[str]:
    name = f"benchmark_{uuid4().hex}"
    with psycopg.connect(server_url, autocommit=True) as server:
        server.execute(f"CREATE DATABASE {name} TEMPLATE template0 ENCODING 'UTF8'")
        try:
            yield urlsplit(server_url)._replace(path=f"/{name}").geturl()
        finally:
            server.execute(f"DROP DATABASE {name} WITH (FORCE)")


def write_meters(folder: Path, meters: int) -> None:
    folder.mkdir()
    points = (f"P{n},zelezniki,Ulica {n},4228,Kraj,20\n" for n in range(meters))
    (folder / "points.csv").write_text("delivery_point,tariff,street,postcode,city,connected_kw\n" + "".join(points))
    rows = (f"{n:08},P{n},heat,MWh,{FIRST_DAY}\n" for n in range(meters))
    (folder / "meters.csv").write_text("meter,delivery_point,kind,unit,installed\n" + "".join(rows))


def write_readings(path: Path, meters: int, readings: int) -> None:
    """As a Slovenian spreadsheet saves them, a day at a time."""
    chance, registers = random.Random(1), [0] * meters
    with path.open("w", encoding="cp1250") as file:
        file.write("Števec;Datum;Stanje\n")
        for count in range(readings):
            days, meter = divmod(count, meters)
            day = FIRST_DAY + timedelta(days)
            registers[meter] += chance.randrange(200)
            whole, part = divmod(registers[meter], 1000)
            file.write(f"{meter:08};{day.day}. {day.month}. {day.year};{whole},{part:03}\n")


def manage(environment: dict[str, str], *words: object) -> str:
    started = time.monotonic()
    process = subprocess.Popen([sys.executable, MANAGE, *map(str, words)], env=environment)
    _pid, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"{words[0]} failed")
    megabytes = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    processor = usage.ru_utime + usage.ru_stime
    return f"{time.monotonic() - started:.1f} s ({processor:.1f} s of it in Python), {megabytes:.0f} MB"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--readings", type=int, default=1_000_000)
    parser.add_argument("--meters", type=int, default=10_000)
    parser.add_argument("--once", action="store_true", help="do not import the same file a second time")
    given = parser.parse_args()
    if "DATABASE_URL" not in os.environ:
        parser.error("set DATABASE_URL to a PostgreSQL server on which a database may be created")
    with scratch_database(os.environ["DATABASE_URL"]) as url, tempfile.TemporaryDirectory() as home:
        environment = os.environ | {"DATABASE_URL": url, "HEATBILLING_HOME": home}
        meters, readings = Path(home, "meters"), Path(home, "readings.csv")
        write_meters(meters, given.meters)
        write_readings(readings, given.meters, given.readings)
        manage(environment, "migrate", "--verbosity=0")
        print(f"{given.meters} delivery points and meters: {manage(environment, 'import_data', meters)}", flush=True)
        print(f"{given.readings} new readings: {manage(environment, 'import_data', readings)}", flush=True)
        if not given.once:
            print(f"the same file again: {manage(environment, 'import_data', readings)}")


if __name__ == "__main__":
    main()

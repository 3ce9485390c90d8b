"""Time `import_data` on a million readings, and report its peak memory.

    DATABASE_URL=postgresql://postgres@127.0.0.1/postgres python benchmarks/import_readings.py

It works in a database of its own on that server, and drops it afterwards. The time includes the command's start,
the change log and the judging of every reading. The memory is the command's, without PostgreSQL's.
"""

import argparse
import random
from datetime import date, timedelta
from pathlib import Path

from scratch import manage, scratch_installation

FIRST_DAY = date(2020, 1, 1)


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


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--readings", type=int, default=1_000_000)
    parser.add_argument("--meters", type=int, default=10_000)
    parser.add_argument("--once", action="store_true", help="do not import the same file a second time")
    given = parser.parse_args()
    with scratch_installation() as environment:
        home = environment["HEATBILLING_HOME"]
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

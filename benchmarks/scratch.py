"""What the benchmarks share: databases of their own on the server of DATABASE_URL, and timed commands."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import urlsplit
from uuid import uuid4

import django
import psycopg

PROJECT = Path(__file__).resolve().parent.parent
_COPYING = "ENCODING 'UTF8' STRATEGY FILE_COPY"


@dataclass(frozen=True)
class Cost:
    seconds: float
    python_seconds: float
    # The peak of the largest process, PostgreSQL's aside.
    megabytes: float

    def __str__(self) -> str:
        return f"{self.seconds:.1f} s ({self.python_seconds:.1f} s of processor in Python), {self.megabytes:.0f} MB"


def server() -> psycopg.Connection:
    if "DATABASE_URL" not in os.environ:
        sys.exit("Set DATABASE_URL to a PostgreSQL server on which databases may be created.")
    return psycopg.connect(os.environ["DATABASE_URL"], autocommit=True)


def url_of(database: str) -> str:
    return urlsplit(os.environ["DATABASE_URL"])._replace(path=f"/{database}").geturl()


@contextmanager
def installation(database: str) -> Iterator[dict[str, str]]:
    """The environment of an installation on this database, with an empty home."""
    with tempfile.TemporaryDirectory() as home:
        yield os.environ | {"DATABASE_URL": url_of(database), "HEATBILLING_HOME": home, "PYTHONPATH": str(PROJECT)}


@contextmanager
def scratch_installation(template: str = "template0") -> Iterator[dict[str, str]]:
    """An installation on a copy of the template, which is dropped afterwards."""
    name = f"benchmark_{uuid4().hex}"
    with server() as connection:
        connection.execute(f"CREATE DATABASE {name} TEMPLATE {template} {_COPYING}")
        try:
            with installation(name) as environment:
                yield environment
        finally:
            connection.execute(f"DROP DATABASE {name} WITH (FORCE)")


def kept_database(name: str, *, template: str, build: Callable[[dict[str, str]], object]) -> str:
    """A database that stays on the server for later runs. It is built unless it is there."""
    with server() as connection:
        if not connection.execute("SELECT FROM pg_database WHERE datname = %s", [name]).fetchall():
            print(f"Building {name}", flush=True)
            connection.execute(f"DROP DATABASE IF EXISTS {name}_unfinished")
            connection.execute(f"CREATE DATABASE {name}_unfinished TEMPLATE {template} {_COPYING}")
            with installation(f"{name}_unfinished") as environment:
                manage(environment, "migrate", "--verbosity=0")
                build(environment)
            connection.execute(f"ALTER DATABASE {name}_unfinished RENAME TO {name}")
    with installation(name) as environment:
        manage(environment, "migrate", "--verbosity=0")
    return name


def timed(environment: dict[str, str], *words: object, quiet: bool = False) -> Cost:
    """Run Python with these arguments."""
    started = time.monotonic()
    process = subprocess.Popen(
        [sys.executable, *map(str, words)], env=environment, stdout=subprocess.DEVNULL if quiet else None
    )
    _pid, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"Failed: {' '.join(map(str, words))}")
    megabytes = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    return Cost(time.monotonic() - started, usage.ru_utime + usage.ru_stime, megabytes)


def manage(environment: dict[str, str], *words: object, quiet: bool = False) -> Cost:
    return timed(environment, PROJECT / "manage.py", *words, quiet=quiet)


def set_up_django() -> None:
    """For a script that `timed` has started inside an installation."""
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "heatbilling.settings")
    django.setup()

"""Creating, starting and stopping the embedded server. It listens only on a socket inside its private folder."""

import fcntl
import hashlib
import os
import re
import shutil
import stat
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any
from urllib.parse import quote

from heatbilling.core.errors import Refused
from heatbilling.core.home import make_home
from heatbilling.ops.embedded import programs

USER = DATABASE = "heatbilling"
PORT = 5432
WAIT_SECONDS = 300
_CONFIGURATION = f"""
listen_addresses = ''
port = {PORT}
unix_socket_directories = '.'
shared_buffers = 256MB
work_mem = 16MB
max_wal_size = 2GB
random_page_cost = 1.1
timezone = 'UTC'
# Failed statements and their details hold personal data.
log_min_error_statement = panic
log_error_verbosity = terse
"""


class EmbeddedServer:
    def __init__(self, home: Path) -> None:
        self.folder = home / "postgres"
        self.data = self.folder / "data"

    def exists(self) -> bool:
        return self.data.exists()

    def socket_folder(self) -> Path:
        """The data folder, or a short link to it: a socket's path has at most about a hundred bytes."""
        if re.fullmatch(r"[\w/.-]{1,85}", str(self.data), re.ASCII):
            return self.data
        link = _private_links() / hashlib.sha256(bytes(self.data)).hexdigest()[:20]
        with suppress(FileExistsError):
            link.symlink_to(self.data)
        return link

    def url(self) -> str:
        """The server's address for other programs. Add `/` and a database's name."""
        return f"postgresql://{USER}@{quote(str(self.socket_folder()), safe='')}"

    def start(self) -> None:
        with self._lock():
            if not self.exists():
                self._create()
            self._check_version()
            if not self._wait_until_settled():
                self._launch()
            with self._connect() as connection:
                if not connection.execute("SELECT FROM pg_database WHERE datname = %s", [DATABASE]).rowcount:
                    connection.execute(f"CREATE DATABASE {DATABASE}")

    def stop(self, *, only_if_idle: bool = False) -> bool:
        """Whether it was running and is now stopped."""
        if not self.exists():
            return False
        with self._lock():
            if not self._wait_until_settled() or (only_if_idle and self._has_clients()):
                return False
            programs.run("pg_ctl", "stop", "--mode=fast", f"--timeout={WAIT_SECONDS}", data=self.data)
        return True

    @contextmanager
    def _lock(self) -> Iterator[None]:
        make_home(self.folder)
        with (self.folder / "lock").open("w") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            yield

    def _create(self) -> None:
        """Built aside and then moved, so that an interrupted first start leaves nothing half made."""
        draft = self.folder / "draft"
        shutil.rmtree(draft, ignore_errors=True)
        draft.mkdir(mode=0o700)
        if user := programs.unprivileged_user():
            os.chown(draft, user.pw_uid, user.pw_gid)
        # The built-in locale knows that Č is the capital of č, whichever locales the system has.
        locale = ["--encoding=UTF8", "--locale=C", "--locale-provider=builtin", "--builtin-locale=C.UTF-8"]
        programs.run("initdb", f"--username={USER}", "--auth=trust", *locale, data=draft)
        with (draft / "postgresql.conf").open("a") as configuration:
            configuration.write(_CONFIGURATION)
        draft.rename(self.data)

    def _check_version(self) -> None:
        found = (self.data / "PG_VERSION").read_text().strip()
        if found != programs.MAJOR_VERSION:
            raise Refused(
                f"{self.data} is a PostgreSQL {found} database, and this release runs {programs.MAJOR_VERSION}. "
                "Make a backup with the release that wrote it, and restore that with this one.",
                code="database_version_differs",
            )

    def _launch(self) -> None:
        # After a power cut, the process number in these files may belong to some other program.
        for leftover in ("postmaster.pid", f".s.PGSQL.{PORT}.lock"):
            (self.data / leftover).unlink(missing_ok=True)
        try:
            programs.run("pg_ctl", "start", "--log=server.log", f"--timeout={WAIT_SECONDS}", data=self.data)
        except Refused as failure:
            raise Refused(f"{failure} It is {self.data / 'server.log'}.", code="database_failed") from failure

    def _wait_until_settled(self) -> bool:
        """Whether it answers, once it is neither starting, recovering nor stopping."""
        from psycopg import OperationalError

        deadline = time.monotonic() + WAIT_SECONDS
        while True:
            try:
                self._connect().close()
            except OperationalError as error:
                if not self._has_processes():
                    return False
                if time.monotonic() > deadline:
                    raise Refused(
                        f"The embedded PostgreSQL in {self.data} does not answer: {error}", code="database_failed"
                    ) from error
                time.sleep(0.2)
            else:
                return True

    def _has_processes(self) -> bool:
        """Every process of a server works in its data folder, even one that outlived a killed parent."""
        import psutil

        data = str(self.data.resolve())
        return any(
            process.info["cwd"] == data and process.info["name"] == "postgres"
            for process in psutil.process_iter(["cwd", "name"])
        )

    def _has_clients(self) -> bool:
        others = "SELECT FROM pg_stat_activity WHERE backend_type = 'client backend' AND pid <> pg_backend_pid()"
        with self._connect() as connection:
            # A client that has just left takes a moment to disappear.
            for _attempt in range(10):
                if not connection.execute(others).rowcount:
                    return False
                time.sleep(0.1)
        return True

    def _connect(self) -> Any:
        import psycopg

        return psycopg.connect(f"{self.url()}/postgres", port=PORT, autocommit=True)


def _private_links() -> Path:
    folder = Path(f"/tmp/heatbilling-{os.geteuid()}")
    folder.mkdir(mode=0o700, exist_ok=True)
    found = folder.lstat()
    if not stat.S_ISDIR(found.st_mode) or found.st_uid != os.geteuid() or found.st_mode & 0o077:
        raise Refused(
            f"{folder} is not a private folder of yours. Remove it, or choose a shorter HEATBILLING_HOME.",
            code="folder_not_private",
        )
    return folder

import os
import signal
import stat
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import psycopg
import pytest

from heatbilling.core.errors import Refused
from heatbilling.core.home import kept_secret_key
from heatbilling.ops.embedded.server import EmbeddedServer
from tests.support.processes import manage


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    """Started by four at once, in a home too long for a socket, with awkward characters, under a closed folder."""
    closed = tmp_path_factory.mktemp("closed")
    closed.chmod(0o700)
    server = EmbeddedServer(closed / ("Šempeter, d.o.o. 'toplota' " * 4) / "home")
    with ThreadPoolExecutor() as pool:
        list(pool.map(EmbeddedServer.start, [server] * 4))
    yield server
    server.stop()


def ask(server, statement):
    with psycopg.connect(f"{server.url()}/heatbilling") as connection:
        return connection.execute(statement).fetchone()[0]


def test_it_opens_no_port_and_no_folder(server):
    assert ask(server, "SHOW listen_addresses") == ""
    assert [stat.S_IMODE(folder.stat().st_mode) for folder in server.data.parents[:4]] == [0o700] * 4


def test_its_address_serves_as_a_database_url(server):
    assert "[ ] 0001_initial" in manage("showmigrations", "tariffs", DATABASE_URL=f"{server.url()}/heatbilling").stdout


def test_it_knows_the_capitals_of_our_letters(server):
    assert ask(server, "SELECT upper('čšžćđ')") == "ČŠŽĆĐ"


def test_after_a_crash_it_starts_again_though_its_process_number_now_belongs_to_another(server):
    with psycopg.connect(f"{server.url()}/heatbilling") as connection:
        connection.execute("CREATE TABLE kept AS SELECT 42")
    pid_file = server.data / "postmaster.pid"
    pid, rest = pid_file.read_text().split("\n", 1)
    os.kill(int(pid), signal.SIGKILL)
    pid_file.write_text(f"{os.getpid()}\n{rest}")

    server.start()

    assert ask(server, "TABLE kept") == 42


def test_it_is_left_running_for_a_client_that_still_uses_it(server):
    with psycopg.connect(f"{server.url()}/heatbilling"):
        assert not server.stop(only_if_idle=True)

    assert server.stop()
    assert not server.stop()
    server.start()


def test_a_database_of_another_major_version_is_refused_with_the_way_out(tmp_path):
    server = EmbeddedServer(tmp_path)
    server.data.mkdir(parents=True)
    (server.data / "PG_VERSION").write_text("12\n")

    with pytest.raises(Refused, match=r"PostgreSQL 12 database.*backup"):
        server.start()


@pytest.mark.parametrize(("version", "refusal"), [("18.1", "my own initdb"), ("17.6", "holds no PostgreSQL 18 server")])
def test_the_machines_own_programs_are_run_if_they_are_of_our_version(tmp_path, monkeypatch, version, refusal):
    scripts = {"pg_ctl": f"echo 'pg_ctl (PostgreSQL) {version}'", "initdb": "echo my own initdb; exit 1"}
    # Outside `tmp_path`, which is closed to the user who runs them for root.
    with tempfile.TemporaryDirectory() as folder:
        for name, script in scripts.items():
            Path(folder, name).write_text(f"#!/bin/sh\n{script}\n")
            Path(folder, name).chmod(0o755)
        Path(folder).chmod(0o755)
        monkeypatch.setenv("POSTGRES_PROGRAMS", folder)

        with pytest.raises(Refused, match=refusal):
            EmbeddedServer(tmp_path).start()


def test_the_secret_key_is_made_once_and_kept_private(tmp_path):
    with ThreadPoolExecutor() as pool:
        [key] = set(pool.map(kept_secret_key, [tmp_path / "home"] * 8))

    assert len(key) >= 50
    assert stat.S_IMODE((tmp_path / "home/secret_key").stat().st_mode) == 0o600


@pytest.mark.parametrize("words", [["--help"], ["bill", "--help"], ["check"]])
def test_a_command_that_needs_no_database_starts_none(tmp_path, words):
    manage(*words, DATABASE_URL=None, HEATBILLING_HOME=tmp_path)

    assert not (tmp_path / "postgres").exists()

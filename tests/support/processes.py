"""Real processes for tests: a private Redis, Celery workers, and commands, all on the test's database and files."""

import os
import shutil
import signal
import socket
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path
from urllib.parse import quote, urlsplit
from uuid import uuid4

import pytest
from django.conf import settings
from django.db import connection
from kombu import pools

from heatbilling.celery import app
from heatbilling.ops.embedded.server import EmbeddedServer
from heatbilling.ops.serving import part_command
from tests.support.environment import PROJECT, missing


def wait_until(condition, what="the condition", seconds=120):
    """Return the condition's first true value. The limit only ends a test that would hang."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.1)
    return value


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def is_listening(port):
    with socket.socket() as client:
        return client.connect_ex(("127.0.0.1", port)) == 0


def database_url(name=None):
    """The address of the test's database, or of another on the same server."""
    name = name or connection.settings_dict["NAME"]
    if settings.USES_EMBEDDED_DATABASE:
        return f"{EmbeddedServer(settings.HEATBILLING_HOME).url()}/{name}"
    return urlsplit(os.environ["DATABASE_URL"])._replace(path=f"/{quote(name)}").geturl()


@pytest.fixture
def empty_database(transactional_db):
    name = f"test_restored_{uuid4().hex}"
    connection.cursor().execute(f"CREATE DATABASE {name} TEMPLATE template0 ENCODING 'UTF8'")
    yield database_url(name)
    connection.cursor().execute(f"DROP DATABASE {name} WITH (FORCE)")


def process_environment(**variables):
    """What makes another process part of this test's installation. A value of None removes the variable."""
    ours = {
        "DATABASE_URL": database_url(),
        "HEATBILLING_HOME": Path(settings.MEDIA_ROOT).parent,
        "PYTHONPATH": PROJECT,
        "SECRET_KEY": settings.SECRET_KEY,
    }
    return {name: str(value) for name, value in (os.environ | ours | variables).items() if value is not None}


def manage(*words, check=True, typed="", **variables):
    """Run `manage.py`. It sees only what is committed, so the test needs `transactional_db`."""
    command = [sys.executable, PROJECT / "manage.py", *map(str, words)]
    done = subprocess.run(command, env=process_environment(**variables), input=typed, capture_output=True, text=True)
    assert not (check and done.returncode), done.stderr
    return done


def start_process(command, log, **variables):
    with log.open("a") as output:
        options = {"stdin": subprocess.DEVNULL, "stdout": output, "stderr": output, "start_new_session": True}
        return subprocess.Popen(command, cwd=PROJECT, env=process_environment(**variables), **options)


def kill(process):
    """As `kill -9` of a process from `start_process` and of its children."""
    with suppress(ProcessLookupError):
        os.killpg(process.pid, signal.SIGKILL)
    process.wait()


class PrivateRedis:
    """It keeps nothing on disk: `stop()` and then `start()` lose all that it held."""

    def __init__(self, folder):
        self.folder = folder
        self.port = free_port()
        self.url = f"redis://127.0.0.1:{self.port}/0"

    def start(self):
        command = ["redis-server", "--bind", "127.0.0.1", "--port", str(self.port), "--save", "", "--dir", self.folder]
        self.process = start_process(command, self.folder / "redis.log")
        wait_until(lambda: is_listening(self.port), "Redis")

    def stop(self):
        kill(self.process)


@pytest.fixture
def redis_server(tmp_path):
    if not shutil.which("redis-server"):
        missing("redis-server is not on the PATH")
    server = PrivateRedis(tmp_path)
    server.start()
    yield server
    server.stop()


class Workers:
    def __init__(self, folder, redis_url):
        self.folder = folder
        self.redis_url = redis_url
        self.processes = []

    def start(self, queues="billing,pdf", processes=1, **variables):
        """Start a worker as `serve` does and wait until it is ready. `variables` go into its environment."""
        log = self.folder / f"worker-{len(self.processes)}.log"
        variables = {"REDIS_URL": self.redis_url, "LOG_LEVEL": "INFO"} | variables
        worker = start_process(part_command(queues, processes=processes), log, **variables)
        self.processes.append(worker)
        wait_until(lambda: " ready." in log.read_text() or worker.poll() is not None, "the worker")
        assert worker.poll() is None, log.read_text()
        return worker

    def log(self):
        return "".join(path.read_text() for path in sorted(self.folder.glob("worker-*.log")))


def _send_tasks_to(url):
    app.conf.update(CELERY_BROKER_URL=url)
    pools.reset()
    app._pool = app.amqp._producer_pool = None


def _workers(folder, redis_url):
    workers = Workers(folder, redis_url)
    _send_tasks_to(redis_url or "database://localhost")
    yield workers
    for worker in workers.processes:
        kill(worker)
    _send_tasks_to("memory://")
    print(workers.log())


@pytest.fixture
def workers(transactional_db, redis_server, tmp_path):
    """Tasks that the test queues go to a private Redis, and `workers.start()` starts a worker for them."""
    yield from _workers(tmp_path, redis_server.url)


@pytest.fixture
def workers_without_redis(transactional_db, tmp_path):
    """The same on the broker in the database."""
    yield from _workers(tmp_path, None)
    connection.cursor().execute("DROP SCHEMA IF EXISTS pgmq CASCADE")

import json
import os
import re
import socket
import sys
from urllib.request import ProxyHandler, build_opener

import psutil
import pytest
import yaml
from django.core.management import load_command_class

from tests.support.environment import PROJECT
from tests.support.processes import free_port, is_listening, kill, manage, start_process, wait_until

SERVICES = yaml.safe_load((PROJECT / "docker-compose.yml").read_text())["services"]
OURS = {name: service for name, service in SERVICES.items() if "build" in service}


@pytest.fixture
def start(tmp_path):
    started = []

    def start(*words, **variables):
        command = [sys.executable, "manage.py", *map(str, words), "--processes=1"]
        started.append(start_process(command, tmp_path / "serve.log", **variables))
        return started[-1]

    yield start
    for process in started:
        process.terminate()
    for process in started:
        process.wait()
        kill(process)
    print((tmp_path / "serve.log").read_text())


def fetch(port, path):
    with build_opener(ProxyHandler({})).open(f"http://127.0.0.1:{port}{path}") as response:
        return response.read().decode()


def wait_until_all_is_well(port):
    wait_until(lambda: is_listening(port), "the web server")
    wait_until(lambda: json.loads(fetch(port, "/health/"))["status"] == "ok", "a heartbeat on each queue")


def test_one_command_runs_everything_from_an_empty_folder_and_leaves_nothing_running(start, tmp_path):
    port = free_port()
    serving = start("serve", "--port", port, DATABASE_URL=None, SECRET_KEY=None, HEATBILLING_HOME=tmp_path / "home")

    wait_until_all_is_well(port)
    assert "Staff sign-in" in fetch(port, "/admin/")
    assert ".page" in fetch(port, "/static/heatbilling/staff.css")
    parent = psutil.Process(serving.pid)
    assert {found.laddr.ip for found in parent.net_connections()} == {"127.0.0.1"}
    children = parent.children(recursive=True)

    serving.terminate()

    assert serving.wait() == 0
    assert [child for child in children if child.is_running() and child.status() != psutil.STATUS_ZOMBIE] == []
    assert not (tmp_path / "home/postgres/data/postmaster.pid").exists()


def test_the_commands_of_the_compose_file_work_together_and_pass_their_health_checks(
    transactional_db, redis_server, start
):
    port = free_port()
    on_loopback = {"0.0.0.0": "127.0.0.1", "8000": port}
    assert manage("check_queue", "pdf", check=False).returncode == 1

    running = {
        name: start(*(on_loopback.get(word, word) for word in service["command"][1:]), REDIS_URL=redis_server.url)
        for name, service in OURS.items()
    }

    wait_until_all_is_well(port)
    for check in {tuple(OURS[name]["healthcheck"]["test"][2:]) for name in ("billing", "pdf", "beat")}:
        manage(*check)

    os.kill(psutil.Process(running["beat"].pid).children()[0].pid, 9)
    assert running["beat"].wait() == 1


def test_a_busy_port_is_said_plainly(transactional_db):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        done = manage("serve", "--port", port, check=False)

    assert (
        done.stderr == f"Cannot listen on 127.0.0.1 port {port}: Address already in use. Choose another with --port.\n"
    )


def test_no_container_runs_as_root_lacks_a_health_check_or_has_a_default_password():
    assert set(SERVICES) == {"web", "billing", "pdf", "beat", "postgres", "redis"}
    assert "\nUSER heatbilling\n" in (PROJECT / "Dockerfile").read_text()
    for name, service in SERVICES.items():
        assert service["healthcheck"]["test"]
        assert name in OURS or service["user"] == name
        assert all(port.startswith("127.0.0.1:") for port in service.get("ports", []))
        assert "_PASSWORD:?" in json.dumps(service)
        assert ":-" not in json.dumps(service)


def test_the_image_has_what_pdfs_need_and_starts_a_command_that_exists():
    dockerfile = (PROJECT / "Dockerfile").read_text()
    [libraries] = re.findall(r"apt-get install -y ([^\"]+)", (PROJECT / "scripts/pdf-libraries.sh").read_text())
    program, command, *flags = json.loads(dockerfile.rpartition("\nCMD ")[2])

    options = load_command_class(program, command).create_parser(program, command).parse_args(flags)

    assert libraries in dockerfile
    assert f"\nEXPOSE {options.port}\n" in dockerfile
    assert all((PROJECT / source).exists() for source in re.findall(r"^COPY (\S+)", dockerfile, re.MULTILINE))

"""The web server, the workers and the scheduler, as child processes of one command."""

import ctypes
import os
import signal
import socket
import subprocess
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress

from django.conf import settings
from django.db import connections

from heatbilling.core.errors import Refused
from heatbilling.core.home import make_home
from heatbilling.ops.embedded.server import EmbeddedServer

LOOPBACK = "127.0.0.1"
PARTS = ("web", *settings.QUEUES, "beat")
GRACE_SECONDS = 30
_STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
_PR_SET_PDEATHSIG = 1


def claim_port(*, host: str = LOOPBACK, port: int) -> socket.socket:
    """A listening socket, or a refusal that says why not. Close it at once to check a port ahead of long work."""
    try:
        return socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except (OSError, OverflowError) as error:
        number = getattr(error, "errno", None) or 0
        cause = os.strerror(number) if number > 0 else error
        raise Refused(
            f"Cannot listen on {host} port {port}: {cause}. Choose another with --port.",
            code="cannot_listen",
            field="port",
        ) from error


def serve(
    *,
    port: int = 8000,
    host: str = LOOPBACK,
    parts: Sequence[str] = PARTS,
    processes: int | None = None,
    announce: Callable[[str], object] = print,
) -> None:
    """Run until interrupted. If one part ends, the rest are stopped, so that nothing runs half alive."""
    environment = os.environ | {"PYTHONPATH": _import_path()}
    children: dict[str, subprocess.Popen[bytes]] = {}
    make_home(settings.HEATBILLING_HOME)
    with ExitStack() as stack:
        listener = stack.enter_context(claim_port(host=host, port=port)) if "web" in parts else None
        if listener and not environment.get("SITE_URL"):
            environment["SITE_URL"] = f"http://{LOOPBACK}:{listener.getsockname()[1]}"
        connections.close_all()
        stop_requests = stack.enter_context(_catching_stop_signals())
        stack.callback(_stop, children)
        for part in parts:
            shared = [listener.fileno()] if listener and part == "web" else []
            children[part] = subprocess.Popen(
                part_command(part, processes=processes or min(os.cpu_count() or 1, 8), sockets=shared),
                env=environment,
                stdin=subprocess.DEVNULL,
                pass_fds=shared,
                start_new_session=True,
                preexec_fn=_end_with_parent,
            )
        if listener:
            announce(f"Staff: {environment['SITE_URL']}/admin/\nCustomers: {environment['SITE_URL']}/portal/")
        announce(f"Running {', '.join(parts)}. Press Ctrl+C to stop.")
        sys.stdout.flush()
        while not stop_requests:
            for part, child in children.items():
                if child.poll() is not None:
                    raise Refused(
                        f"The {part} process ended with status {child.returncode}, so all were stopped.",
                        code="process_ended",
                    )
            time.sleep(0.2)


def part_command(part: str, *, processes: int, sockets: Sequence[int] = ()) -> list[str]:
    python = [sys.executable, "-P", "-m"]
    if part == "web":
        options = f"--bind=fd://{sockets[0]} --workers={processes} --threads=4 --preload --timeout=120"
        quiet = "--log-level=warning --graceful-timeout=10 --no-control-socket"
        return [*python, "gunicorn", "heatbilling.wsgi", *options.split(), *quiet.split()]
    celery = [*python, "celery", "--quiet", "--skip-checks", "--app=heatbilling.celery"]
    if part == "beat":
        # The schedule is kept in memory: each periodic task finds out from our tables what is due.
        return [*celery, "beat", "--scheduler=celery.beat:Scheduler"]
    alone = ["--without-gossip", "--without-mingle", "--without-heartbeat"]
    return [*celery, "worker", f"--queues={part}", f"--hostname={part}@%h", f"--concurrency={processes}", *alone]


def _import_path() -> str:
    """Children must find a checkout that is not installed, from whichever folder they start in."""
    checkout = [] if settings.RESOURCE_DIR == settings.PACKAGE_DIR else [str(settings.RESOURCE_DIR)]
    return os.pathsep.join(filter(None, [*checkout, os.environ.get("PYTHONPATH")]))


def _end_with_parent() -> None:
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGTERM)


@contextmanager
def _catching_stop_signals() -> Iterator[list[int]]:
    received: list[int] = []
    # A signal that we were told to ignore, as nohup does, stays ignored.
    caught = [number for number in _STOP_SIGNALS if signal.getsignal(number) != signal.SIG_IGN]
    previous = {number: signal.signal(number, lambda number, _frame: received.append(number)) for number in caught}
    try:
        yield received
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)


def _stop(children: dict[str, subprocess.Popen[bytes]]) -> None:
    for child in children.values():
        child.terminate()
    deadline = time.monotonic() + GRACE_SECONDS
    for child in children.values():
        with suppress(subprocess.TimeoutExpired):
            child.wait(max(deadline - time.monotonic(), 0))
        # Each child leads a process group of its own, which holds whatever it left behind.
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(child.pid, signal.SIGKILL)
        child.wait()
    if settings.USES_EMBEDDED_DATABASE:
        EmbeddedServer(settings.HEATBILLING_HOME).stop(only_if_idle=True)

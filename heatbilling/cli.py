"""The `heatbilling` program, which is also `manage.py`."""

import os
import sys

from heatbilling.core.doubts import printing_doubts
from heatbilling.core.errors import Refused
from heatbilling.core.home import demo_home, find_home
from heatbilling.ops.embedded.server import EmbeddedServer

DEMO_FLAG = "--demo"
# These begin a real installation, so they never fall back on the demo.
_FIRST_COMMANDS = {"setup", "migrate", "restore"}
_UNDEFINED_TABLE = "42P01"


def main() -> None:
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "heatbilling.settings")
    arguments = [word for word in sys.argv if word != DEMO_FLAG]
    command = arguments[1] if len(arguments) > 1 else "help"
    try:
        _choose_installation(command, wants_demo=DEMO_FLAG in sys.argv)
        _execute(command, arguments)
    except Refused as refusal:
        sys.exit(str(refusal))


def _choose_installation(command: str, *, wants_demo: bool) -> None:
    """Without `DATABASE_URL`, the demo has a database and files of its own, which child processes inherit."""
    if os.environ.get("DATABASE_URL"):
        if wants_demo:
            raise Refused(
                f"{DEMO_FLAG} means the embedded demo, but DATABASE_URL names a database. Leave one out.",
                code="conflicting_options",
            )
        return
    home = find_home()
    has_demo = EmbeddedServer(demo_home(home)).exists()
    if command != "demo":
        if wants_demo and not has_demo:
            raise Refused("There is no demo yet. The command `demo` makes one.", code="no_demo")
        if not wants_demo:
            if not has_demo or command in _FIRST_COMMANDS or EmbeddedServer(home).exists():
                return
            print("Using the demo. The command `setup` begins a real installation.", file=sys.stderr)
    os.environ["HEATBILLING_HOME"] = str(demo_home(home))
    os.environ["HEATBILLING_DEMO"] = "true"


def _execute(command: str, arguments: list[str]) -> None:
    from django.core.management import execute_from_command_line
    from django.db import OperationalError, ProgrammingError

    from heatbilling.core.audit import sign_command
    from heatbilling.core.locks import BUSY, is_busy

    sign_command(command)
    try:
        with printing_doubts():
            execute_from_command_line(arguments)
    except OperationalError as error:
        if "--traceback" in arguments:
            raise
        if is_busy(error):
            raise Refused(BUSY, code="busy") from error
        raise Refused(f"The database failed: {error}", code="database_failed") from error
    except ProgrammingError as error:
        if "--traceback" in arguments or getattr(error.__cause__, "sqlstate", "") != _UNDEFINED_TABLE:
            raise
        raise Refused(
            "The database is not ready. Run `setup` for a new installation, or else `migrate`.",
            code="database_not_ready",
        ) from error

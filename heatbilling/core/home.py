"""The folder that holds what an installation stores. Settings read this module, so it needs no Django."""

import os
import secrets
import string
import tempfile
from pathlib import Path

from heatbilling.core.errors import Refused

ROOT_HOME = Path("/var/lib/heatbilling")


def find_home() -> Path:
    if named := os.environ.get("HEATBILLING_HOME"):
        return Path(named).expanduser().absolute()
    if os.geteuid() == 0:
        return ROOT_HOME
    return Path(os.environ.get("XDG_DATA_HOME") or Path.home() / ".local/share") / "heatbilling"


def demo_home(home: Path) -> Path:
    """The demo is an installation of its own, in a folder of the real one's."""
    return home / "demo"


def make_home(home: Path) -> None:
    """Create what is missing of it, for its owner alone. A folder that exists keeps its permissions."""
    if not home.parent.exists():
        make_home(home.parent)
    home.mkdir(mode=0o700, exist_ok=True)


def kept_secret_key(home: Path) -> str:
    path = home / "secret_key"
    try:
        if not path.exists():
            make_home(home)
            _write_once(path, secrets.token_urlsafe(50))
        key = path.read_text(errors="replace").strip(string.whitespace + "\0")
    except OSError as error:
        raise Refused(
            f"Cannot keep files in {home}: {error.strerror}. Set HEATBILLING_HOME to a folder that you may write to.",
            code="home_not_writable",
        ) from error
    if not key:
        raise Refused(
            f"{path} is empty. Put back the file secret_key from a backup's ZIP. Or delete it to get a new key, "
            "which ends all sessions and voids unused activation codes.",
            code="empty_secret_key",
        )
    return key


def keep_secret_key(home: Path, key: str) -> None:
    make_home(home)
    (home / "secret_key").unlink(missing_ok=True)
    _write_once(home / "secret_key", key)


def _write_once(path: Path, text: str) -> None:
    """Of several processes that start together, one wins, and none sees half a file."""
    with tempfile.NamedTemporaryFile("w", dir=path.parent) as draft:
        draft.write(text)
        draft.flush()
        os.fsync(draft.fileno())
        try:
            os.link(draft.name, path)
        except FileExistsError:
            return

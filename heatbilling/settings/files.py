from pathlib import Path

from heatbilling.settings.base import HEATBILLING_HOME, env

WATCHED_FOLDER = Path(env.str("WATCHED_FOLDER", default="") or HEATBILLING_HOME / "inbox")

"""Loaded before the settings: tests get a home of their own, and with it their own embedded database."""

import atexit
import os
import shutil
import tempfile
from pathlib import Path

from heatbilling.ops.embedded.server import EmbeddedServer


def _remove(home):
    EmbeddedServer(home).stop()
    shutil.rmtree(home)


# The workers of a parallel run inherit the home of the process that started them.
if "PYTEST_XDIST_WORKER" not in os.environ:
    os.environ["HEATBILLING_HOME"] = tempfile.mkdtemp(prefix="heatbilling-tests-")
    atexit.register(_remove, Path(os.environ["HEATBILLING_HOME"]))
    # Tests never reach the services of an installation whose variables happen to be set.
    for name in ("REDIS_URL", "S3_BUCKET", "EMAIL_URL", "SITE_URL", "REQUIRE_TWO_FACTOR"):
        os.environ.pop(name, None)

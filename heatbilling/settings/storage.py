from importlib.util import find_spec
from pathlib import Path
from typing import Any

from heatbilling.core.errors import Refused
from heatbilling.settings.base import HEATBILLING_HOME, env

MEDIA_ROOT = HEATBILLING_HOME / "files"
BACKUP_FOLDER = Path(env.str("BACKUP_FOLDER", default="") or HEATBILLING_HOME / "backups").expanduser().absolute()
# So many nightly backups are kept, and as many of those after runs. 0 turns both off.
_kept = env.str("BACKUPS_KEPT", default="").strip() or "7"
if not _kept.isdecimal():
    raise Refused("BACKUPS_KEPT must be a whole number, or 0 for no automatic backups.", code="invalid_setting")
BACKUPS_KEPT = int(_kept)

STORAGES: dict[str, dict[str, Any]] = {
    "default": {"BACKEND": "django.core.files.storage.FileSystemStorage"},
    "staticfiles": {"BACKEND": "django.contrib.staticfiles.storage.StaticFilesStorage"},
}

if _bucket := env.str("S3_BUCKET", default=""):
    if not find_spec("storages"):
        raise Refused(
            'S3_BUCKET needs the extra "s3". In the project\'s folder, run: pip install ".[s3]"', code="extra_missing"
        )
    STORAGES["default"] = {
        "BACKEND": "storages.backends.s3.S3Storage",
        "OPTIONS": {
            "bucket_name": _bucket,
            "endpoint_url": env.str("S3_ENDPOINT_URL", default="") or None,
            "region_name": env.str("S3_REGION", default="") or None,
            "location": env.str("S3_PREFIX", default=""),
            # As on a disk, saving under a name that is taken never replaces the file.
            "file_overwrite": False,
        },
    }

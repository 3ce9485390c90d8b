"""Brings locale/ up to date with the source: new strings get empty entries, and each .po file is compiled."""

import os
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path

import polib

PROJECT = Path(__file__).resolve().parent.parent
LANGUAGES = ("sl", "bs")
_PROJECT_FILE = tomllib.loads((PROJECT / "pyproject.toml").read_text(encoding="utf-8"))
SOURCES = (*_PROJECT_FILE["tool"]["importlinter"]["root_packages"], "templates")


def catalogue_path(language: str) -> Path:
    return PROJECT / "locale" / language / "LC_MESSAGES" / "django.po"


def strings_in_source() -> polib.POFile:
    with tempfile.TemporaryDirectory() as scratch:
        (Path(scratch) / "locale").mkdir()
        for source in SOURCES:
            (Path(scratch) / source).symlink_to(PROJECT / source)
        command = [sys.executable, "-m", "django", "makemessages", "--locale=en", "--symlinks", "--no-location", "-v0"]
        environment = {name: value for name, value in os.environ.items() if name != "DJANGO_SETTINGS_MODULE"}
        subprocess.run(command, cwd=scratch, env=environment, check=True)
        return polib.pofile(f"{scratch}/locale/en/LC_MESSAGES/django.po")


def update(language: str, source: polib.POFile) -> int:
    """Return how many strings lack a translation."""
    path = catalogue_path(language)
    catalogue = polib.pofile(str(path), wrapwidth=0)
    catalogue.merge(source)
    kept = [entry for entry in catalogue if not entry.obsolete]
    catalogue[:] = sorted(kept, key=lambda entry: (entry.msgid.lower(), entry.msgid, entry.msgctxt or ""))
    catalogue.save(str(path))
    catalogue.save_as_mofile(str(path.with_suffix(".mo")))
    return len(catalogue.untranslated_entries())


if __name__ == "__main__":
    strings = strings_in_source()
    for code in LANGUAGES:
        print(f"{catalogue_path(code).relative_to(PROJECT)}: {update(code, strings)} to translate")

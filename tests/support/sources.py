"""The product's own source files, for tests that keep a rule true in all of them."""

import tomllib
from pathlib import Path

PROJECT = Path(__file__).resolve().parents[2]


def product_sources():
    """Each file's path in the project, and its text."""
    packages = tomllib.loads((PROJECT / "pyproject.toml").read_text())["tool"]["importlinter"]["root_packages"]
    paths = sorted(path for package in packages for path in (PROJECT / package).rglob("*.py"))
    return [(path.relative_to(PROJECT).as_posix(), path.read_text()) for path in paths]

"""What some tests need from the machine. On a user's machine they skip without it; in CI they fail."""

import os
from pathlib import Path

import pytest

PROJECT = Path(__file__).resolve().parents[2]
SHARED = PROJECT.parent / "shared"


def missing(reason):
    if os.environ.get("CI"):
        pytest.fail(f"CI must not skip: {reason}")
    pytest.skip(reason)


def shared_path(relative):
    """A sample file or schema of other people's, which is kept beside the project and not in it."""
    path = SHARED / relative
    if not path.exists():
        missing(f"the sample material ../shared/{relative} is not here")
    return path

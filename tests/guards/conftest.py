import pytest
from django.test import Client

from tests.support.desk import clerk, house, town

__all__ = ["clerk", "house", "town"]


@pytest.fixture
def client():
    """It answers no question by itself, and needs the CSRF token as a browser does."""
    return Client(enforce_csrf_checks=True)

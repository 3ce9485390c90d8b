import pytest
from django.conf import settings as django_settings
from django.contrib import admin
from django.db import connection
from django.utils import translation
from hypothesis import HealthCheck
from hypothesis import settings as hypothesis_settings

hypothesis_settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
hypothesis_settings.load_profile("seeded")

pytest_plugins = ["tests.support.browser", "tests.support.lock_order", "tests.support.processes"]


def pytest_configure():
    # Tasks go nowhere unless a test asks for the `workers` fixture.
    django_settings.CELERY_BROKER_URL = "memory://"
    # A connection that the live server's threads kept would stop the test database from being dropped.
    django_settings.DATABASES["default"]["CONN_MAX_AGE"] = 0


def pytest_sessionstart():
    admin.autodiscover()


@pytest.fixture(scope="session")
def django_db_setup(django_db_setup, django_db_blocker):
    # Emptying the tables between tests counts as a migration, and would install every trigger again.
    django_settings.PGTRIGGER_INSTALL_ON_MIGRATE = False
    if django_settings.USES_EMBEDDED_DATABASE:
        # The tests' own server is thrown away, so it need not wait for the disk.
        with django_db_blocker.unblock(), connection.cursor() as cursor:
            cursor.execute("ALTER SYSTEM SET fsync = off")
            # It cannot see a running test's rows, and would record full tables as empty. Queries then take minutes.
            cursor.execute("ALTER SYSTEM SET autovacuum = off")
            cursor.execute("SELECT pg_reload_conf()")


@pytest.fixture(autouse=True)
def _isolated(settings, tmp_path):
    settings.MEDIA_ROOT = tmp_path / "files"
    settings.DEFAULT_LANGUAGE = "en"
    settings.PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
    with translation.override("en"):
        yield


@pytest.fixture
def client():
    from tests.support.clients import AgreeingClient

    return AgreeingClient()

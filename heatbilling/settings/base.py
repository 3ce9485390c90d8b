from pathlib import Path
from urllib.parse import unquote

import django_stubs_ext
import environ

from heatbilling.core.errors import Refused
from heatbilling.core.home import find_home
from heatbilling.ops.embedded import server as embedded

django_stubs_ext.monkeypatch()
env = environ.Env()

PACKAGE_DIR = Path(__file__).resolve().parent.parent
# A wheel carries templates, static files and translations inside the package; a checkout keeps them beside it.
RESOURCE_DIR = PACKAGE_DIR if (PACKAGE_DIR / "templates").is_dir() else PACKAGE_DIR.parent
HEATBILLING_HOME = find_home()
# Set by the command line when the home is the embedded demo's own.
IS_EMBEDDED_DEMO = env.bool("HEATBILLING_DEMO", default=False)

# How many days an instalment may be late before its plan lapses. Each plan keeps the value that it was agreed with.
INSTALMENT_GRACE_DAYS = env.int("INSTALMENT_GRACE_DAYS", default=15)

DEBUG = env.bool("DEBUG", default=False)
SITE_URL = (env.str("SITE_URL", default="") or "http://127.0.0.1:8000").rstrip("/")

USES_EMBEDDED_DATABASE = not env.str("DATABASE_URL", default="")
if USES_EMBEDDED_DATABASE:
    _database = {
        "ENGINE": "heatbilling.ops.embedded",
        "NAME": embedded.DATABASE,
        "USER": embedded.USER,
        "PORT": embedded.PORT,
    }
elif env.str("DATABASE_URL").startswith(("postgres://", "postgresql://")):
    _database = env.db("DATABASE_URL")
    # A socket's folder is written as an encoded host, which django-environ leaves encoded.
    _database["HOST"] = unquote(_database["HOST"])
else:
    raise Refused(
        "DATABASE_URL must name a PostgreSQL database, as postgresql://USER:PASSWORD@HOST/NAME.", code="invalid_setting"
    )
DATABASES = {"default": _database | {"CONN_MAX_AGE": 60, "CONN_HEALTH_CHECKS": True}}
# In the database, so that every process counts the same failed logins, with Redis or without.
CACHES = {
    "default": {
        "BACKEND": "django.core.cache.backends.db.DatabaseCache",
        "LOCATION": "heatbilling_cacheentry",
        "OPTIONS": {"MAX_ENTRIES": 100_000},
    }
}
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"
# Triggers follow from the models' base classes, so `migrate` installs the current ones. Migrations hold none.
PGTRIGGER_MIGRATIONS = False
PGTRIGGER_INSTALL_ON_MIGRATE = True

INSTALLED_APPS = [
    "heatbilling",
    "tariffs",
    "customers",
    "metering",
    "invoicing",
    "invoicing.receivables",
    "invoicing.banking",
    "invoicing.complaints",
    "invoicing.plans",
    "recovery",
    "accounting",
    "delivery",
    "connections",
    "desk",
    "desk.erasure",
    "desk.reports",
    "desk.imports",
    "portal",
    "unfold",
    "unfold.contrib.filters",
    # The URLs load the admin, so that commands start without it.
    "django.contrib.admin.apps.SimpleAdminConfig",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.sessions",
    "django.contrib.messages",
    "django.contrib.staticfiles",
    "django.contrib.postgres",
    "allauth",
    "allauth.account",
    "allauth.mfa",
    "djmoney",
    "pgtrigger",
    "rest_framework",
    "drf_spectacular",
    "drf_spectacular_sidecar",
]

MIDDLEWARE = [
    "django.middleware.security.SecurityMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "heatbilling.ops.logs.request_log_middleware",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "heatbilling.login.languages.LanguageMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "heatbilling.core.audit.actor_middleware",
    "portal.security.policy_middleware",
    "portal.visitors.language_middleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "allauth.account.middleware.AccountMiddleware",
    "heatbilling.login.two_factor.requirement_middleware",
    "heatbilling.views.BusyMiddleware",
    "heatbilling.staff.guards.middleware.FormGuards",
]

ROOT_URLCONF = "heatbilling.urls"

TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "DIRS": [RESOURCE_DIR / "templates"],
        "APP_DIRS": True,
        "OPTIONS": {
            "context_processors": [
                "django.template.context_processors.request",
                "django.template.context_processors.i18n",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
            ],
        },
    },
]

STATIC_URL = "/static/"
STATICFILES_DIRS = [RESOURCE_DIR / "static"]
WHITENOISE_USE_FINDERS = True

LANGUAGE_CODE = "en"
LANGUAGES = [("sl", "Slovenščina"), ("bs", "Bosanski"), ("en", "English")]
# For a browser that asks for none of these. Empty means the distributor's language.
DEFAULT_LANGUAGE = env.str("DEFAULT_LANGUAGE", default="")
FORMAT_MODULE_PATH = "heatbilling.formats"
LOCALE_PATHS = [RESOURCE_DIR / "locale"]
# Slovenia and Bosnia and Herzegovina keep the same clock.
TIME_ZONE = "Europe/Ljubljana"
USE_TZ = True

CURRENCIES = ("EUR", "BAM")

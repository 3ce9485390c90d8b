from heatbilling.settings.base import DEBUG, env

LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {"json": {"()": "heatbilling.ops.logs.JsonFormatter"}, "plain": {}},
    "handlers": {"stderr": {"class": "logging.StreamHandler", "formatter": "plain" if DEBUG else "json"}},
    "root": {"handlers": ["stderr"], "level": env.str("LOG_LEVEL", default="WARNING").upper()},
    "loggers": {
        "django": {"handlers": [], "level": "NOTSET"},
        "django.request": {"level": "ERROR"},
        "fontTools": {"level": "ERROR"},
        "pgmq": {"level": "WARNING"},
        "weasyprint": {"level": "ERROR"},
    },
}

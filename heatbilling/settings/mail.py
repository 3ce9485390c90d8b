from heatbilling.settings.base import env

# Such as smtp+tls://user:password@mail.example.org:587. Without it no mail is sent, and every bill goes on paper.
EMAIL_URL = env.str("EMAIL_URL", default="")
_server = env.email_url_config(EMAIL_URL) if EMAIL_URL else {}

EMAIL_BACKEND = "delivery.backend.GuardedSmtpBackend" if EMAIL_URL else "django.core.mail.backends.dummy.EmailBackend"
EMAIL_HOST = _server.get("EMAIL_HOST") or ""
EMAIL_USE_TLS = _server.get("EMAIL_USE_TLS", False)
EMAIL_USE_SSL = _server.get("EMAIL_USE_SSL", False)
EMAIL_PORT = _server.get("EMAIL_PORT") or (465 if EMAIL_USE_SSL else 587 if EMAIL_USE_TLS else 25)
EMAIL_HOST_USER = _server.get("EMAIL_HOST_USER") or ""
EMAIL_HOST_PASSWORD = _server.get("EMAIL_HOST_PASSWORD") or ""
EMAIL_TIMEOUT = 30
# Empty stands for the distributor's own name and address.
DEFAULT_FROM_EMAIL = env.str("EMAIL_FROM", default="")

from urllib.parse import urlsplit

from heatbilling.core.errors import Refused
from heatbilling.core.home import kept_secret_key
from heatbilling.settings.base import HEATBILLING_HOME, SITE_URL, env

_site = urlsplit(SITE_URL)
if _site.scheme not in ("http", "https") or not _site.hostname or _site.path:
    raise Refused(
        "SITE_URL must be an address with no path, such as https://billing.example.org.", code="invalid_setting"
    )
_uses_https = _site.scheme == "https"

SECRET_KEY = env.str("SECRET_KEY", default="") or kept_secret_key(HEATBILLING_HOME)
ALLOWED_HOSTS = [_site.hostname, "localhost", "127.0.0.1", "[::1]", *env.list("ALLOWED_HOSTS", default=[])]
CSRF_TRUSTED_ORIGINS = [SITE_URL]

# HTTPS ends at a reverse proxy. Only with one in front may the X-Forwarded headers be believed.
ALLAUTH_TRUSTED_PROXY_COUNT = env.int("TRUSTED_PROXIES", default=int(_uses_https))
SECURE_PROXY_SSL_HEADER = ("HTTP_X_FORWARDED_PROTO", "https") if ALLAUTH_TRUSTED_PROXY_COUNT else None
SECURE_SSL_REDIRECT = SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = _uses_https
SECURE_REDIRECT_EXEMPT = [r"^health/$"]
SECURE_HSTS_SECONDS = 365 * 24 * 3600 if _uses_https else 0
SECURE_HSTS_INCLUDE_SUBDOMAINS = SECURE_HSTS_PRELOAD = _uses_https
SESSION_COOKIE_AGE = 12 * 3600

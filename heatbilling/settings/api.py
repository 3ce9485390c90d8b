from heatbilling.settings.base import env

API_REQUESTS_PER_MINUTE = env.int("API_REQUESTS_PER_MINUTE", default=1200)
API_MAX_BODY_BYTES = 2 * 2**20

# Tokens, limits and errors are set on `api.endpoints.Endpoint`. Any other view gets no one in.
REST_FRAMEWORK = {
    "DEFAULT_AUTHENTICATION_CLASSES": [],
    "DEFAULT_PERMISSION_CLASSES": ["rest_framework.permissions.IsAuthenticated"],
    "DEFAULT_SCHEMA_CLASS": "drf_spectacular.openapi.AutoSchema",
    "EXCEPTION_HANDLER": "api.errors.answer_error",
}

SPECTACULAR_SETTINGS = {
    "TITLE": "Heatbilling API",
    "VERSION": "1",
    "DESCRIPTION": (
        "Documents, accounts, payments and the journal, for accounting programs. Send `Authorization: Bearer TOKEN`, "
        "and an `Idempotency-Key` with every write. Decimals are strings. Follow `next` until it is null."
    ),
    "SCHEMA_PATH_PREFIX": "/api/v1",
    "SERVE_INCLUDE_SCHEMA": False,
    "POSTPROCESSING_HOOKS": [],
    "SWAGGER_UI_DIST": "SIDECAR",
    "SWAGGER_UI_FAVICON_HREF": "SIDECAR",
    # Without this, the page would send the schema's address to an outside validator.
    "SWAGGER_UI_SETTINGS": {"deepLinking": True, "validatorUrl": None},
}

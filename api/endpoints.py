"""What every endpoint shares: the token, the limits, JSON with exact decimals, and paging."""

import json
from decimal import Decimal
from typing import Any, cast

from django.conf import settings
from django.contrib.auth.models import AnonymousUser
from django.db.models import F, QuerySet
from django.utils import timezone
from django.utils.cache import add_never_cache_headers
from django.utils.translation import gettext as _
from drf_spectacular.extensions import OpenApiAuthenticationExtension
from rest_framework import authentication, exceptions, negotiation, renderers
from rest_framework.request import Request
from rest_framework.utils import encoders, urls
from rest_framework.views import APIView

from accounting.models import ApiToken
from accounting.tokens import count_request, find_token
from api.errors import ApiError
from api.fields import Strict

# A page is first sought within this many ids after its cursor, which is quick. Then the whole table is searched.
NEARBY_IDS = (10_000, 200_000)


class BearerToken(authentication.BaseAuthentication):
    def authenticate(self, request: Request) -> tuple[AnonymousUser, ApiToken]:
        scheme, _space, secret = request.headers.get("Authorization", "").partition(" ")
        if scheme.lower() != "bearer":
            raise ApiError(401, "not_authenticated", _("Send the header Authorization: Bearer TOKEN."), "Authorization")
        token = find_token(secret.strip())
        if token is None:
            raise ApiError(401, "invalid_token", _("This token is not known, or has been revoked."), "Authorization")
        return AnonymousUser(), token


class BearerScheme(OpenApiAuthenticationExtension):
    target_class = BearerToken
    name = "token"

    def get_security_definition(self, auto_schema: Any) -> dict[str, str]:
        return {"type": "http", "scheme": "bearer"}


class _Encoder(encoders.JSONEncoder):
    def default(self, obj: Any) -> Any:
        return f"{obj:f}" if isinstance(obj, Decimal) else super().default(obj)


def as_json(data: object) -> str:
    return json.dumps(data, cls=_Encoder)


class ExactJson(renderers.JSONRenderer):
    encoder_class = _Encoder


class ByAddress(negotiation.DefaultContentNegotiation):
    """Each address has one format, so the Accept header is ignored."""

    def select_renderer(self, request: Request, renderers: Any, format_suffix: str | None = None) -> Any:
        return renderers[0], renderers[0].media_type


class Endpoint(APIView):
    authentication_classes = [BearerToken]
    permission_classes = []
    renderer_classes = [ExactJson]
    content_negotiation_class = ByAddress
    metadata_class = None
    write_scope = ""

    @property
    def token(self) -> ApiToken:
        return cast(ApiToken, self.request.auth)

    def check_permissions(self, request: Request) -> None:
        scope = self.write_scope if request.method == "POST" and self.write_scope else ApiToken.Scope.READ.value
        if scope not in self.token.scopes:
            raise ApiError(403, "permission_denied", _("This token lacks the scope %s.") % scope, "Authorization")

    def check_throttles(self, request: Request) -> None:
        limit = settings.API_REQUESTS_PER_MINUTE
        if wait := count_request(self.token, now=timezone.now(), limit=limit):
            raise exceptions.Throttled(wait, _("A token may make %s requests a minute.") % limit)

    def finalize_response(self, request: Request, response: Any, *args: Any, **kwargs: Any) -> Any:
        add_never_cache_headers(response)
        return super().finalize_response(request, response, *args, **kwargs)

    def asked(self, query: type[Strict] = Strict) -> dict[str, Any]:
        for name, values in self.request.query_params.lists():
            if len(values) > 1:
                raise ApiError(400, "invalid", _("Give this only once."), name)
        parameters = query(data=self.request.query_params.dict())
        parameters.is_valid(raise_exception=True)
        return dict(parameters.validated_data)

    def page(self, records: QuerySet[Any], asked: dict[str, Any]) -> tuple[str | None, list[Any]]:
        """The next page's address, and this page. Ids only grow, so what is added meanwhile shifts nothing."""
        cursor, size = int(asked.get("cursor", 0)), asked["limit"] + 1
        ids = records.filter(pk__gt=cursor).values_list("pk", flat=True)
        for reach in NEARBY_IDS:
            found = list(ids.filter(pk__lte=cursor + reach).order_by("pk")[:size])
            if len(found) == size:
                break
        else:
            # Ordered by the bare id, PostgreSQL would walk the whole table rather than use a filter's index.
            found = list(ids.order_by(F("pk") + 0)[:size])
        return self.cut(list(records.filter(pk__in=found).order_by("pk")), asked, found)

    def cut(self, records: list[Any], asked: dict[str, Any], ids: list[int]) -> tuple[str | None, list[Any]]:
        """The next page's address, and this page. `ids` holds one more than the limit if there is a next page."""
        if len(ids) <= asked["limit"]:
            return None, records
        last = ids[asked["limit"] - 1]
        return self.address_from(last), [record for record in records if record.pk <= last]

    def address_from(self, cursor: object) -> str:
        return urls.replace_query_param(self.request.build_absolute_uri(), "cursor", str(cursor))


def not_found(field: str | None = None) -> ApiError:
    return ApiError(404, "not_found", _("There is nothing at this address."), field)

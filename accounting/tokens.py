import secrets
from collections.abc import Collection
from datetime import datetime, timedelta
from hashlib import sha256
from math import ceil

from django.utils.translation import gettext as _

from accounting.models import ApiToken
from heatbilling.core.bulk import select
from heatbilling.core.errors import Refused

MINUTE = timedelta(minutes=1)


def _digest(secret: str) -> str:
    return sha256(secret.encode()).hexdigest()


def create_token(*, name: str, scopes: Collection[str], created_by: str = "") -> str:
    """Returns the token, which is stored nowhere."""
    name = name.strip()
    if not (0 < len(name) <= 100 and name.isprintable()):
        raise Refused(_("Give the token a name of at most 100 characters."), code="invalid_name", field="name")
    secret = f"hb_{secrets.token_urlsafe(32)}"
    ApiToken.objects.create(
        name=name, scopes=sorted(set(scopes)), sha256=_digest(secret), hint=secret[:8], created_by=created_by
    )
    return secret


def find_token(secret: str) -> ApiToken | None:
    return ApiToken.objects.filter(sha256=_digest(secret), revoked_at=None).first()


def revoke_tokens(ids: Collection[int], *, now: datetime) -> int:
    return ApiToken.objects.filter(pk__in=ids, revoked_at=None).update(revoked_at=now)


def count_request(token: ApiToken, *, now: datetime, limit: int) -> int:
    """The seconds to wait, or 0 if the request is within the limit of the token's current minute."""
    [(since, requests)] = select(
        """INSERT INTO accounting_tokenuse AS use (token_id, since, requests) VALUES (%s, %s, 1)
        ON CONFLICT (token_id) DO UPDATE SET
            since = CASE WHEN use.since > %s THEN use.since ELSE excluded.since END,
            requests = CASE WHEN use.since > %s THEN use.requests + 1 ELSE 1 END
        RETURNING since, requests""",
        [token.pk, now, now - MINUTE, now - MINUTE],
    )
    return 0 if requests <= limit else ceil((since + MINUTE - now).total_seconds())

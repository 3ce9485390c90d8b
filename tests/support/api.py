"""An integrator's client."""

from uuid import uuid4

from django.test import Client

from accounting.models import ApiToken
from accounting.tokens import create_token


class Api:
    def __init__(self, *scopes):
        self.secret = create_token(name="books", scopes=scopes or ApiToken.Scope.values)
        self.client = Client(headers={"Authorization": f"Bearer {self.secret}", "Accept-Language": "en"})

    def get(self, path, **query):
        return self.client.get(path if path.startswith("http") else f"/api/v1/{path}", query)

    def all(self, path, **query):
        page = self.get(path, **query).json()
        return page["results"] + (self.all(page["next"]) if page["next"] else [])

    def post(self, path, body, key=None):
        headers = {"Idempotency-Key": str(uuid4()) if key is None else key}
        return self.client.post(f"/api/v1/{path}", body, content_type="application/json", headers=headers)


def refusal(response):
    """The status, code and field of an error, which must be in the one format."""
    first = response.json()["errors"][0]
    assert set(first) == {"code", "field", "message", "reason"}
    assert first["message"]
    return response.status_code, first["code"], first["field"]

"""Walks every address and template, so that a form cannot lack its guards unnoticed."""

import re
from uuid import uuid4

import pytest
from django.conf import settings
from django.contrib import admin
from django.http import HttpResponseRedirect, JsonResponse
from django.urls import URLResolver, get_resolver, resolve, reverse
from django.urls.converters import UUIDConverter

from customers.models import Customer
from heatbilling.core.doubts import doubt
from heatbilling.staff.guards import questions
from heatbilling.staff.guards.exemptions import Guards, guards_of
from heatbilling.staff.guards.fresh import STAMP_FIELD
from heatbilling.staff.history import logged_models
from tests.support.builders import a_customer, a_staff_member
from tests.support.clients import form_of

# Each gives its reason where it is defined.
EXEMPT = {
    "staff:run": Guards.ONCE,
    "staff:run_cancellation": Guards.ONCE,
    "staff:held_bills": Guards.ONCE,
    "staff:enter_reading": Guards.NONE,
    "portal:login": Guards.NONE,
}
# Signing in and choosing a language; pages that only read; and the API, which has its idempotency keys.
OUTSIDE = re.compile(
    r"$|\^?accounts/|admin/(login|password_change|autocomplete)/|i18n/|health/|letterhead/|prices/|api/"
)
# Edited in the admin though the change log does not hold them, so a colleague's edit cannot be noticed.
# A token's form holds only its name.
NOT_LOGGED = {"accounting.ApiToken"}


def routes(patterns=None, prefix="", namespace=""):
    for pattern in get_resolver().url_patterns if patterns is None else patterns:
        route = prefix + str(pattern.pattern)
        if isinstance(pattern, URLResolver):
            yield from routes(pattern.url_patterns, route, pattern.namespace or namespace)
        else:
            yield route, namespace, pattern


def addresses():
    for route, namespace, pattern in routes():
        if pattern.name and not OUTSIDE.match(route) and pattern.name not in ("app_list", "view_on_site"):
            converters = pattern.pattern.converters.items()
            arguments = {name: uuid4() if isinstance(kind, UUIDConverter) else 1 for name, kind in converters}
            yield f"{namespace}:{pattern.name}", reverse(f"{namespace}:{pattern.name}", kwargs=arguments), pattern


def test_no_address_lies_outside_the_guards():
    outside = [route for route, namespace, _pattern in routes() if namespace not in ("admin", "staff", "portal")]

    assert [route for route in outside if not OUTSIDE.match(route)] == []


def test_only_the_listed_pages_are_exempt():
    found = {name: guards_of(resolve(address)) for name, address, _pattern in addresses()}

    assert len(found) > 200
    assert {name: guards for name, guards in found.items() if guards is not Guards.ALL} == EXEMPT


def test_at_every_address_a_doubt_is_asked_about_and_the_confirmed_form_acts_once(clerk, monkeypatch):
    """The view is replaced by one that doubts and writes, and all else is as in use."""
    customer = a_customer(phone="")
    acted = []

    def view(request, *_arguments, **_named):
        doubt("Unusual.", code="unusual")
        Customer.objects.filter(pk=customer.pk).update(phone=str(len(acted)))
        acted.append(request.path)
        return HttpResponseRedirect("/")

    _address, form = form_of(clerk.get(reverse("staff:upload")), "files")
    # The question's page is the same everywhere, and slow to draw.
    monkeypatch.setattr(questions, "guard_page", lambda _request, _name, sent, **_context: JsonResponse(dict(sent)))
    unguarded = []
    for name, address, pattern in addresses():
        if name in EXEMPT or resolve(address).func is not pattern.callback:
            continue
        monkeypatch.setattr(pattern, "callback", view)
        question = clerk.post(address, {"csrfmiddlewaretoken": form["csrfmiddlewaretoken"]})
        if question.status_code == 200:
            clerk.post(address, question.json()), clerk.post(address, question.json())
        # One try that was rolled back, and one that stands.
        if acted.count(address) != 2:
            unguarded.append(name)

    assert unguarded == []


def test_every_form_that_posts_has_the_token_that_the_guards_go_by():
    with_token = re.compile(r"csrf_token|portal/parts/(fields|errors)\.html|in sent")
    templates = settings.RESOURCE_DIR / "templates"
    forms = [
        (str(path.relative_to(templates)), form)
        for path in templates.rglob("*.html")
        for form in re.findall(r'<form[^>]*method="post".*?</form>', path.read_text(), flags=re.DOTALL)
    ]

    assert len(forms) > 40
    assert [name for name, form in forms if not with_token.search(form)] == []


@pytest.fixture
def chief(client, town):
    client.force_login(user := a_staff_member(is_superuser=True))
    return user


def test_every_record_that_the_admin_edits_is_in_the_change_log(chief, rf):
    request = rf.get("/")
    request.user = chief
    edited = [
        model
        for model, model_admin in admin.site._registry.items()
        if model_admin.has_change_permission(request) and not hasattr(model_admin, "page")
    ]

    assert {model._meta.label for model in edited if model._meta.db_table not in logged_models()} == NOT_LOGGED


def test_the_forms_of_the_admin_and_of_staff_pages_are_stamped(chief, client):
    for address, field in [(reverse("admin:customers_customer_add"), "name"), (reverse("staff:upload"), "files")]:
        assert STAMP_FIELD in form_of(client.get(address), field)[1]

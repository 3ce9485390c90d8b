"""What the portal's views share: the login check, rate limits, paging and showing a refusal in its form."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import wraps
from typing import Any

from allauth.core import ratelimit
from django import forms
from django.contrib.auth.views import redirect_to_login
from django.core.paginator import Page, Paginator
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.http import require_http_methods

from heatbilling.core.errors import Refused
from portal.visitors import visitor_of

View = Callable[..., HttpResponseBase]
PAGE_SIZE = 24


def signed_in(section: str) -> Callable[[View], View]:
    """Serve a view to portal logins only, under this menu entry. It is called with the request and its `Visitor`."""

    def guard(view: View) -> View:
        @wraps(view)
        def guarded(request: HttpRequest, **arguments: Any) -> HttpResponseBase:
            if not request.user.is_authenticated:
                return redirect_to_login(request.get_full_path(), "portal:login")
            visitor = visitor_of(request)
            if not visitor.has_portal_login:
                return redirect("portal:login")
            vars(request)["portal_section"] = section
            return view(request, visitor, **arguments)

        return require_http_methods(["GET", "HEAD", "POST"])(guarded)

    return guard


def show(request: HttpRequest, template: str, title: str, **context: Any) -> HttpResponse:
    return render(request, f"portal/{template}.html", {"title": title, **context})


def download(content: bytes, content_type: str, name: str) -> HttpResponse:
    safe_name = re.sub(r"[^\w.-]", "_", name, flags=re.ASCII)
    return HttpResponse(content, content_type, headers={"Content-Disposition": f'attachment; filename="{safe_name}"'})


def posted(request: HttpRequest) -> Any:
    return request.POST if request.method == "POST" else None


def page_of(request: HttpRequest, rows: Any, size: int = PAGE_SIZE) -> Page[Any]:
    return Paginator(rows, size).get_page(request.GET.get("page"))


def limit(request: HttpRequest, action: str, key: str = "") -> None:
    """Count an attempt against the setting `ACCOUNT_RATE_LIMITS`, and refuse one too many."""
    if not ratelimit.consume(request, action=action, key=key):
        raise Refused(_("There have been too many attempts. Please try again in an hour."), code="too_many_attempts")


@contextmanager
def refusal_shown_in(form: forms.BaseForm) -> Iterator[None]:
    try:
        yield
    except Refused as refusal:
        form.add_error(None, str(refusal))

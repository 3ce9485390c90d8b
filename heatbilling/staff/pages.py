"""Staff pages that are not a model's list or form. An app keeps them in its `pages` module or package."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import wraps
from typing import Any

from django.contrib import admin
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponseBase
from django.template.response import TemplateResponse
from django.urls import URLPattern, path
from django.utils.module_loading import autodiscover_modules
from django_stubs_ext import StrOrPromise

from heatbilling.staff.sections import MenuEntry

View = Callable[..., HttpResponseBase]


@dataclass(frozen=True)
class Page:
    route: str
    name: str
    permission: str
    view: View
    title: StrOrPromise
    menu: MenuEntry | None


PAGES: dict[str, Page] = {}


def staff_page(
    route: str, *, name: str, permission: str, title: StrOrPromise = "", menu: MenuEntry | None = None
) -> Callable[[View], View]:
    """Serve a view at `/admin/ROUTE` as `staff:NAME`, to staff who hold the permission."""

    def register(view: View) -> View:
        @wraps(view)
        def guarded(request: HttpRequest, **arguments: Any) -> HttpResponseBase:
            require(request, permission)
            return view(request, **arguments)

        PAGES[name] = Page(route, name, permission, guarded, title, menu)
        return view

    return register


def require(request: HttpRequest, permission: str) -> None:
    if not request.user.has_perm(permission):
        raise PermissionDenied


def render_page(request: HttpRequest, template: str, **context: Any) -> TemplateResponse:
    """Render a template that extends `admin/staff_page.html`. The title defaults to the page's own."""
    page = PAGES.get(request.resolver_match.url_name or "") if request.resolver_match else None
    return TemplateResponse(
        request, template, {**admin.site.each_context(request), "title": page.title if page else "", **context}
    )


def page_urls() -> list[URLPattern]:
    autodiscover_modules("pages")
    return [path(page.route, admin.site.admin_view(page.view), name=page.name) for page in PAGES.values()]

"""The sidebar: every list and page that has a `menu` entry and that the user may open."""

from collections.abc import Iterator
from typing import Any

from django.contrib import admin
from django.http import HttpRequest
from django.urls import reverse
from django.utils.text import capfirst
from django.utils.translation import gettext

from heatbilling.staff.pages import PAGES
from heatbilling.staff.sections import MenuEntry, Section


def _links(request: HttpRequest) -> Iterator[tuple[MenuEntry, str, str]]:
    for page in PAGES.values():
        if page.menu and request.user.has_perm(page.permission):
            yield page.menu, str(page.title), f"staff:{page.name}"
    for model, model_admin in admin.site._registry.items():
        entry = getattr(model_admin, "menu", None)
        if entry and model_admin.has_view_or_change_permission(request):
            options = model._meta
            title = str(capfirst(options.verbose_name_plural))
            yield entry, title, f"admin:{options.app_label}_{options.model_name}_changelist"


def sidebar(request: HttpRequest) -> list[dict[str, Any]]:
    items: dict[Section, list[dict[str, str]]] = {section: [] for section in Section}
    items[Section.MONTH].append({"title": gettext("Home"), "icon": "home", "link": reverse("admin:index")})
    for entry, title, route in sorted(_links(request), key=lambda link: link[0].position):
        items[entry.section].append({"title": title, "icon": entry.icon, "link": reverse(route)})
    return [
        {"title": section.label, "items": links, "collapsible": section != Section.MONTH}
        for section, links in items.items()
        if links
    ]

from typing import Any

from django import template
from django.contrib import admin
from django.core.paginator import Paginator
from django.db.models import Model
from django.http import HttpRequest

from heatbilling.staff.history import changes_of, logged_models, readable

register = template.Library()


@register.filter
def is_logged(record: Model) -> bool:
    return record._meta.db_table in logged_models()


@register.inclusion_tag("heatbilling/history.html")
def history_of(record: Model, request: HttpRequest) -> dict[str, Any]:
    inlines = admin.site.get_model_admin(type(record)).get_inline_instances(request, record)
    page = Paginator(changes_of(record, [inline.model for inline in inlines]), 50).get_page(request.GET.get("page"))
    return {"page": page, "rows": readable(list(page))}

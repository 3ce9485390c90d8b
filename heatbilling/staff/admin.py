"""What every model's admin in the product starts from."""

from collections.abc import Callable
from typing import Any
from urllib.parse import urlencode

from django.contrib import admin
from django.core.exceptions import NON_FIELD_ERRORS
from django.core.paginator import Paginator
from django.db import models
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse, HttpResponseRedirect
from django.urls import reverse
from django.utils.html import format_html
from django.utils.text import capfirst
from django.utils.translation import gettext as _
from django_stubs_ext import StrOrPromise
from unfold.admin import ModelAdmin, StackedInline, TabularInline
from unfold.forms import PaginationInlineFormSet

from heatbilling.core import formatting
from heatbilling.core.numbering import next_code
from heatbilling.staff.exporting import ExportMixin
from heatbilling.staff.forms import DayField, DayWidget, NumberField, NumberWidget
from heatbilling.staff.paging import CappedPaginator
from heatbilling.staff.searching import searched
from heatbilling.staff.sections import MenuEntry

# A label, an address, and the permission that shows it.
RecordLink = tuple[StrOrPromise, str, str]

LOCAL_FIELDS: Any = {
    models.DecimalField: {"form_class": NumberField, "widget": NumberWidget},
    models.DateField: {"form_class": DayField, "widget": DayWidget},
}


def admin_url(record: models.Model) -> str:
    return reverse(f"admin:{record._meta.app_label}_{record._meta.model_name}_change", args=[record.pk])


def page_url(name: str, *arguments: object, **query: object) -> str:
    """The address of the staff page `staff:NAME`."""
    return reverse(f"staff:{name}", args=arguments, query={key: str(value) for key, value in query.items()})


def list_url(model: str, **query: object) -> str:
    """The address of a model's list, named as `customers_contract`."""
    return reverse(f"admin:{model}_changelist", query={key: str(value) for key, value in query.items()})


def link(url: str, text: object) -> str:
    return format_html('<a class="link" href="{}">{}</a>', url, text)


def number_column(field: str, label: StrOrPromise, min_places: int = 0) -> Callable[..., str]:
    """A list's column for a decimal, without the zeros that the database pads it with."""

    @admin.display(description=label, ordering=field)
    def column(record: models.Model) -> str:
        value = getattr(record, field)
        return "" if value is None else formatting.number(value, min_places)

    column.__name__ = field
    return column


def month_column(field: str, label: StrOrPromise) -> Callable[..., str]:
    @admin.display(description=label, ordering=field)
    def column(record: models.Model) -> str:
        return formatting.month(getattr(record, field))

    column.__name__ = field
    return column


def and_back(url: str, request: HttpRequest) -> str:
    """The address of a record's form, which returns to this page once it is saved."""
    return f"{url}{'&' if '?' in url else '?'}{urlencode({'_back': request.get_full_path()})}"


def _way_back(request: HttpRequest) -> HttpResponse | None:
    url = request.GET.get("_back", "")
    return HttpResponseRedirect(url) if url.startswith(reverse("admin:index")) else None


class StaffAdmin(ExportMixin, ModelAdmin):
    menu: MenuEntry | None = None
    formfield_overrides = LOCAL_FIELDS
    # Whether a new record whose code is left empty gets the next free one.
    numbers_itself = False
    # Labels stand above their fields: beside them, a row of three leaves no room to type.
    compressed_fields = False
    list_per_page = 25
    show_full_result_count = False
    show_facets = admin.ShowFacets.NEVER
    warn_unsaved_form = True
    change_form_outer_before_template = "admin/record_links.html"

    def get_search_results(self, request: HttpRequest, queryset: QuerySet[Any], search_term: str) -> tuple[Any, bool]:
        fields = self.get_search_fields(request)
        if not any(field.endswith("search_text") for field in fields):
            return super().get_search_results(request, queryset, search_term.replace("\0", " "))
        return queryset.filter(searched(queryset.model, search_term, fields)), False

    def get_paginator(self, request: HttpRequest, queryset: Any, per_page: int, *args: Any, **kwargs: Any) -> Any:
        if self.paginator is not Paginator:
            return super().get_paginator(request, queryset, per_page, *args, **kwargs)
        # A list calls its page `p`, and a search-as-you-type field `page`.
        page = request.GET.get("p") or request.GET.get("page")
        return CappedPaginator(queryset, per_page, *args, page_asked=page, **kwargs)

    def get_form(self, request: HttpRequest, obj: Any = None, change: bool = False, **kwargs: Any) -> Any:
        form: Any = super().get_form(request, obj, change, **kwargs)
        if self.numbers_itself and obj is None:
            code = form.base_fields["code"]
            code.required, code.help_text = False, _("Leave empty for the next free one.")
        return form

    def save_model(self, request: HttpRequest, obj: Any, form: Any, change: bool) -> None:
        if self.numbers_itself and not obj.code:
            obj.code = next_code(self.model)
        super().save_model(request, obj, form, change)

    def response_post_save_add(self, request: HttpRequest, obj: Any) -> Any:
        return _way_back(request) or super().response_post_save_add(request, obj)

    def response_post_save_change(self, request: HttpRequest, obj: Any) -> Any:
        return _way_back(request) or super().response_post_save_change(request, obj)

    def lookup_label(self, record: Any) -> str:
        """How a search-as-you-type field shows the record."""
        return str(record)

    def record_links(self, request: HttpRequest, record: Any) -> list[RecordLink]:
        """Buttons above a record's form."""
        return []

    def render_change_form(self, request: HttpRequest, context: dict[str, Any], *args: Any, **kwargs: Any) -> Any:
        if record := kwargs.get("obj"):
            context["record_links"] = [
                (capfirst(label), url)
                for label, url, permission in self.record_links(request, record)
                if request.user.has_perm(permission)
            ]
        return super().render_change_form(request, context, *args, **kwargs)


class ReadOnlyAdmin(StaffAdmin):
    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False


class StaffTabularInline(TabularInline):
    formfield_overrides = LOCAL_FIELDS
    extra = 0


class StackedFormSet(PaginationInlineFormSet):
    def non_form_errors(self) -> Any:
        """The theme's stacked layout has no place for an error about a whole row, so it goes above the rows."""
        of_rows = [error for row in self.errors for error in row.get(NON_FIELD_ERRORS, ())]
        return self.error_class([*super().non_form_errors(), *of_rows])


class StaffStackedInline(StackedInline):
    formset = StackedFormSet
    formfield_overrides = LOCAL_FIELDS
    extra = 0

"""A tariff's parts can only be checked against each other once all of them are saved."""

from typing import Any

from django.core.exceptions import ValidationError
from django.http import HttpRequest

from heatbilling.staff.admin import StaffAdmin
from tariffs.definitions import inconsistencies
from tariffs.setting.indexation import index_problems


class Inconsistent(Exception):
    pass


class ConsistentTariff(StaffAdmin):
    """Rolls back a save that leaves the tariff inconsistent, and shows the form again as it was filled in."""

    def save_related(self, request: HttpRequest, form: Any, formsets: Any, change: bool) -> None:
        super().save_related(request, form, formsets, change)
        if problems := inconsistencies(form.instance) + index_problems(form.instance):
            raise Inconsistent(*problems)

    def changeform_view(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        try:
            return super().changeform_view(request, *args, **kwargs)
        except Inconsistent as error:
            vars(request)["tariff_problems"] = list(error.args)
            return super().changeform_view(request, *args, **kwargs)

    def get_form(self, request: HttpRequest, obj: Any = None, change: bool = False, **kwargs: Any) -> Any:
        form = super().get_form(request, obj, change, **kwargs)
        if not (problems := vars(request).get("tariff_problems")):
            return form

        def refuse(_form: Any) -> None:
            raise ValidationError(problems)

        return type(form.__name__, (form,), {"clean": refuse})

"""The admin of a fact that bills are worked out from. A change to billed months is shown before it is saved."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from operator import attrgetter
from typing import Any

from django.db.models import QuerySet
from django.http import HttpRequest

from heatbilling.core.hooks import judge_readings_again
from heatbilling.staff.admin import StaffAdmin
from heatbilling.staff.confirming import Watch


class FactAdmin(StaffAdmin):
    # The way from the record to the id of its delivery point, such as `premises__point_id`.
    point_path = "point_id"
    # Whether the record bears on which readings are held.
    affects_readings = False

    def points_touched(self, record: Any) -> Iterable[int]:
        point_id = attrgetter(self.point_path.replace("__", "."))(record)
        return [point_id] if point_id else []

    def save_model(self, request: HttpRequest, obj: Any, form: Any, change: bool) -> None:
        stored = self.model._default_manager.filter(pk=obj.pk) if change else ()
        form.watch = self._watch(request, [obj, *stored])
        self.save_record(request, obj, form, change)

    def save_record(self, request: HttpRequest, obj: Any, form: Any, change: bool) -> None:
        """Override it where an operation stores the record."""
        super().save_model(request, obj, form, change)

    def save_related(self, request: HttpRequest, form: Any, formsets: Any, change: bool) -> None:
        super().save_related(request, form, formsets, change)
        self._finish(form.watch)

    def delete_model(self, request: HttpRequest, obj: Any) -> None:
        with self._watching(request, [obj]):
            super().delete_model(request, obj)

    def delete_queryset(self, request: HttpRequest, queryset: QuerySet[Any]) -> None:
        with self._watching(request, queryset):
            super().delete_queryset(request, queryset)

    @contextmanager
    def _watching(self, request: HttpRequest, records: Iterable[Any]) -> Iterator[None]:
        watch = self._watch(request, records)
        yield
        self._finish(watch)

    def _watch(self, request: HttpRequest, records: Iterable[Any]) -> Watch:
        return Watch(request, {point_id for record in records for point_id in self.points_touched(record)})

    def _finish(self, watch: Watch) -> None:
        watch.check()
        if self.affects_readings:
            judge_readings_again(watch.point_ids)

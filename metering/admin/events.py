from typing import Any

from django import forms
from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _

from heatbilling.core.errors import Refused
from heatbilling.staff.admin import RecordLink, StaffAdmin, page_url
from metering.devices import delete_event, load_device, record_event
from metering.models import MeterEvent


class EventForm(forms.ModelForm[MeterEvent]):
    def clean(self) -> None:
        super().clean()
        if not self.errors:
            event = MeterEvent(**{"pk": self.instance.pk, "code": self.instance.code} | self.cleaned_data)
            try:
                load_device(event.code).check_event(event)
            except Refused as refusal:
                self.add_error(refusal.field if refusal.field in self.fields else None, str(refusal))


@admin.register(MeterEvent)
class MeterEventAdmin(StaffAdmin):
    """For corrections. It is reached from the stock and from a meter's history."""

    form = EventForm
    list_display = ["code", "date", "event", "verified_until", "note"]
    list_filter = ["event", "date"]
    search_fields = ["code"]
    fields = ["code", ("date", "event"), "verified_until", ("kind", "unit"), ("size", "digits"), "note"]

    def save_model(self, request: HttpRequest, obj: MeterEvent, form: Any, change: bool) -> None:
        record_event(event=obj, by=request.user.get_username())

    def delete_model(self, request: HttpRequest, obj: MeterEvent) -> None:
        delete_event(event=obj, by=request.user.get_username())

    def delete_queryset(self, request: HttpRequest, queryset: QuerySet[MeterEvent]) -> None:
        for event in queryset:
            self.delete_model(request, event)

    def record_links(self, request: HttpRequest, record: MeterEvent) -> list[RecordLink]:
        return [(_("The meter's history"), page_url("meter_device", number=record.code), "metering.view_meter")]

"""A meter's life as a device: in stock, fitted, removed, verified, fitted elsewhere, scrapped.

A device is known by its number. Its state is not stored: it follows from its installations and its events.
"""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date
from typing import Any

from django.db.models import TextChoices
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy, pgettext_lazy

from heatbilling.core import formatting
from heatbilling.core.audit import operation_by
from heatbilling.core.errors import Refused
from heatbilling.core.locks import Lock, lock
from heatbilling.core.saving import save_checked
from heatbilling.tables.storing import among, with_more_zeros
from metering.models import Meter, MeterEvent

Event = MeterEvent.Event


class State(TextChoices):
    IN_STOCK = "in_stock", gettext_lazy("in stock")
    FITTED = "fitted", gettext_lazy("in place")
    REMOVED = "removed", gettext_lazy("removed")
    SCRAPPED = "scrapped", pgettext_lazy("meter", "scrapped")


@dataclass
class Device:
    code: str
    # Both in date order.
    installations: list[Meter] = field(default_factory=list)
    events: list[MeterEvent] = field(default_factory=list)

    @property
    def is_known(self) -> bool:
        return bool(self.installations or self.events)

    @property
    def scrapped_on(self) -> date | None:
        return next((event.date for event in self.events if event.event == Event.SCRAPPED), None)

    def state(self, *, today: date) -> State:
        """A removed meter is in stock again once it is verified or taken back."""
        if self.scrapped_on:
            return State.SCRAPPED
        last = next((each for each in reversed(self.installations) if each.installed <= today), None)
        if last is None:
            return State.IN_STOCK
        if last.removed is None or last.removed > today:
            return State.FITTED
        return State.IN_STOCK if any(event.date >= last.removed for event in self.events) else State.REMOVED

    def known(self, name: str) -> Any:
        """Its `kind`, `unit`, `size` or `digits`, from the latest record that gives it."""
        dated: list[tuple[date, Meter | MeterEvent]] = [(event.date, event) for event in self.events]
        dated += [(each.installed, each) for each in self.installations]
        dated.sort(key=lambda pair: pair[0])
        values = (getattr(record, name) for _day, record in reversed(dated))
        return next(filter(None, values), None)

    @property
    def verified_until(self) -> date | None:
        records: list[Meter | MeterEvent] = [*self.installations, *self.events]
        return max((record.verified_until for record in records if record.verified_until), default=None)

    def check_installation(self, meter: Meter) -> None:
        """Whether the device can have been there, given the rest of its life. It makes no query."""
        names = {"meter": self.code}
        others = [other for other in self.installations if other is not meter and other != meter]
        for other in others:
            if other.installed <= (meter.removed or date.max) and meter.installed <= (other.removed or date.max):
                message = _("Meter %(meter)s is fitted at %(place)s (%(days)s). Its installations may share no day.")
                where = {"place": other.point.street, "days": other.days}
                raise Refused(message % (names | where), code="meter_fitted_elsewhere", field="code")
        if self.scrapped_on and (meter.removed or date.max) > self.scrapped_on:
            message = _("Meter %(meter)s was scrapped on %(day)s.")
            raise Refused(message % (names | {"day": formatting.day(self.scrapped_on)}), code="scrapped", field="code")

    def check_event(self, event: MeterEvent) -> None:
        """It makes no query."""
        names = {"meter": self.code}
        others = [other for other in self.events if other is not event and other != event]
        if event.event != Event.RECEIVED and not (self.installations or others):
            raise Refused(_("There is no meter %s.") % self.code, code="unknown_meter", field="code")
        if event.event == Event.RECEIVED and not (self.installations or others or (event.kind and event.unit)):
            message = _("Say what a new meter measures, and in which unit.")
            raise Refused(message, code="required", field="unit" if event.kind else "kind")
        for other in others:
            if other.event == Event.SCRAPPED and (other.date < event.date or event.event == Event.SCRAPPED):
                message = _("Meter %(meter)s was scrapped on %(day)s.")
                raise Refused(message % (names | {"day": formatting.day(other.date)}), code="scrapped", field="date")
            if event.event == Event.SCRAPPED and other.date > event.date:
                message = _("Meter %(meter)s has a later event: %(event)s.")
                raise Refused(message % (names | {"event": other}), code="later_event", field="date")
        # A meter may be verified where it hangs, as when a sample of its batch has passed.
        for each in self.installations if event.event != Event.VERIFIED else ():
            if event.date < (each.removed or date.max) and (
                each.installed < event.date or event.event == Event.SCRAPPED
            ):
                message = _("Meter %(meter)s is fitted at %(place)s (%(days)s). Record its removal first.")
                where = {"place": each.point.street, "days": each.days}
                raise Refused(message % (names | where), code="meter_in_place", field="date")

    def extended_by(self, event: MeterEvent) -> list[Meter]:
        """The installations, not ended by then, whose verification this event prolongs."""
        if event.verified_until is None:
            return []
        lasting = (each for each in self.installations if (each.removed or date.max) > event.date)
        return [each for each in lasting if (each.verified_until or date.min) < event.verified_until]


def load_devices(codes: Iterable[str]) -> dict[str, Device]:
    """One for each number, with no history if it is not known."""
    codes = set(codes)
    installations, events = defaultdict(list), defaultdict(list)
    for meter in Meter.objects.filter(code__in=among(codes)).select_related("point", "premises").order_by("installed"):
        installations[meter.code].append(meter)
    for event in MeterEvent.objects.filter(code__in=among(codes)).order_by("date", "pk"):
        events[event.code].append(event)
    return {code: Device(code, installations[code], events[code]) for code in codes}


def load_device(code: str) -> Device:
    return load_devices([code])[code]


def padded_twin(code: str) -> str:
    """A known number that is this one with zeros before it, which a spreadsheet or a person may have dropped."""
    found: list[Any] = [with_more_zeros(Meter.objects.all(), [code]), with_more_zeros(MeterEvent.objects.all(), [code])]
    return next((twin for records in found for twin in records.values_list("code", flat=True)[:1]), "")


def record_event(*, event: MeterEvent, by: str = "") -> MeterEvent:
    """Take a meter into stock, or record its verification or its scrapping. A stored event is corrected."""
    with operation_by(by):
        lock(Lock.RECORDS, rows=Meter.objects.filter(code=event.code))
        if event.pk:
            _withdraw_verification(MeterEvent.objects.get(pk=event.pk))
        device = load_device(event.code)
        device.check_event(event)
        save_checked(event)
        prolonged = [each.pk for each in device.extended_by(event)]
        Meter.objects.filter(pk__in=prolonged).update(verified_until=event.verified_until)
        return event


def delete_event(*, event: MeterEvent, by: str = "") -> None:
    with operation_by(by):
        lock(Lock.RECORDS, rows=Meter.objects.filter(code=event.code))
        _withdraw_verification(event)
        event.delete()


def _withdraw_verification(event: MeterEvent) -> None:
    """An installation that has its date from this event gets that of the other events, or else the event's own day.

    So it falls due, and cannot pass for verified.
    """
    if event.verified_until:
        others = MeterEvent.objects.filter(code=event.code, verified_until__isnull=False).exclude(pk=event.pk)
        until = max(filter(None, others.values_list("verified_until", flat=True)), default=event.date)
        resting = Meter.objects.filter(code=event.code, verified_until=event.verified_until)
        resting.exclude(removed__lte=event.date).update(verified_until=until)

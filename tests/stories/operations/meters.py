"""Exchanges of meters, and what happens to the devices that come out."""

from decimal import Decimal

from hypothesis import strategies as st

from heatbilling.core.errors import Refused
from heatbilling.tables.importing import import_rows
from heatbilling.tables.jobs import Options
from metering.devices import State, record_event
from metering.meters import exchange_meter
from metering.models import Meter, MeterEvent
from metering.stock import numbers_in_state, receive_meters
from tests.stories.model import DAY
from tests.stories.operations.allocators import Allocators
from tests.stories.telling import WHICH, YES_OR_NO, operation


def taken_out(story):
    return numbers_in_state(State.REMOVED, today=story.today)


class Meters(Allocators):
    def unused_number(self):
        return f"N{Meter.objects.count()}-{MeterEvent.objects.count()}"

    @operation(weight=2, which=WHICH, days_ago=st.sampled_from([0, 0, 1]), used_before=YES_OR_NO, from_file=YES_OR_NO)
    def exchange_a_meter(self, which, days_ago, used_before, from_file):
        old, day = self.meter_of(self.some_contract(which)), self.today - days_ago * DAY
        spare = numbers_in_state(State.IN_STOCK, today=self.today) + taken_out(self)
        code = spare[0] if spare and used_before else self.unused_number()
        final = self.next_value(old, 0 if old.readings.filter(date=day).exists() else 100)
        if not from_file:
            new = Meter(code=code, unit=old.unit)
            exchange_meter(old=old, day=day, final_reading=final, new=new, first_reading=Decimal(7), today=self.today)
            return
        row = {
            "old_meter": old.code,
            "exchanged_on": day,
            "final_reading": final,
            "new_meter": code,
            "first_reading": 7,
        }
        reports = [import_rows("meter_exchanges", [row], Options(today=self.today)) for _twice in range(2)]
        assert [report.tallies["meter_exchanges"].added for report in reports] == [1, 0]

    @operation()
    def take_a_meter_into_stock(self):
        receive_meters(codes=[self.unused_number()], day=self.today, kind="heat", unit="kWh")

    @operation(when=taken_out, passes=YES_OR_NO)
    def verify_or_scrap_a_meter(self, passes):
        if not (codes := taken_out(self)):
            raise Refused("There is nothing to act on.")
        event, until = ("verified", self.today + 1800 * DAY) if passes else ("scrapped", None)
        record_event(event=MeterEvent(code=codes[0], date=self.today, event=event, verified_until=until))

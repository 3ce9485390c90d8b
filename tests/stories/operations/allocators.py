"""Heat cost allocators in the flats of the block, and their telegrams."""

import json
from collections import defaultdict

from hypothesis import strategies as st

from customers.models import Premises
from heatbilling.core.errors import Refused
from invoicing.runs.starting import next_month_to_bill
from metering.allocators import assign_allocator
from metering.models import AllocatorDevice, AllocatorReading
from tests.stories.operations.months import Months
from tests.stories.telling import YES_OR_NO, operation
from tests.support.importing import load

UNITS = st.sampled_from([100, 300, 0])


def telegram(flat, day, units, **more):
    fields = {"id": f"7{flat.pk}", "media": "heat cost allocation", "current_consumption_hca": units}
    return json.dumps(fields | {"timestamp": f"{day}T12:00:00Z"} | more)


class Allocators(Months):
    @operation(weight=2, units=st.tuples(UNITS, UNITS), broken=st.sampled_from([False, False, True]), at_once=YES_OR_NO)
    def allocators_send_a_billed_month(self, units, broken, at_once):
        """The telegrams come late and twice, so a month that was split by area is split anew, and only once."""
        month = next_month_to_bill(self.today) - 1
        sent = vars(self).setdefault("allocator_states", defaultdict(dict))
        flats = list(Premises.objects.filter(point=self.town.meters[-1].point).order_by("pk"))[:2]
        opening = (month - 1).last_day
        if not flats or any(day > opening for day in sent[flats[0].pk]):
            raise Refused("There is nothing to act on.")
        lines = []
        for flat, advance in zip(flats, units, strict=False):
            states = sent[flat.pk]
            if not states:
                assign_allocator(device=AllocatorDevice(code=f"7{flat.pk}", premises=flat, installed=opening))
            states[opening] = max(states.values(), default=10)
            states[month.last_day] = states[opening] + advance
            status = "SENSOR_BREAK" if broken and flat == flats[0] else "OK"
            lines += [telegram(flat, opening, states[opening])]
            lines += [telegram(flat, month.last_day, states[month.last_day], status=status)]
        for _twice in range(2):
            load({"radio.jsonl": "\n".join(lines)}, today=self.today)
        stored = AllocatorReading.objects.filter(premises=flats[0], month=month.first_day, status="ok")
        assert [row.units for row in stored] == ([] if broken else [units[0]])
        if at_once:
            self.run_corrections()

from metering.models.allocators import AllocatorDevice, AllocatorReading, AllocatorValue
from metering.models.estimates import DegreeDays, NetworkFigure
from metering.models.meters import Meter, MeterEvent, MeterFault, MeterStatus
from metering.models.readings import HeldReading, Reading

__all__ = [
    "AllocatorDevice",
    "AllocatorReading",
    "AllocatorValue",
    "DegreeDays",
    "HeldReading",
    "Meter",
    "MeterEvent",
    "MeterFault",
    "MeterStatus",
    "NetworkFigure",
    "Reading",
]

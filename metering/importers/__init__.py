from metering.importers import allocators, exchanges, installations, meters, months, readings, systems

__all__ = ["allocators", "exchanges", "installations", "meters", "months", "readings", "systems"]

from metering.importers import allocators, meters, months, readings, systems

__all__ = ["allocators", "meters", "months", "readings", "systems"]

from metering.importers import meters, months, readings, systems

__all__ = ["meters", "months", "readings", "systems"]
